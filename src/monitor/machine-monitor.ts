import { AlarmBoard, type Moment } from '../alarms/alarm-board.js';
import { LOWEST_CHATTER_SAMPLE_RATE } from '../alarms/chatter.js';
import { SensorRules } from '../alarms/sensor-rules.js';
import { isoTime } from '../common/numbers.js';
import type { CutSummary, SignalEvent, Spectrum, Tick, Window } from '../signal/types.js';
import type { SourceHealth } from '../sources/types.js';
import type { CncReport } from '../vocabulary/cnc-report.js';
import type {
  AlarmMessage,
  CutMessage,
  EstimateMessage,
  MachineState,
  Message,
  StatusMessage,
} from '../vocabulary/messages.js';
import { spectrumMessage, traceMessage } from './chart-messages.js';
import { CutInProgress } from './cut-in-progress.js';
import { FeedControl } from './feed-control.js';
import { liveConditions, type LiveConditions } from './live-conditions.js';
import type { OperationWatch } from './operation-watch.js';
import { Operations, type SavedOperations } from './operations.js';
import { SampleTime, type Anchor } from './sample-time.js';
import type { MachineSettings } from './settings.js';

/** What outlives a restart. */
export interface SavedMachine extends SavedOperations {
  alarms: AlarmMessage[];
  controlEnabled: boolean;
  lastCut: CutMessage | null;
}

/** The PLC has taken this override, or, with null, could not be reached. */
export interface OverrideReport {
  type: 'override';
  percent: number | null;
}

export type MonitorInput = SignalEvent | SourceHealth | CncReport | OverrideReport;

/** One machine's state. Each input moves it on and yields messages; it reads no clock and touches no device. */
export class MachineMonitor {
  readonly clock: SampleTime;
  readonly board: AlarmBoard;
  readonly operations: Operations;
  readonly control: FeedControl;
  readonly chatter: StatusMessage['chatter'];
  current: OperationWatch | null = null;
  lastCut: CutMessage | null;
  private readonly sensor: SensorRules;
  private outbox: Message[] = [];
  private cut: CutInProgress | null = null;
  private estimate: EstimateMessage | null = null;
  private health: SourceHealth | null = null;
  private cnc: CncReport | null;
  private lastWindow: Window | null = null;
  private overloadedBeforeCut = false;
  private anchorAtCutStart: Anchor | undefined;

  constructor(
    readonly settings: MachineSettings,
    saved?: SavedMachine,
  ) {
    this.clock = new SampleTime(settings.signal.sampleRate);
    const now = (): Moment => ({
      timeMs: this.clock.epochMs,
      operation: this.current?.settings.id ?? null,
      cut: this.cut?.id ?? null,
    });
    this.board = new AlarmBoard(settings.id, now, (alarm) => this.outbox.push(alarm), saved?.alarms);
    this.sensor = new SensorRules(this.board, settings.alarms);
    this.operations = new Operations(settings, this.board, saved);
    this.control = new FeedControl(settings, saved?.controlEnabled ?? true);
    this.lastCut = saved?.lastCut ?? null;
    this.cnc = settings.cnc ? { type: 'cnc', lost: 'not connected yet', values: {} } : null;
    this.chatter = !settings.alarms.chatter
      ? 'off'
      : settings.signal.sampleRate < LOWEST_CHATTER_SAMPLE_RATE
        ? 'rate-too-low'
        : 'on';
    this.chooseOperation();
  }

  get time(): string {
    return isoTime(this.clock.epochMs);
  }

  get forceLimit(): number {
    return Math.min(this.settings.limits.force ?? Infinity, this.current?.settings.limits.force ?? Infinity);
  }

  get saved(): SavedMachine {
    return {
      ...this.operations.saved,
      alarms: this.board.open,
      controlEnabled: this.control.enabled,
      lastCut: this.lastCut,
    };
  }

  get status(): StatusMessage {
    const {
      link = 'connecting',
      reason = null,
      measuredRate = null,
      samples = 0,
      badFrames = 0,
      lostSamples = 0,
      flags = [],
    } = this.health ?? {};
    const zeroing = (this.lastWindow?.phase ?? 'zeroing') === 'zeroing';
    const { lost = null, values = {} } = this.cnc ?? {};
    return {
      type: 'status',
      machine: this.settings.id,
      time: this.time,
      link,
      reason,
      state: link !== 'up' ? 'offline' : this.cut ? 'cutting' : zeroing ? 'zeroing' : 'air',
      operation: this.current?.settings.id ?? null,
      sampleRate: this.settings.signal.sampleRate,
      measuredRate,
      samples,
      dropped: { badFrames, lostSamples },
      chatter: this.chatter,
      cnc: this.cnc && { ...values, lost },
      control: this.control.status,
      flags: [...flags, ...(this.lastWindow?.flags ?? [])],
    };
  }

  get state(): MachineState {
    const { id, name = id, simulated, alarms } = this.settings;
    const { status, estimate, lastCut } = this;
    return {
      id,
      name,
      simulated,
      operation: status.operation,
      operations: this.operations.states,
      wearLimit: alarms.wearFactor,
      status,
      estimate,
      lastCut,
    };
  }

  handle(input: MonitorInput): Message[] {
    if ('at' in input) this.clock.advance(input.at);
    switch (input.type) {
      case 'ticks':
        for (const tick of input.ticks) this.onTick(tick);
        break;
      case 'window':
        this.onWindow(input.window, input.spectrum);
        break;
      case 'zero':
        this.sensor.onZero(input.at, input.zero);
        break;
      case 'overload':
        this.sensor.onOverload(input.force, this.forceLimit);
        this.control.onOverload();
        if (this.cut) this.cut.alarms.add('overload');
        else this.overloadedBeforeCut = true;
        break;
      case 'cut-start':
        this.onCutStart(input.at);
        break;
      case 'cut-end':
        if (this.cut) this.onCutEnd(this.cut, input.cut);
        break;
      case 'health':
        this.onHealth(input);
        break;
      case 'cnc':
        this.cnc = input;
        if (input.lost) this.control.bar();
        else if (this.chooseOperation()) this.announceState();
        break;
      case 'override':
        this.control.confirm(input.percent, this.clock.seconds);
    }
    return this.drain();
  }

  /** Runs a change that comes from outside the stream, and returns the messages that follow from it. */
  act(change: () => void): Message[] {
    change();
    this.chooseOperation();
    this.announceState();
    return this.drain();
  }

  private drain(): Message[] {
    const { outbox } = this;
    if (outbox.length) this.outbox = [];
    return outbox;
  }

  private announceState(): void {
    this.outbox.push({ type: 'machine', machine: this.settings.id, time: this.time, state: this.state });
  }

  /** Returns whether the operation changed. */
  private chooseOperation(): boolean {
    const watch = this.cnc?.lost && this.current ? this.current : this.operations.forTool(this.cnc?.values.tool);
    if (watch === this.current) return false;
    this.current = watch;
    this.cut?.switchTo(watch);
    this.control.use(watch);
    return true;
  }

  private liveNow(): { live: LiveConditions | null; percent: number } {
    const applied = this.control.applied(this.clock.seconds);
    return {
      live: this.current && liveConditions(this.current.settings, this.cnc, applied),
      percent: applied.percent ?? 100,
    };
  }

  private onHealth(health: SourceHealth): void {
    const seconds = (health.timeMs - (this.health?.timeMs ?? health.timeMs)) / 1000;
    this.health = health;
    this.clock.catchUp(health.timeMs);
    if (health.link === 'down') {
      this.sensor.onLinkDown(health.reason ?? 'the link is down');
      this.control.onAir();
      this.lastWindow = null;
    }
    this.sensor.onConditions(this.cnc?.lost ?? null, seconds);
    this.board.endDueShelving();
    this.outbox.push(this.status);
  }

  private onTick(tick: Tick): void {
    this.control.onTick(tick);
    if (!this.cut) return;
    this.clock.advance(tick.end);
    this.cut.onTick(tick);
  }

  private onWindow(window: Window, spectrum?: Spectrum): void {
    this.clock.advance(window.end);
    const { cut, time } = this;
    const machine = this.settings.id;
    const { phase } = window;
    const zeroFound = (this.lastWindow?.phase ?? 'zeroing') === 'zeroing' && phase !== 'zeroing';
    this.lastWindow = window;
    for (const kind of this.sensor.onWindow(window)) cut?.alarms.add(kind);
    if (phase === 'air' || phase === 'zeroing') {
      this.control.onAir();
      this.overloadedBeforeCut = false;
    }
    if (cut && phase === 'steady') {
      const { live, percent } = this.liveNow();
      const assessment = cut.onSteadyWindow(window, live, percent, spectrum);
      this.estimate = { type: 'estimate', machine, time, cut: cut.id, ...assessment, override: this.control.suggested };
      this.outbox.push(this.estimate);
    }
    if (zeroFound) this.outbox.push(this.status);
    if (phase !== 'zeroing') this.outbox.push(traceMessage(machine, time, window));
    if (spectrum) this.outbox.push(spectrumMessage(machine, time, spectrum));
  }

  private onCutStart(at: number): void {
    const id = `${this.settings.id}-${Math.floor(this.clock.epochMsAt(at)).toString(36)}`;
    this.anchorAtCutStart = this.clock.anchor;
    this.cut = new CutInProgress(id, this.current, this.settings, this.control, this.board);
    if (this.overloadedBeforeCut) this.cut.alarms.add('overload');
    this.outbox.push(this.status);
  }

  private onCutEnd(cut: CutInProgress, summary: CutSummary): void {
    const assessment = cut.finish(summary, this.liveNow().live);
    const start = isoTime(this.clock.epochMsAt(summary.start, this.anchorAtCutStart));
    const { tool = null, program = null, part = null } = this.cnc?.values ?? {};
    this.lastCut = {
      type: 'cut',
      machine: this.settings.id,
      time: this.time,
      id: cut.id,
      start,
      end: isoTime(this.clock.epochMsAt(summary.end)),
      ...assessment,
      model: cut.watch?.settings.modelKey ?? null,
      tool,
      program,
      part,
      edge: cut.watch && this.operations.addCut(cut.watch, start, summary.end - summary.start, assessment.conditions),
      alarms: [...cut.alarms],
    };
    this.cut = this.estimate = null;
    this.control.onAir();
    this.outbox.push(this.lastCut, this.status);
    this.announceState();
  }
}
