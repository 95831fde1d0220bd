import type { AlarmBoard } from '../alarms/alarm-board.js';
import { wearOf } from '../alarms/baseline.js';
import { BreakageDetector, describeBreakage } from '../alarms/breakage.js';
import { strongestPeak } from '../alarms/chatter.js';
import { pushRecent } from '../common/collections.js';
import { meanForces, resultant } from '../common/forces.js';
import type { CutSummary, Spectrum, Tick, Window } from '../signal/types.js';
import type { AlarmKind } from '../vocabulary/alarm-kinds.js';
import type { Assessment } from '../vocabulary/messages.js';
import type { Conditions, Forces } from '../vocabulary/quantities.js';
import type { FeedControl } from './feed-control.js';
import type { LiveConditions } from './live-conditions.js';
import { bareAssessment, type OperationWatch } from './operation-watch.js';
import type { MachineSettings } from './settings.js';

/** The alarms judge the mean of this much steady cutting, so that one odd window raises nothing. */
const SMOOTHING_SECONDS = 0.5;
/** A cut with any of these does not show what is normal. */
const NO_TEACHING = [
  'incomplete',
  'started-mid-cut',
  'zero-unconfirmed',
  'saturated',
  'no-steady-part',
  'negative-main-force',
];

/** The mean speed, feed and applied override of some windows. A running mean keeps a constant exact. */
class MeanConditions {
  count = 0;
  percent = 100;
  conditions: Partial<Conditions> | null = null;

  add(now: Partial<Conditions>, percent: number): void {
    const mean = (this.conditions ??= { ...now });
    this.percent += (percent - this.percent) / ++this.count;
    if (mean.speed && now.speed) mean.speed += (now.speed - mean.speed) / this.count;
    if (mean.feed && now.feed) mean.feed += (now.feed - mean.feed) / this.count;
  }
}

/** Judges one cut, from its first steady window to its summary. */
export class CutInProgress {
  readonly alarms = new Set<AlarmKind>();
  private readonly breakage = new BreakageDetector();
  private recent: Forces[] = [];
  private settled = new MeanConditions();
  private settling = new MeanConditions();
  private conditionFlags = new Set<string>();
  private windows = 0;
  private departedSeconds = 0;
  private offProgram = false;
  private controlled = false;
  private vibration: { lowest: number; highest: number } | null = null;

  constructor(
    readonly id: string,
    public watch: OperationWatch | null,
    private readonly machine: MachineSettings,
    private readonly control: FeedControl,
    private readonly board: AlarmBoard,
  ) {}

  /** The control has named another tool, late, or the operator another operation. */
  switchTo(watch: OperationWatch | null): void {
    this.watch = watch;
    this.settled = new MeanConditions();
    this.settling = new MeanConditions();
    this.conditionFlags = new Set();
    this.windows = this.departedSeconds = 0;
    this.offProgram = false;
  }

  onTick(tick: Tick): void {
    if (!this.machine.alarms.breakage || this.alarms.has('tool-breakage')) return;
    const finding = this.breakage.check(tick);
    if (!finding) return;
    this.alarms.add('tool-breakage');
    this.board.raise('tool-breakage', this.watch?.settings.id ?? null, describeBreakage(finding));
    this.control.bar();
  }

  onSteadyWindow(window: Window, live: LiveConditions | null, percent: number, spectrum?: Spectrum): Assessment {
    const { watch, control } = this;
    const { forces, temperature } = window;
    if (!watch || !live) return bareAssessment({ forces, temperature, flags: [...window.flags, 'no-operation'] });
    const seconds = window.end - window.start;
    // A control reports late, so a departure from the program is believed only once it has lasted, or a knob explains it.
    this.departedSeconds = live.departure ? this.departedSeconds + seconds : 0;
    const settling =
      !!live.departure && !live.byKnobs && this.departedSeconds <= (this.machine.cnc?.latencySeconds ?? 0);
    const flags = [...window.flags, ...live.flags, ...(settling ? ['conditions-settling'] : [])];
    this.recordConditions(live, settling, percent);

    const trusted = !window.saturated && forces.fz > 0;
    if (trusted) pushRecent(this.recent, forces, Math.max(1, Math.round(SMOOTHING_SECONDS / seconds)));
    const smoothed = trusted ? meanForces(this.recent) : forces;
    this.controlled ||= control.acting;
    const expected = watch.expected(percent, this.controlled ? smoothed : undefined);
    if (trusted) {
      const { usual } = watch;
      const evidence = {
        ra: settling ? null : (watch.predict(smoothed, live.conditions).ra?.value ?? null),
        expected,
        ratio: smoothed.fy / smoothed.fz,
        usualRatio: usual && usual.fy / usual.fz,
        wear: live.conditions && wearOf(usual, smoothed),
        departure: live.departure,
      };
      for (const kind of watch.rules.judge(evidence, seconds)) this.alarms.add(kind);
      if (spectrum) this.judgeVibration(watch, spectrum, forces, live.rpm);
      if (live.conditions) watch.learnWindow(forces, seconds);
    }
    if (watch.rules.toolAlarm || (watch.rules.leftInterval && !live.departure)) flags.push('process-changed');
    const assessment = watch.assess({ forces, temperature, flags }, live.conditions, expected);
    control.onSteadyWindow(assessment, smoothed, live.conditions);
    return assessment;
  }

  /** `live` stands in for the conditions of a cut that had no steady window. */
  finish({ forces, temperature, flags: signalFlags }: CutSummary, live: LiveConditions | null): Assessment {
    const { watch, settled, settling, alarms } = this;
    if (!watch) return bareAssessment({ forces, temperature, flags: [...signalFlags, 'no-operation'] });
    const known = settled.count + settling.count >= this.windows / 2;
    const mean = settled.count ? settled : settling;
    const conditions = !known ? null : this.windows ? mean.conditions : (live?.conditions ?? null);
    const flags = [...signalFlags, ...(this.windows ? this.conditionFlags : (live?.flags ?? []))].filter(
      (flag) => !conditions || flag !== 'conditions-implausible',
    );
    if (settling.count && !settled.count) flags.push('conditions-settling');
    const changed = [
      'tool-wear',
      'tool-breakage',
      'chatter',
      ...(this.offProgram ? [] : ['ra-out-of-interval']),
    ] as AlarmKind[];
    if (changed.some((kind) => alarms.has(kind))) flags.push('process-changed');

    const expected = watch.expected(Math.round(mean.percent), this.controlled ? forces : undefined);
    const assessment = watch.assess({ forces, temperature, flags }, conditions, expected);
    if (flags.includes('zero-unconfirmed')) {
      Object.assign(assessment, { ra: null, rz: null, chanceOverLimit: null, wear: null });
      watch.dropProvisional();
    }
    const good = conditions && !alarms.size && !assessment.flags.some((flag) => NO_TEACHING.includes(flag));
    if (good) watch.learnCut(forces, this.vibration?.highest ?? null);
    return assessment;
  }

  private recordConditions({ conditions, flags, departure }: LiveConditions, settling: boolean, percent: number): void {
    this.windows++;
    for (const flag of flags) this.conditionFlags.add(flag);
    if (conditions) (settling ? this.settling : this.settled).add(conditions, percent);
    if (departure && !settling) this.offProgram = true;
  }

  private judgeVibration(watch: OperationWatch, spectrum: Spectrum, forces: Forces, rpm?: number): void {
    const peak = strongestPeak(spectrum, resultant(forces), rpm);
    const share = peak?.share ?? 0;
    const { lowest = share, highest = share } = this.vibration ?? {};
    this.vibration = { lowest: Math.min(lowest, share), highest: Math.max(highest, share) };
    if (watch.rules.judgeVibration(peak, watch.baseline.vibration ?? this.vibration.lowest)) this.alarms.add('chatter');
  }
}
