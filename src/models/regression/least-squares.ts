import { Matrix, QrDecomposition, SingularValueDecomposition } from 'ml-matrix';
import { addScaled, dot, solveLower, solveTransposed, type Rows } from '../linear-algebra.js';

const CONFOUNDED_BELOW = 1e-10;
// Beyond this condition number (columns scaled to length 1) fewer than seven digits of a coefficient are certain.
const ILL_CONDITIONED_ABOVE = 1e7;

export interface LeastSquares {
  /** The columns that were used. The others are combinations of earlier ones. */
  kept: number[];
  coefficients: number[];
  /** L with L L' = X'X: the transposed R of the QR decomposition. */
  root: Rows;
  residuals: number[];
  /** The sum of squares that each kept column explains after those before it. */
  sequentialSquares: number[];
  illConditioned: boolean;
}

/** R of the chosen columns with y beside them, so that its last column holds Q'y. */
function triangularise(design: Rows, y: readonly number[], kept: number[]): Rows {
  const rows = design.map((row, i) => [...kept.map((column) => row[column]), y[i]]);
  while (rows.length <= kept.length) rows.push(rows[0].map(() => 0));
  return new QrDecomposition(new Matrix(rows)).upperTriangularMatrix.to2DArray();
}

/** A dot product as if in twice the precision (Ogita, Rump and Oishi's compensation, with Dekker's split). */
function preciseDot(a: readonly number[], b: readonly number[]): number {
  const highHalf = (x: number): number => 134217729 * x - (134217729 * x - x);
  let total = 0;
  let lost = 0;
  for (let i = 0; i < a.length; i++) {
    const product = a[i] * b[i];
    const aHigh = highHalf(a[i]);
    const bHigh = highHalf(b[i]);
    const aLow = a[i] - aHigh;
    const bLow = b[i] - bHigh;
    lost += aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
    const next = total + product;
    const added = next - total;
    lost += total - (next - added) + (product - added);
    total = next;
  }
  return total + lost;
}

export function leastSquares(design: Rows, y: readonly number[]): LeastSquares {
  const kept = design[0].map((_, column) => column);
  let upper = triangularise(design, y, kept);
  for (let j = 0; j < kept.length;) {
    if (Math.abs(upper[j][j]) > CONFOUNDED_BELOW * Math.hypot(...upper.map((row) => row[j]))) j++;
    else {
      // R has the same inner products as the data, so the remaining columns are taken from it, not from n rows.
      const others = kept.map((_, column) => column).filter((column) => column !== j);
      const projectedY = upper.map((row) => row[kept.length]);
      upper = triangularise(upper, projectedY, others);
      kept.splice(j, 1);
    }
  }

  const root = kept.map((_, i) => upper.slice(0, i + 1).map((row) => row[i]));
  const projected = kept.map((_, i) => upper[i][kept.length]);
  const unitRows = root.map((row) => kept.map((_, j) => (row[j] ?? 0) / Math.hypot(...row)));
  const illConditioned = new SingularValueDecomposition(unitRows).condition > ILL_CONDITIONED_ABOVE;
  const rows = design.map((row) => kept.map((column) => row[column]));
  const coefficients = solveTransposed(root, projected);
  const residualsNow = (): number[] => rows.map((row, i) => y[i] - dot(row, coefficients));

  if (!illConditioned) {
    // One step of iterative refinement recovers the digits lost to large residuals. Each residual is held as the sum of
    // `rough` and `rest`, for twice the precision.
    const signed = [-1, ...coefficients, 1];
    const rough = residualsNow();
    const rest = rows.map((row, i) => -preciseDot([y[i], ...row, rough[i]], signed));
    const gradient = kept.map((_, j) => {
      const column = rows.map((row) => row[j]);
      return preciseDot(column, rough) + dot(column, rest);
    });
    addScaled(coefficients, solveTransposed(root, solveLower(root, gradient)), 1);
  }
  const sequentialSquares = projected.map((value) => value * value);
  return { kept, coefficients, root, residuals: residualsNow(), sequentialSquares, illConditioned };
}
