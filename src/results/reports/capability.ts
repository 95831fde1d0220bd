import { mean, sum } from '../../common/numbers.js';

/** Bissell's bound is an approximation that asks for this many values. */
export const FEWEST_FOR_PPK = 25;
/** The normal distribution's 95th percentile. */
const Z_95 = 1.6448536269514722;
/** d2: the mean range of two normal values, in standard deviations. */
const RANGE_OF_TWO = 1.128;

export interface ControlLimits {
  centre: number;
  lower: number;
  upper: number;
}

/** Shewhart's limits for individual values, in the order of making: three sigma, with sigma from the moving range. */
export function controlLimits(values: readonly number[]): ControlLimits | null {
  if (values.length < 2) return null;
  const centre = mean(values);
  const sigma = mean(values.slice(1).map((value, i) => Math.abs(value - values[i]))) / RANGE_OF_TWO;
  return { centre, lower: Math.max(0, centre - 3 * sigma), upper: centre + 3 * sigma };
}

export function standardDeviation(values: readonly number[]): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

/**
 * Ppk against an upper limit, and its lower 95% confidence bound (Bissell 1990). Null for too few values, or for values
 * that are all the same.
 */
export function capability(values: readonly number[], limit: number): { ppk: number; atLeast: number } | null {
  const n = values.length;
  if (n < FEWEST_FOR_PPK || values.every((value) => value === values[0])) return null;
  const ppk = (limit - mean(values)) / (3 * standardDeviation(values));
  return { ppk, atLeast: ppk - Z_95 * Math.sqrt(1 / (9 * n) + ppk ** 2 / (2 * (n - 1))) };
}
