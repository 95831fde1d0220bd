import { meanForces, resultant } from '../../common/forces.js';
import { growthsOf } from '../signal/wear-indicator.js';
import type { PlacedSlice } from './path.js';
import { forcesAt, sliceAt, type TaughtPass } from './signature.js';

/** The slices that give the level on either side of a moment, and those next to it that are left out. */
const LEVEL_SLICES = 6;
const SKIPPED = 1;
/** After a harmless spike, the force and the side forces' shares of it are within these factors of what they were. */
const SAME_FORCE = 1.15;
const SAME_SHARE = 1.08;

const apart = (a: number, b: number): number => Math.max(a / b, b / a);

/** By what factors the force and the side forces' shares change across a slice, beyond what was taught. */
function stepAt(pass: TaughtPass, slices: readonly PlacedSlice[], i: number): { force: number; share: number } {
  const [before, after] = [i - SKIPPED - LEVEL_SLICES, i + SKIPPED + 1].map((from) => {
    const level = slices.slice(Math.max(0, from), Math.max(0, from + LEVEL_SLICES)).filter(({ steady }) => steady);
    if (level.length < 2) return null;
    const taught = meanForces(level.map(({ position }) => forcesAt(pass, sliceAt(pass, position))));
    const seen = meanForces(level);
    return { force: resultant(seen) / resultant(taught), shares: growthsOf(taught, seen) };
  });
  if (!before || !after) return { force: 1, share: 1 };
  const shares = before.shares.map(({ of, factor }) =>
    apart(factor, after.shares.find((one) => one.of === of)?.factor ?? factor),
  );
  return { force: apart(before.force, after.force), share: Math.max(1, ...shares) };
}

/** The positions at which the force steps by more than a factor, and the taught force does not. */
export function stepsIn(pass: TaughtPass, slices: readonly PlacedSlice[], factor: number): number[] {
  const sizes = slices.map((_, i) => stepAt(pass, slices, i).force);
  const isLargest = (i: number): boolean =>
    sizes.slice(Math.max(0, i - LEVEL_SLICES), i + LEVEL_SLICES).every((size) => size <= sizes[i]);
  return slices.flatMap(({ position }, i) => (sizes[i] > factor && isLargest(i) ? position : []));
}

/** The positions of the spikes that left the forces changed, as a chipped edge does. */
export const lastingSpikesIn = (pass: TaughtPass, slices: readonly PlacedSlice[]): number[] =>
  slices.flatMap(({ slice, position }, i) => {
    if (!slice.changes.some(({ symptom, strength }) => symptom === 'spike' && strength >= 1)) return [];
    const { force, share } = stepAt(pass, slices, i);
    return force > SAME_FORCE || share > SAME_SHARE ? position : [];
  });
