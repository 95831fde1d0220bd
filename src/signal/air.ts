import { pushRecent } from '../common/collections.js';
import { distance, meanForces, perAxis, type Axis } from '../common/forces.js';
import { median } from '../common/numbers.js';
import type { Forces, RawWindow, SignalSettings } from './types.js';

/** Long enough that a slow entry into the work is not mistaken for drift. */
const MEMORY_SECONDS = 5;
/** A knock on a real turret reached 10 N; the lightest real cut seen was 60 N. */
const LOWEST_THRESHOLD_N = 15;
const AGREEING_N = 3;
const THRESHOLD_IN_NOISE_UNITS = 6;

/** Whether a stream's first windows are level enough to zero on: they agree, or at least they are no ramp. */
export function canZeroOn(windows: readonly RawWindow[], fewest: number): boolean {
  const steps = windows.slice(1).map(({ mean }, i) => mean.fz - windows[i].mean.fz);
  if (windows.length >= fewest && windows.every(({ mean }) => distance(mean, windows[0].mean) < AGREEING_N))
    return true;
  return windows.length >= 2.5 * fewest && steps.some((step) => step >= 0) && steps.some((step) => step <= 0);
}

/** What the sensor reads when nothing is being cut: its zero and its noise. */
export class Air {
  zero: Forces;
  /** The resultant that tells a cut from air. */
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

  /** A channel that is never still in air and is still in a cut has hit the end of its range. */
  isAlwaysNoisy(axis: Axis): boolean {
    return this.windows.every(({ low, high }) => low[axis] < high[axis]);
  }

  // Medians, so that neither a knock nor the foot of an entry ramp moves them.
  private update(): void {
    const { windows } = this;
    if (windows.length > 2) this.zero = perAxis((axis) => median(windows.map(({ mean }) => mean[axis])));
    // Steps between windows show a slow wobble that the distances from a median of few windows can miss.
    const steps = windows.slice(1).map(({ mean }, i) => distance(mean, windows[i].mean) / Math.SQRT2);
    const noise = Math.max(median(windows.map(({ mean }) => distance(mean, this.zero))), median(steps));
    this.threshold = this.settings.threshold ?? Math.max(LOWEST_THRESHOLD_N, THRESHOLD_IN_NOISE_UNITS * noise);
    this.scatter = median(windows.map((window) => window.scatter));
  }
}
