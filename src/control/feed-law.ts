import { clamp } from '../common/numbers.js';
import { NEUTRAL } from '../stream/track-lathe.js';

const CYCLE_SECONDS = 0.01;
const SMOOTHING_SECONDS = 0.22;
const QUICK_SECONDS = 0.03;
/** Percent a second. Slowing down is the safe direction. */
const FASTEST_RISE = 70;
const FASTEST_FALL = 150;
/** Under this share of its last steady value, the force per unit of feed means that the tool is leaving the work. */
const LEAVING = 0.65;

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

const approach = (value: number, target: number, seconds: number, lagSeconds: number): number =>
  value + (target - value) * (1 - Math.exp(-seconds / lagSeconds));

/** The override that would hold the force or the finish in one cut. Whether it may be used is not its concern. */
export class FeedLaw {
  /** In whole percent. */
  percent = NEUTRAL;
  private command = NEUTRAL;
  private ceiling = NEUTRAL;
  private mayRise = false;
  private steadySeen = false;
  private heldSeconds = 0;
  /** The feed that the drive has reached, by our model of it. */
  private drive = NEUTRAL;
  private smooth = { force: 0, drive: NEUTRAL };
  private quickForce = 0;
  private steadyStiffness = 0;
  private cycle = { seconds: 0, impulse: 0 };

  constructor(private readonly settings: LawSettings) {}

  private get engaged(): boolean {
    return this.steadySeen && this.heldSeconds > this.settings.holdSeconds;
  }

  /** The mean resultant of the last `seconds`, and the override that the PLC has confirmed. */
  onForce(force: number, seconds: number, applied: number): void {
    const { cycle } = this;
    cycle.seconds += seconds;
    cycle.impulse += force * seconds;
    if (cycle.seconds < CYCLE_SECONDS - 1e-9) return;
    this.cycle = { seconds: 0, impulse: 0 };
    this.step(cycle.impulse / cycle.seconds, cycle.seconds, applied);
  }

  /** `ceiling` is the highest override that the finish allows. */
  onSteadyWindow(ceiling: number, mayRise: boolean): void {
    this.steadySeen = true;
    this.ceiling = ceiling;
    this.mayRise = mayRise;
    this.steadyStiffness = this.quickForce / this.drive;
  }

  /** A guard has allowed no more than this, so the next move starts from here. */
  holdUnder(percent: number): void {
    if (this.percent > percent) this.command = this.percent = percent;
  }

  private step(force: number, seconds: number, applied: number): void {
    const { min, max, minForce, driveLagSeconds, law, targetForce } = this.settings;
    const { smooth } = this;
    this.drive = approach(this.drive, applied, seconds, driveLagSeconds);
    this.quickForce = approach(this.quickForce, force, seconds, QUICK_SECONDS);
    // Until it acts, it forgets fast, so that the entry ramp is gone from the average by then.
    const smoothing = this.engaged ? SMOOTHING_SECONDS : 2 * QUICK_SECONDS;
    smooth.force = approach(smooth.force, force, seconds, smoothing);
    smooth.drive = approach(smooth.drive, this.drive, seconds, smoothing);
    this.heldSeconds = this.quickForce > minForce ? this.heldSeconds + seconds : 0;
    if (!this.engaged) {
      this.command = this.percent = NEUTRAL;
      return;
    }

    let wanted = this.ceiling;
    if (targetForce !== null) {
      // The smooth law inverts force = stiffness x feed, with the stiffness measured against the feed that the drive
      // really has. So it leaves no lasting error, and has no integral that could wind up at a bound.
      wanted =
        law === 'paper' ? this.drive * (force < targetForce ? 1.1 : 0.9) : (targetForce * smooth.drive) / smooth.force;
    }
    wanted = Math.min(wanted, this.ceiling);
    if (law === 'smooth')
      wanted = clamp(wanted, this.command - FASTEST_FALL * seconds, this.command + FASTEST_RISE * seconds);
    const leaving = force < minForce || this.quickForce / this.drive < LEAVING * this.steadyStiffness;
    if (leaving || !this.mayRise) wanted = Math.min(wanted, this.percent);
    this.command = clamp(wanted, min, max);
    // A little more than half a percent, so that noise does not flip the last digit at every cycle.
    if (Math.abs(this.command - this.percent) > 0.7) this.percent = Math.round(this.command);
  }
}
