import { sum } from '../common/numbers.js';

/** The wear of one part, by the edge's age in parts. */
export type WearPoint = readonly [age: number, wear: number];

/** One way in which an edge may wear: from `start` when new to the limit at the age `life`. */
export interface WearCurve {
  life: number;
  start: number;
  /** The share of the rise that follows a power of the age; the rest is linear. */
  bent: number;
  power: number;
  /** The standard deviation from part to part, as a share of the wear. */
  scatter: number;
  /** The logarithm of the likelihood. */
  fit: number;
}

/** Pairs of `bent` and `power`: linear wear (twice, for double weight), running in, and ever later and steeper ends. */
const SHAPES = [
  [0, 1],
  [0, 1],
  [0.5, 0.5],
  [0.5, 2],
  [1, 2],
  [0.8, 3],
  [0.4, 4],
  [0.7, 5],
  [0.3, 8],
  [0.6, 8],
] as const;
/** The prior: the scatter, its weight in parts, and the standard deviation of a new edge's wear around 1. */
const USUAL_SCATTER = 0.025;
const WORTH_PARTS = 4;
const NEW_EDGE_SCATTER = 0.06;
const START_WEIGHT = (USUAL_SCATTER / NEW_EDGE_SCATTER) ** 2;
/** The grid of remaining lives: each is LIFE_STEP times the last, up to FARTHEST times the edge's age. */
const LIFE_STEP = 1.08;
const FARTHEST = 20;

const varianceOf = (squares: number, count: number): number =>
  (WORTH_PARTS * USUAL_SCATTER ** 2 + squares) / (WORTH_PARTS + count);
const fitOf = (squares: number, count: number): number =>
  (-(count + WORTH_PARTS) / 2) * Math.log(varianceOf(squares, count));

export function wearAt({ life, start, bent, power }: WearCurve, age: number, limit: number): number {
  const used = age / life;
  return start + (limit - start) * ((1 - bent) * used + bent * used ** power);
}

/** Every shape with every life, each with the start that suits it best. */
export function fitCurves(points: readonly WearPoint[], limit: number): WearCurve[] {
  const [now] = points[points.length - 1];
  const curves: WearCurve[] = [];
  for (const [bent, power] of SHAPES) {
    const powers = points.map(([age]) => age ** power);
    for (let left = 0.5; left < FARTHEST * now; left *= LIFE_STEP) {
      const life = now + left;
      const [even, steep] = [(1 - bent) / life, bent / life ** power];
      // Least squares for the start, with 1 as one more observation of it.
      let [xx, xy, yy] = [START_WEIGHT, START_WEIGHT, START_WEIGHT];
      for (let i = 0; i < points.length; i++) {
        const wear = points[i][1];
        const risen = even * points[i][0] + steep * powers[i];
        const x = (1 - risen) / wear;
        const y = 1 - (limit * risen) / wear;
        xx += x * x;
        xy += x * y;
        yy += y * y;
      }
      const squares = Math.max(0, yy - (xy * xy) / xx);
      const scatter = Math.sqrt(varianceOf(squares, points.length));
      curves.push({ life, start: xy / xx, bent, power, scatter, fit: fitOf(squares, points.length) });
    }
  }
  return curves;
}

function squaresAboutLevel(points: readonly WearPoint[]): number {
  const [first, second] = [1, 2].map((power) => sum(points.map(([, wear]) => wear ** -power)));
  return points.length - first ** 2 / second;
}

/** The log likelihood of constant wear. */
export const fitOfLevel = (points: readonly WearPoint[]): number => fitOf(squaresAboutLevel(points), points.length);

/** The log likelihood of one jump between two constant levels, as a change of stock would give. */
export function fitOfJump(points: readonly WearPoint[]): number {
  const squares = points
    .slice(1)
    .map((_, i) => squaresAboutLevel(points.slice(0, i + 1)) + squaresAboutLevel(points.slice(i + 1)));
  return fitOf(Math.min(...squares), points.length);
}
