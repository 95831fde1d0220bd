import { Subscription, type Observable } from 'rxjs';
import { cncReports } from '../devices/cnc/cnc.js';
import { changeMessage } from '../common/change-message.js';
import { describeError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { MachineConfig } from '../config/machine-schema.js';
import { OverrideWriter } from '../results/plc/override-writer.js';
import type { SignalledPart } from '../results/plc/signal-writer.js';
import { KNOB_UNSEEN } from '../pipeline/feed/wiring-warnings.js';
import type { ModelLoader } from '../pipeline/machine/machine-settings.js';
import { RunningMachine } from '../pipeline/machine/running-machine.js';
import type { SavedMachine } from '../pipeline/restart/saved-machine.js';
import type { MachineOutput } from '../pipeline/machine/to-messages.js';
import type { SavedJob, StoredJobs } from '../pipeline/parts/stored-job.js';
import type { BusOf } from '../devices/sources/modbus/bus.js';
import type { SourceEvent } from '../devices/sources/types.js';
import { Recorder } from '../results/store/recorder.js';
import type { MachineSettings } from '../pipeline/stream/settings.js';
import type { Change } from '../vocabulary/changes.js';
import type { Message, PartMessage } from '../vocabulary/messages.js';
import type { PartNumbers } from './part-numbers.js';
import { PlcSignals } from './plc-signals.js';

const FAULT_LOG_EVERY_MS = 60_000;

/** All that is needed to start a machine, found without touching a device. */
export interface MachinePlan {
  config: MachineConfig;
  /** Without the stored surfaces, and what models have learned. */
  settings: MachineSettings;
  loadModel: ModelLoader;
  /** Warnings about settings that are valid but probably a mistake. */
  warnings: string[];
  openSource: (busOf: BusOf) => Observable<SourceEvent>;
  /** Changes when the machine's configuration or one of its model files changes. */
  fingerprint: string;
  /** Changes when a reload has to restart the machine. */
  wiring: string;
}

export interface RunnerDependencies {
  busOf: BusOf;
  dataDir: string;
  log: Log;
  partNumbers: PartNumbers;
  onPartEnd: (part: PartMessage) => void;
  publish: (message: Message) => void;
  /** Called when the machine's saved state has changed, before the messages about that change are published. */
  save: () => Promise<void>;
  storedJob: StoredJobs;
  saveJob: (job: SavedJob) => void;
}

/** One machine's devices, wired to its pipeline. */
export class MachineRunner {
  readonly machine: RunningMachine;
  /** Called once, as soon as the running part has ended. */
  afterPart: (() => void) | null = null;
  private readonly devices = new Subscription();
  private writer: OverrideWriter | null = null;
  private readonly signals: PlcSignals | undefined;
  private recorder: Recorder | null = null;
  private job: SavedJob | undefined;
  private lastPart: PartMessage | null;
  private faultLoggedAt = -Infinity;
  private knobWarningDue: boolean;
  private settingsWait = false;

  constructor(
    public plan: MachinePlan,
    /** The latest. The machine's own may still be those before, until its running part ends. */
    public settings: MachineSettings,
    saved: (Partial<SavedMachine> & { signalledPart?: SignalledPart | null }) | undefined,
    private readonly dependencies: RunnerDependencies,
  ) {
    this.machine = new RunningMachine(
      { ...settings, resumes: true },
      saved,
      (output) => this.onOutput(output),
      dependencies.storedJob,
    );
    const { id, signals, parts } = plan.config;
    const log = (line: string): void => dependencies.log.info(`${id}: ${line}`);
    const stored = parts && saved?.signalledPart;
    // An older part's verdict would be taken for that of the part which the loader holds.
    const part = stored && dependencies.partNumbers.isLatest(plan.config, stored.number) ? stored : null;
    this.signals = signals && new PlcSignals(signals, this.machine, part, log);
    this.job = this.machine.snapshot.parts?.job;
    this.lastPart = this.machine.snapshot.lastPart;
    this.knobWarningDue = plan.config.feedOverride.apply && !plan.warnings.includes(KNOB_UNSEEN);
  }

  /** The JSON for this machine's row in the `state` table. */
  get storedState(): string {
    return JSON.stringify({
      ...this.machine.saved,
      modelDigests: this.machine.settings.modelDigests,
      signalledPart: this.signals?.part,
    });
  }

  /** Whether a restart would spoil a part. */
  get isInPart(): boolean {
    const { parts, cut, health } = this.machine.snapshot;
    return !!parts?.job.signature && health?.link === 'up' && !!(cut ?? parts.part);
  }

  get hasChangesWaiting(): boolean {
    return !!this.afterPart || this.settingsWait;
  }

  /** They count from the next part, or without parts from the next cut. */
  useSettings(settings: MachineSettings): void {
    this.settings = settings;
    this.settingsWait = true;
    this.machine.inputs.next({ type: 'settings', settings: { ...settings, resumes: true } });
  }

  /** Adds an entry to the history of changes. */
  record(change: Change): void {
    this.dependencies.publish(changeMessage(this.plan.config.id, this.machine.time, change));
  }

  start(): void {
    const { config, settings, warnings, openSource } = this.plan;
    const { busOf, dataDir, log } = this.dependencies;
    const { inputs } = this.machine;
    for (const warning of warnings) log.warn(`${config.id}: ${warning}`);
    const register = config.feedOverride;
    if (register.apply && register.type) {
      this.writer = new OverrideWriter(register, busOf(register), (outcome) =>
        inputs.next({ type: 'override', percent: null, ...outcome }),
      );
    }
    if (config.record) this.recorder = new Recorder(dataDir, config.id, config.record, settings.signal.sampleRate, log);

    const onSource = (event: SourceEvent): void => {
      if (event.type === 'block') this.recorder?.add(event.block);
      inputs.next(event);
    };
    this.devices.add(openSource(busOf).subscribe(onSource));
    if (config.cnc) this.devices.add(cncReports(config.cnc, busOf).subscribe((report) => inputs.next(report)));
    this.writer?.start(this.machine.snapshot.feed.percent);
    this.signals?.start(busOf);
    inputs.next({ type: 'started' });
  }

  /** Ends a cut in progress with a flag, sets the feed override back to 100%, and leaves the PLC not ready. */
  async stop(): Promise<void> {
    this.afterPart = null;
    this.devices.unsubscribe();
    this.machine.inputs.complete();
    await Promise.all([this.writer?.stop(), this.signals?.stop(), this.recorder?.stop()]);
  }

  private onOutput(output: MachineOutput): void {
    const { messages, override, snapshot, save, fault } = output;
    this.writer?.set(override);
    for (const message of messages) if (message.type === 'part') this.complete(message);
    this.signals?.observe(output, this.dependencies.save);
    if (fault) this.logFault(fault.error);
    const job = snapshot?.parts?.job;
    if (job && job !== this.job) this.dependencies.saveJob((this.job = job));
    if (save) void this.dependencies.save();
    for (const message of messages) {
      this.dependencies.publish(message);
      this.recorder?.observe(message);
    }
    if (output.adopted) this.settingsWait = false;
    for (const note of output.adopted?.notes ?? []) this.dependencies.log.warn(`${this.plan.config.id}: ${note}`);
    const { afterPart } = this;
    if (afterPart && (snapshot?.event.type === 'part-end' || !this.isInPart)) {
      this.afterPart = null;
      afterPart();
    }
    const cnc = this.knobWarningDue && snapshot?.event.type === 'cut-start' ? snapshot.lathe.cnc : null;
    if (cnc && !cnc.lost && cnc.values.feedOverride === undefined) {
      this.knobWarningDue = false;
      this.dependencies.log.warn(`${this.plan.config.id}: ${KNOB_UNSEEN}`);
    }
  }

  /**
   * Adds what only the daemon knows: the numbers given before a restore, and the readings of other parts. This is the
   * object that the machine's state holds too.
   */
  private complete(part: PartMessage): void {
    part.number = this.dependencies.partNumbers.next(this.plan.config, this.lastPart);
    this.lastPart = part;
    this.dependencies.onPartEnd(part);
  }

  private logFault(error: unknown): void {
    if (performance.now() - this.faultLoggedAt < FAULT_LOG_EVERY_MS) return;
    this.faultLoggedAt = performance.now();
    this.dependencies.log.error(
      `${this.plan.config.id}: an internal fault; please report it: ${error instanceof Error ? error.stack : describeError(error)}`,
    );
  }
}
