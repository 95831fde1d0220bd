import type { TextSettings } from './text-keys.js';

const SECONDS_PER = { s: 1, ms: 1e-3, us: 1e-6 };
/** A longer jump is a restart of the device's counter, or a damaged number. */
const LONGEST_GAP_SECONDS = 10;

/** Detects lost samples from a counter or time column. */
export class GapFinder {
  private previous = NaN;

  private constructor(
    readonly column: number,
    private readonly stepPerSample: number,
    private readonly resolution: number,
    private readonly longest: number,
    private readonly modulus?: number,
  ) {}

  static for({ counter, time, sampleRate }: TextSettings): GapFinder[] {
    const longest = LONGEST_GAP_SECONDS * sampleRate;
    const counting = counter ? [new GapFinder(counter.index, 1, 0, longest, counter.modulus)] : [];
    if (!time) return counting;
    // Time stamps in whole milliseconds cannot show a shorter gap.
    const step = 1 / sampleRate / SECONDS_PER[time.unit];
    const resolution = sampleRate > 500 && time.unit !== 'us' ? 1e-3 / SECONDS_PER[time.unit] : 0;
    return [...counting, new GapFinder(time.index, step, resolution, longest)];
  }

  /** How many samples are missing before the one with this count or time. */
  missingBefore(value: number): number {
    let step = value - this.previous;
    this.previous = value;
    if (this.modulus && step < 0) step += this.modulus;
    const missing = Math.round(step / this.stepPerSample) - 1;
    return missing > 0 && missing <= this.longest && step > 1.01 * this.resolution ? missing : 0;
  }
}
