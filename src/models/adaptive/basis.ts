import { dot, solveLower, type Rows } from '../linear-algebra.js';

/** A long computation that yields often, so that the caller can let other work run in between. */
export type Sliced<T> = Generator<void, T>;

/** Runs a sliced computation to its end without pausing. */
export function finish<T>(work: Sliced<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Caps the cost of an estimate, however many readings there are. */
const MOST_ANCHORS = 64;
const COVERED_BELOW = 1e-5;

/** The squared-exponential kernel, on points already divided by their length scales. */
function kernel(a: number[], b: number[]): number {
  let distance = 0;
  for (let i = 0; i < a.length; i++) distance += (a[i] - b[i]) ** 2;
  return Math.exp(-distance / 2);
}

/** The anchors (inducing points) of the Gaussian process, and the Cholesky factor of their kernel matrix. */
interface Basis {
  anchors: Rows;
  root: Rows;
}

/** Features whose inner products approximate the kernel; exact at the anchors. */
export const curvatureFeatures = ({ anchors, root }: Basis, point: number[]): number[] =>
  solveLower(
    root,
    anchors.map((anchor) => kernel(anchor, point)),
  );

/** Pivoted Cholesky: each new anchor is the point that the anchors so far cover worst. */
export function* chooseBasis(points: Rows): Sliced<{ basis: Basis; features: Rows }> {
  const basis: Basis = { anchors: [], root: [] };
  const features: Rows = points.map(() => []);
  const uncovered = points.map(() => 1);
  while (basis.anchors.length < Math.min(MOST_ANCHORS, points.length)) {
    const worst = uncovered.reduce((best, value, i) => (value > uncovered[best] ? i : best), 0);
    if (uncovered[worst] < COVERED_BELOW) break;
    const pivot = Math.sqrt(uncovered[worst]);
    const pivotRow = [...features[worst]];
    for (let i = 0; i < points.length; i++) {
      const feature = (kernel(points[i], points[worst]) - dot(pivotRow, features[i])) / pivot;
      features[i].push(feature);
      uncovered[i] -= feature * feature;
      if (i % 512 === 511) yield;
    }
    basis.anchors.push(points[worst]);
    basis.root.push([...pivotRow, pivot]);
  }
  return { basis, features };
}
