import { TimeStamps } from '../../../common/time-stamps.js';
import type { TextSettings } from './text-keys.js';

const SECONDS_PER = { s: 1, ms: 1e-3, us: 1e-6 };
/** A longer jump is a restart of the device's counter, or a damaged number. */
const LONGEST_GAP_SECONDS = 10;

/** Detects lost samples from a counter column, a time column, or both. */
export class GapFinder {
  readonly columns: number[];
  private readonly longest: number;
  private readonly time?: { index: number; stamps: TimeStamps };
  private readonly counter: TextSettings['counter'];
  private lastCount = NaN;

  constructor({ counter, time, sampleRate }: TextSettings) {
    this.columns = [counter, time].flatMap((column) => column?.index ?? []);
    this.longest = LONGEST_GAP_SECONDS * sampleRate;
    this.counter = counter;
    this.time = time && { index: time.index, stamps: new TimeStamps(1 / sampleRate / SECONDS_PER[time.unit]) };
  }

  /** By how many samples a loss may show late. */
  get lag(): number {
    return this.counter ? 0 : (this.time?.stamps.tick ?? 0);
  }

  /** How many samples are missing before the row that starts at `offset`. */
  missingBefore(values: Float64Array, offset: number): number {
    const { counter, time } = this;
    let counted = 0;
    if (counter) {
      const step = values[offset + counter.index] - this.lastCount;
      this.lastCount = values[offset + counter.index];
      counted = this.believed(Math.round(step < 0 ? step + (counter.modulus ?? 0) : step) - 1);
    }
    if (!time) return counted;
    const stamp = values[offset + time.index];
    time.stamps.skip(counted);
    const timed = time.stamps.missingBefore(stamp);
    time.stamps.skip(timed);
    time.stamps.add(stamp);
    return counted + this.believed(timed);
  }

  private believed(missing: number): number {
    return missing > 0 && missing <= this.longest ? missing : 0;
  }
}
