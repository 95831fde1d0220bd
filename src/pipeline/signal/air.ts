import { pushRecent } from '../../common/collections.js';
import { distance, meanForces, perAxis, resultant } from '../../common/forces.js';
import { median } from '../../common/numbers.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { RawWindow, SignalSettings } from './types.js';

/** How much air the zero is learned from. Long enough that a slow entry into the work is not mistaken for drift. */
const MEMORY_SECONDS = 5;
/** A knock on a real turret reached 10 N; the lightest real cut seen was 25 N. */
const LOWEST_THRESHOLD_N = 15;
/** Coolant, the turret's weight and the inertia of rapids can shift the reading in air by this much. */
export const LARGEST_PUSH_N = 60;
/** A level that is livelier than air, and this far above it, is a cut. */
const LIVELY_CUT_N = 40;
const AGREEING_N = 3;
const CLEARLY_QUIETER = 0.8;
const THRESHOLD_IN_NOISE_UNITS = 6;

/** Whether a stream's first windows are level enough to zero on: they agree, or at least they are no ramp. */
export function canZeroOn(windows: readonly RawWindow[], fewest: number): boolean {
  const steps = windows.slice(1).map(({ mean }, i) => mean.fz - windows[i].mean.fz);
  if (windows.length >= fewest && windows.every(({ mean }) => distance(mean, windows[0].mean) < AGREEING_N))
    return true;
  return windows.length >= 2.5 * fewest && steps.some((step) => step >= 0) && steps.some((step) => step <= 0);
}

/** Whether two windows agree well enough to be past the tail of a cut of `force`, and so can give the zero. */
export const areLevel = ([a, b]: readonly RawWindow[], force: number): boolean =>
  distance(a.mean, b.mean) <
  Math.max(Math.min(AGREEING_N, 0.06 * force), 0.01 * force, (2 * b.scatter) / Math.sqrt(b.count));

/** What the sensor reads when nothing is being cut: its zero and its noise. */
export class Air {
  zero: Forces;
  /** The resultant force above which the tool is cutting. */
  threshold = 0;
  /** The usual scatter of samples within a window. */
  scatter = 0;
  private readonly windows: RawWindow[];
  private readonly limit: number;

  constructor(
    first: readonly RawWindow[],
    private readonly settings: SignalSettings,
  ) {
    this.windows = [...first];
    this.limit = Math.max(5, Math.round((1000 * MEMORY_SECONDS) / settings.windowMs));
    this.zero = meanForces(first.map((window) => window.mean));
    this.update();
  }

  add(window: RawWindow): void {
    pushRecent(this.windows, window, this.limit);
    this.update();
  }

  get latest(): RawWindow[] {
    return this.windows.slice(-5);
  }

  /** The last few windows, if they agree on a level that the zero has not followed yet, as when the coolant has just come on. */
  get afterStep(): RawWindow[] | null {
    const { latest } = this;
    const level = perAxis((axis) => median(latest.map(({ mean }) => mean[axis])));
    const step = distance(level, this.zero);
    const agreeing = latest.filter(({ mean }) => distance(mean, level) < step / 6);
    return step > AGREEING_N && agreeing.length >= 3 ? agreeing : null;
  }

  /** Replaces the learned scatter once hum is being removed, since the earlier windows still contained the hum. */
  forgetScatter(scatter: number): void {
    this.windows.forEach((window, i) => (this.windows[i] = { ...window, scatter }));
    this.scatter = scatter;
  }

  isLively({ scatter }: { scatter: number }): boolean {
    return scatter > 1.5 * this.scatter + 1e-9;
  }

  isAsQuietAs(windows: readonly RawWindow[]): boolean {
    return median(windows.map(({ scatter }) => scatter)) <= 1.15 * this.scatter + 1e-9;
  }

  /** Whether what was taken for air was really a light cut: the force has now fallen below it and grown quieter. */
  wasCutBefore({ mean, scatter }: Pick<RawWindow, 'mean' | 'scatter'>): boolean {
    return this.zero.fz - mean.fz > distance(mean, this.zero) / 2 && scatter < CLEARLY_QUIETER * this.scatter;
  }

  /** Whether `other`, which was taken for air after a break, is a cut when measured from this zero. */
  seesCutIn(other: Air): boolean {
    return other.zero.fz > this.zero.fz + LIVELY_CUT_N && this.isLively(other);
  }

  /** Whether this level could be air with a shifted zero. A real cut raises Fz, and by more than a small step. */
  mayBeOwnShift(level: Forces): boolean {
    const amplifierWasReset = resultant(level) < 0.1 * resultant(this.zero);
    return level.fz < this.zero.fz || amplifierWasReset || this.isSmallStep(level);
  }

  /**
   * Whether steady windows at such a level are a shift of the zero, judged by their scatter: a cut scatters more than
   * air. `doubtful` says that the present zero may have been learned in a cut.
   */
  isOwnShift(windows: readonly RawWindow[], doubtful: boolean): boolean {
    const scatters = windows.map((window) => window.scatter);
    // Rapids shake most windows of the air between passes, but a cut leaves none quiet.
    const scatter = Math.min(...scatters);
    const level = meanForces(windows.map(({ mean }) => mean));
    if (scatter < 0.6 * this.scatter) return true;
    if (this.isSmallStep(level)) return scatter <= 1.3 * this.scatter + 1e-9;
    return scatter <= 1.5 * this.scatter + 1e-9 && (doubtful || resultant(level) < resultant(this.zero));
  }

  private isSmallStep(level: Forces): boolean {
    return this.settings.threshold === undefined && distance(level, this.zero) < LARGEST_PUSH_N;
  }

  // Uses medians, so that neither a knock nor the start of an entry ramp moves the zero or the threshold.
  private update(): void {
    const { windows } = this;
    if (windows.length > 2) this.zero = perAxis((axis) => median(windows.map(({ mean }) => mean[axis])));
    // Steps between windows show a slow wobble that the distances from a median of few windows can miss.
    const steps = windows.slice(1).map(({ mean }, i) => distance(mean, windows[i].mean) / Math.SQRT2);
    const noise = Math.max(median(windows.map(({ mean }) => distance(mean, this.zero))), steps.length && median(steps));
    this.threshold = this.settings.threshold ?? Math.max(LOWEST_THRESHOLD_N, THRESHOLD_IN_NOISE_UNITS * noise);
    this.scatter = median(windows.map((window) => window.scatter));
  }
}
