/**
 * Small dense routines on plain rows. They run for every estimate and in slices of learning between blocks of samples.
 * At the adaptive model's sizes, ml-matrix takes 2 to 8 times the CPU time for Cholesky and its solves; only with a
 * handful of terms is it as fast. `npm run bench -- libraries` measures it.
 */
export type Rows = number[][];

export const zeros = (length: number): number[] => new Array<number>(length).fill(0);

export function dot(a: readonly number[], b: readonly number[], length = a.length): number {
  let total = 0;
  for (let i = 0; i < length; i++) total += a[i] * b[i];
  return total;
}

/** L with L L' = matrix, from its lower triangle; null when a pivot falls to `smallestPivot`. */
export function cholesky(matrix: Rows, smallestPivot = 0): Rows | null {
  const lower: Rows = [];
  for (let i = 0; i < matrix.length; i++) {
    const row = solveLower(lower, matrix[i]);
    const pivot = matrix[i][i] - dot(row, row);
    if (!(pivot > smallestPivot)) return null;
    row.push(Math.sqrt(pivot));
    lower.push(row);
  }
  return lower;
}

/** x with L x = b. */
export function solveLower(lower: Rows, b: readonly number[]): number[] {
  const x: number[] = [];
  for (let i = 0; i < lower.length; i++) x.push((b[i] - dot(lower[i], x, i)) / lower[i][i]);
  return x;
}

/** x with L' x = b. */
export function solveTransposed(lower: Rows, b: readonly number[]): number[] {
  const x = b.slice(0, lower.length);
  for (let i = lower.length - 1; i >= 0; i--) {
    x[i] /= lower[i][i];
    for (let j = 0; j < i; j++) x[j] -= lower[i][j] * x[i];
  }
  return x;
}

export const emptyTriangle = (size: number): Rows => Array.from({ length: size }, (_, i) => zeros(i + 1));

/** Adds weight * v v' to a lower triangle. */
export function addOuter(triangle: Rows, v: readonly number[], weight: number): void {
  for (let i = 0; i < triangle.length; i++) {
    const row = triangle[i];
    const scaled = weight * v[i];
    for (let j = 0; j <= i; j++) row[j] += scaled * v[j];
  }
}

/** Adds weight * v to `target`. */
export function addScaled(target: number[], v: readonly number[], weight: number): void {
  for (let i = 0; i < target.length; i++) target[i] += weight * v[i];
}
