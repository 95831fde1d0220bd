import { distance } from '../../common/forces.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { Air } from './air.js';
import { CutTrace } from './cut-trace.js';
import { Steadiness } from './steadiness.js';
import type { RawWindow, SignalSettings } from './types.js';

/** A rise that never settles is a knock, unless it lasts this long. */
const UNSTEADY_CUT_SECONDS = 1.5;
const SHORT_PASS_SECONDS = 0.3;

/** A period in which the force is away from the zero: a knock, a shift of the zero, or a cut. */
export class Rise {
  readonly trace = new CutTrace();
  readonly steadiness: Steadiness;
  readonly flags = new Set<Flag>();
  /** Whether it has lasted long enough to be announced as a cut. */
  announced = false;
  /** For how long it has been at a level that air cannot have. */
  pushedSeconds = 0;
  /** How many of the latest windows were back at the zero. */
  lowWindows = 0;
  private peak = 0;
  private lively = false;

  /** `lead` is the window before the rise, needed to interpolate its start. */
  constructor(
    readonly start: number,
    lead: RawWindow | undefined,
    private readonly settings: SignalSettings,
  ) {
    if (lead) this.trace.add({ ...lead, cutFlags: [] }, false);
    this.steadiness = new Steadiness(settings.windowMs);
  }

  add(raw: RawWindow, air: Air, closing: number): { level: number; exitLevel: number; steady: boolean } {
    const level = distance(raw.mean, air.zero);
    this.peak = Math.max(this.peak, level);
    // The zero can move by several percent of the force during a cut, so the exit level scales with the force.
    const height = this.steadiness.highest || this.peak;
    const lowestExit = Math.max(0.6 * air.threshold, Math.min(0.3 * height, 25), Math.min(0.2 * height, 45));
    // A light stretch after a heavy one scatters more than air with a shifted zero, and must not end the cut.
    const exitLevel = air.isLively(raw) ? lowestExit : Math.max(lowestExit, 0.06 * height);
    const steady = level > exitLevel && this.steadiness.judge(level, closing);
    this.trace.add(raw, steady);
    if (raw.saturated) this.flags.add('saturated');
    this.lowWindows = level > exitLevel ? 0 : this.lowWindows + 1;
    this.lively ||= steady && air.isLively(raw);
    return { level, exitLevel, steady };
  }

  /**
   * An amplifier may return from a break with another offset. The cut has then ended when the scatter is that of air.
   */
  isLeftOverOffset(recent: readonly RawWindow[], air: Air): boolean {
    return this.flags.has('started-mid-cut') && this.lively && this.steadiness.run >= 5 && air.isAsQuietAs(recent);
  }

  /** Takes a window that cannot be air. Returns true once, when the rise should be announced as a cut. */
  push({ start, end }: RawWindow, steady: boolean): boolean {
    const { minCutSeconds } = this.settings;
    const age = end - this.start + 1e-9;
    if (!this.lowWindows) this.pushedSeconds += end - start;
    // A chamfer or a groove is over before its force has settled.
    const shortPass = this.pushedSeconds + 1e-9 >= SHORT_PASS_SECONDS;
    if (this.announced || age < minCutSeconds) return false;
    return (this.announced = steady || shortPass || age >= UNSTEADY_CUT_SECONDS);
  }
}
