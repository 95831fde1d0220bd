import { extent, median, sum } from '../../common/numbers.js';

/** One column over a short time. */
export interface Slice {
  count: number;
  mean: number;
  variance: number;
}

/** Slices share a level when no column differs by more than this share of its range, or than NOISES times its noise. */
const SAME_LEVEL = 0.1;
const NOISES = 3;
/** In slices. A level that is held for less is part of a ramp. */
const SHORTEST_LEVEL = 3;
const CLEARLY_QUIETER = 0.6;
const NEAR_ZERO = 0.25;

/**
 * The indices of the slices in which nothing touched the tool. Slices are grouped by force level. Air is the level that
 * is clearly the quietest, since cutting shakes the tool; else the one near zero; else the first.
 */
export function restingSlices(columns: Slice[][]): number[] {
  const times = [...(columns.at(0)?.keys() ?? [])].filter((i) => columns.every((slices) => slices[i]));
  const noiseOf = (slices: Slice[], at: number[]): number => Math.sqrt(median(at.map((i) => slices[i].variance)));
  const tolerances = columns.map((slices) => {
    const [low, high] = extent(times.map((i) => slices[i].mean));
    return Math.max(SAME_LEVEL * (high - low), NOISES * noiseOf(slices, times));
  });
  const found: number[][] = [];
  for (const i of times) {
    const level = found.find((other) => {
      const middle = other[other.length >> 1];
      return columns.every((slices, c) => Math.abs(slices[i].mean - slices[middle].mean) <= tolerances[c]);
    });
    if (level) level.push(i);
    else found.push([i]);
  }
  const levels = found.filter(({ length }) => length >= SHORTEST_LEVEL);
  if (levels.length < 2) return levels.at(0) ?? found.at(0) ?? [];

  const standingOut = (measure: (level: number[]) => number, share: number): number[] | undefined => {
    const [least, next] = [...levels].sort((a, b) => measure(a) - measure(b));
    return measure(least) < share * measure(next) ? least : undefined;
  };
  const noise = (level: number[]): number =>
    sum(columns.map((slices, c) => noiseOf(slices, level) / (noiseOf(slices, times) || tolerances[c] || 1)));
  const moving = columns.filter((slices, c) =>
    levels.some((level) => Math.abs(slices[level[1]].mean - slices[levels[0][1]].mean) > tolerances[c]),
  );
  const size = (level: number[]): number => sum(moving.map((slices) => Math.abs(slices[level[1]].mean)));
  return standingOut(noise, CLEARLY_QUIETER) ?? standingOut(size, NEAR_ZERO) ?? levels[0];
}
