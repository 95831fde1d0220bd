import { extent } from '../common/numbers.js';
import type { Factor, MeasuredCut, ModelInput, Ranges } from './model.js';

// Tolerance at the ends of a range, since a CNC that is set to 250 m/min sometimes reports 250.4.
const RANGE_SLACK = 0.003;

export function rangesOf(cuts: readonly MeasuredCut[], factors: readonly Factor[]): Ranges {
  const ranges: Ranges = {};
  for (const factor of factors) {
    const [low, high] = extent(cuts.map((cut) => cut.input[factor] ?? NaN));
    if (low <= high) ranges[factor] = [low, high];
  }
  return ranges;
}

/** `extrapolated`, and `extrapolated:<factor>` for each input outside its range. */
export function rangeFlags(ranges: Ranges, input: ModelInput): string[] {
  const flags: string[] = [];
  for (const factor in ranges) {
    const value = input[factor as Factor];
    const range = ranges[factor as Factor];
    if (value === undefined || !range) continue;
    const [low, high] = range;
    if (value < low - RANGE_SLACK * Math.abs(low) || value > high + RANGE_SLACK * Math.abs(high)) {
      flags.push(`extrapolated:${factor}`);
    }
  }
  return flags.length ? ['extrapolated', ...flags] : flags;
}

/** The flag that says why this input is not enough for a model with these `needs`, or null if it is. */
export function unusableInputFlag(needs: readonly Factor[], input: ModelInput): string | null {
  for (const factor of needs) {
    const value = input[factor];
    if (value === undefined || !Number.isFinite(value)) return `missing:${factor}`;
    if (value <= 0 && factor !== 'rake') return factor === 'ratio' ? 'negative-feed-force' : 'out-of-model';
  }
  return null;
}
