import { clamp } from '../../common/numbers.js';
import { NEUTRAL } from '../stream/track-lathe.js';

const CYCLE_SECONDS = 0.01;
const SMOOTHING_SECONDS = 0.22;
const QUICK_SECONDS = 0.03;
/** Percentage points a second. The feed may fall faster than it rises, because slower is safer. */
const FASTEST_RISE = 70;
const FASTEST_FALL = 150;
/** The tool is leaving the work when the force per unit of feed falls under this share of its last steady value. */
const LEAVING = 0.65;
/** Percentage points. A little over a half, so that noise does not flip the rounded override at every cycle. */
const DEADBAND = 0.7;

interface LawSettings {
  law: 'smooth' | 'paper';
  /** The resultant to hold, in N; null to run at the ceiling that each steady window gives. */
  targetForce: number | null;
  /** Percent. */
  min: number;
  max: number;
  minForce: number;
  holdSeconds: number;
  driveLagSeconds: number;
}

interface SteadyWindow {
  ceiling: number;
  mayRise: boolean;
  /** The force per percent of feed. */
  stiffness: number;
}

const approach = (value: number, target: number, seconds: number, lagSeconds: number): number =>
  value + (target - value) * (1 - Math.exp(-seconds / lagSeconds));

/** Computes the override that would hold the force or the finish in one cut. steer-feed.ts applies the guards. */
export class FeedLaw {
  /** In whole percent. */
  percent = NEUTRAL;
  private command = NEUTRAL;
  private lastSteady: SteadyWindow | null = null;
  /** How long the force has been above `minForce`. */
  private heldSeconds = 0;
  /** The override that the feed drive has reached, modelled as a first-order lag. */
  private drive = NEUTRAL;
  private smooth = { force: 0, drive: NEUTRAL };
  private quickForce = 0;
  private cycle = { seconds: 0, impulse: 0 };

  constructor(private readonly settings: LawSettings) {}

  /** The latest steady window, once the force has lasted for `holdSeconds`. The law does not act while this is null. */
  private get steady(): SteadyWindow | null {
    return this.heldSeconds > this.settings.holdSeconds ? this.lastSteady : null;
  }

  /** `force` is the mean resultant of the last `seconds`. `applied` is the override that the PLC has confirmed. */
  onForce(force: number, seconds: number, applied: number): void {
    const { cycle } = this;
    cycle.seconds += seconds;
    cycle.impulse += force * seconds;
    // Stryker disable next-line EqualityOperator: the tolerance is there so that equality does not matter
    if (cycle.seconds < CYCLE_SECONDS - 1e-9) return;
    this.cycle = { seconds: 0, impulse: 0 };
    this.step(cycle.impulse / cycle.seconds, cycle.seconds, applied);
  }

  /** `ceiling` is the highest override that the finish allows. */
  onSteadyWindow(ceiling: number, mayRise: boolean): void {
    this.lastSteady = { ceiling, mayRise, stiffness: this.quickForce / this.drive };
  }

  /** Called with the override that the guards have allowed, so that the next move starts from it and does not jump. */
  holdUnder(percent: number): void {
    if (this.percent > percent) this.command = this.percent = percent;
  }

  private step(force: number, seconds: number, applied: number): void {
    const { min, max, minForce, driveLagSeconds, law, targetForce } = this.settings;
    const { smooth } = this;
    this.drive = approach(this.drive, applied, seconds, driveLagSeconds);
    this.quickForce = approach(this.quickForce, force, seconds, QUICK_SECONDS);
    // The average is short until the law acts, so that it no longer contains the entry ramp by then.
    const smoothing = this.steady ? SMOOTHING_SECONDS : 2 * QUICK_SECONDS;
    smooth.force = approach(smooth.force, force, seconds, smoothing);
    smooth.drive = approach(smooth.drive, this.drive, seconds, smoothing);
    this.heldSeconds = this.quickForce > minForce ? this.heldSeconds + seconds : 0;
    const { steady } = this;
    if (!steady) {
      this.command = this.percent = NEUTRAL;
      return;
    }

    let wanted = steady.ceiling;
    if (targetForce !== null) {
      // The smooth law solves force = stiffness x feed for the feed. It measures the stiffness against the feed that the
      // drive has reached, so it leaves no lasting error and needs no integral that could wind up at a bound.
      wanted =
        law === 'paper' ? this.drive * (force < targetForce ? 1.1 : 0.9) : (targetForce * smooth.drive) / smooth.force;
    }
    wanted = Math.min(wanted, steady.ceiling);
    if (law === 'smooth')
      wanted = clamp(wanted, this.command - FASTEST_FALL * seconds, this.command + FASTEST_RISE * seconds);
    // Stryker disable next-line EqualityOperator: two measured values are never exactly equal
    const fellAway = this.quickForce / this.drive < LEAVING * steady.stiffness;
    const leaving = force < minForce || fellAway;
    if (leaving || !steady.mayRise) wanted = Math.min(wanted, this.percent);
    this.command = clamp(wanted, min, max);
    // Stryker disable next-line EqualityOperator: a measured value is never exactly on the deadband
    if (Math.abs(this.command - this.percent) > DEADBAND) this.percent = Math.round(this.command);
  }
}
