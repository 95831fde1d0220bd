import type { Stretch } from './part-program.js';

export type Triple = [fx: number, fy: number, fz: number];

/** What differs from part to part. */
export interface CutState {
  /** Multiply the programmed feed and depth. */
  feed: number;
  depth: number;
  /** From 0, a new edge, to 1, a failed one. */
  wear: number;
  chipped: boolean;
  /** Multiply the passive and the feed force. */
  scatter: [number, number];
}

/** The mean forces of a stretch, `share` of the way along it. The levels follow the S45C tables. */
export function stretchForces(stretch: Stretch, share: number, state: CutState, load = 1): Triple {
  const { depth: from, depthEnd = from, facing, radial = 1 } = stretch;
  const [feed, depth] = [stretch.feed * state.feed, (from + (depthEnd - from) * share) * state.depth];
  const { wear, chipped, scatter } = state;
  const main = stretch.newtons === undefined ? 50 + 1400 * depth * feed ** 0.75 : stretch.newtons * state.feed ** 0.75;
  const passive =
    main * 0.56 * Math.min(1.3, (0.5 / depth) ** 0.6) * (0.18 / feed) ** 0.2 * scatter[0] * (1 + 0.9 * wear);
  const along = main * 0.53 * (0.18 / feed) ** 0.3 * scatter[1] * (1 + 0.7 * wear ** 2);
  // A shoulder comes onto the straight edge, which adds nothing to the passive force.
  const sides = [passive * radial * (chipped ? 1.7 : 1), along * load ** 1.2 * (chipped ? 1.5 : 1)];
  const fz = main * load * (1 + 0.06 * wear) * (chipped ? 1.05 : 1);
  return facing ? [sides[1], sides[0], fz] : [sides[0], sides[1], fz];
}

/** A shoulder comes into the cut over most of a turn. */
export const shoulderLoad = ({ shoulder = 1 }: Stretch, secondsLeft: number, rpm: number): number =>
  1 + (shoulder - 1) * Math.max(0, Math.min(1, 2 * (1 - (secondsLeft * rpm) / 90)));
