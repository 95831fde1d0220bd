import { EMPTY, merge, Subject, takeUntil, tap, type Observable } from 'rxjs';
import { cncReports } from '../cnc/cnc.js';
import { describeError, InputError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { MachineConfig } from '../config/machine-schema.js';
import { OverrideWriter } from '../control/override-writer.js';
import { MachineMonitor, type OverrideReport, type SavedMachine } from '../monitor/machine-monitor.js';
import type { OperationWatch } from '../monitor/operation-watch.js';
import { machinePipeline } from '../monitor/pipeline.js';
import type { MachineSettings } from '../monitor/settings.js';
import type { MachineAction } from '../server/machine-backend.js';
import type { BusOf } from '../sources/modbus/bus.js';
import type { SourceEvent } from '../sources/types.js';
import { Recorder } from '../store/recorder.js';
import type { Message } from '../vocabulary/messages.js';

const OVERRIDE_OUTPUT = 'feed-override';
const FAULT_LOG_EVERY_MS = 60_000;

/** All that is needed to start a machine, found without touching a device. */
export interface MachinePlan {
  config: MachineConfig;
  settings: MachineSettings;
  openSource: (busOf: BusOf) => Observable<SourceEvent>;
  /** Differs when the machine's configuration or one of its model files does. */
  fingerprint: string;
}

export interface RunnerParts {
  busOf: BusOf;
  dataDir: string;
  log: Log;
  publish: (message: Message) => void;
}

/** One running machine: its devices, wired to its pipeline. */
export class MachineRunner {
  readonly monitor: MachineMonitor;
  private readonly stopping = new Subject<void>();
  private writer: OverrideWriter | null = null;
  private recorder: Recorder | null = null;
  private faultLoggedAt = -Infinity;

  constructor(
    readonly plan: MachinePlan,
    saved: SavedMachine | undefined,
    private readonly parts: RunnerParts,
  ) {
    this.monitor = new MachineMonitor(plan.settings, saved);
  }

  get overrideFailing(): boolean {
    return this.monitor.board.isActive('output-failing', OVERRIDE_OUTPUT);
  }

  start(): void {
    const { config, settings, openSource } = this.plan;
    const { busOf, dataDir, log, publish } = this.parts;
    const overrides = new Subject<OverrideReport>();
    const register = config.feedOverride;
    if (register.apply && register.type)
      this.writer = new OverrideWriter(register, busOf(register), (outcome) => this.onWrite(outcome, overrides));
    if (config.record) this.recorder = new Recorder(dataDir, config.id, config.record, settings.signal.sampleRate, log);

    const record = (event: SourceEvent): void => (event.type === 'block' ? this.recorder?.add(event.block) : undefined);
    machinePipeline(this.monitor, {
      source: openSource(busOf).pipe(takeUntil(this.stopping), tap(record)),
      reports: merge(config.cnc ? cncReports(config.cnc, busOf) : EMPTY, overrides).pipe(takeUntil(this.stopping)),
      steer: (percent) => this.writer?.set(percent),
      onFault: (error) => this.onFault(error),
    }).subscribe((message) => {
      publish(message);
      this.recorder?.observe(message);
    });
    this.writer?.start();
    this.change(() => this.clearOrphanedAlarms());
  }

  /** A cut in progress ends here, flagged, and the feed goes back to 100%. */
  async stop(): Promise<void> {
    this.stopping.next();
    await Promise.all([this.writer?.stop(), this.recorder?.stop()]);
  }

  /** Changes the monitor from outside the stream, and publishes what follows. */
  change(work: () => void): void {
    this.monitor.act(work).forEach(this.parts.publish);
    this.writer?.set(this.monitor.control.percent);
  }

  act(action: MachineAction): void {
    const { operations, control, board, time } = this.monitor;
    if (action.type === 'control') return this.change(() => control.switch(action.enabled));
    const watch =
      action.operation === undefined
        ? (this.monitor.current ?? operations.selected)
        : operations.find(action.operation);
    const actions = {
      select: () => {
        // Nothing would ever clear the alarms of an operation that the operator has left. A latch waits to be acknowledged.
        if (watch !== operations.selected && this.monitor.current === operations.selected)
          operations.selected.rules.reset();
        operations.selected = watch;
      },
      'new-insert': () => operations.newInsert(watch, time),
      teach: () => {
        watch.teachAgain();
        board.clear('reading-out-of-interval', watch.settings.id);
      },
      pin: () => watch.pin(('band' in action && action.band) || this.presentInterval(watch)),
      unpin: () => watch.pin(null),
    };
    this.change(actions[action.type]);
  }

  private presentInterval(watch: OperationWatch): { lower: number; upper: number } {
    const band = watch.expected();
    if (!band)
      throw new InputError('there is no expected interval to pin yet: give lower and upper, or take a cut first');
    return band;
  }

  /** Alarms from before a restart, about things that the configuration no longer has. */
  private clearOrphanedAlarms(): void {
    const { board, operations } = this.monitor;
    const subjects = [
      null,
      ...operations.all.map(({ settings }) => settings.id),
      ...(this.writer ? [OVERRIDE_OUTPUT] : []),
    ];
    board.clearWhere(({ subject }) => !subjects.includes(subject));
    for (const { settings, rules, usual } of operations.all) {
      if (!settings.limits.ra) board.clear('ra-over-limit', settings.id);
      if (this.monitor.chatter !== 'on') board.clear('chatter', settings.id);
      if (!usual) rules.reset();
    }
  }

  private onWrite(outcome: { percent: number } | { failure: string }, overrides: Subject<OverrideReport>): void {
    const { board } = this.monitor;
    const failing = 'failure' in outcome;
    overrides.next({ type: 'override', percent: failing ? null : outcome.percent });
    if (failing === this.overrideFailing) return;
    this.change(() => {
      if (!failing) return board.clear('output-failing', OVERRIDE_OUTPUT);
      const message = `The feed override cannot be written: ${outcome.failure}. Feed control is off. Check the PLC, and that it has fallen back to 100%.`;
      board.raise('output-failing', OVERRIDE_OUTPUT, message);
    });
  }

  private onFault(error: unknown): void {
    this.monitor.control.bar();
    this.writer?.set(this.monitor.control.percent);
    if (performance.now() - this.faultLoggedAt < FAULT_LOG_EVERY_MS) return;
    this.faultLoggedAt = performance.now();
    this.parts.log.error(
      `${this.plan.config.id}: an internal fault; please report it: ${error instanceof Error ? error.stack : describeError(error)}`,
    );
  }
}
