// Hand-written code against the library that could replace it, on the work that it really does.
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { seededRandom } from '../../dist/src/common/random.js';
import { cholesky, dot, solveLower, solveTransposed } from '../../dist/src/models/linear-algebra.js';
import { median } from './harness.js';

const ROUNDS = 7;
const ROUND_MS = 60;

function cpuMicroseconds() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** Microseconds of CPU time for one call. Both jobs return a number, so that neither can be optimised away. */
function timeOf(job) {
  const from = cpuMicroseconds();
  let calls = 0;
  for (; cpuMicroseconds() - from < 1000 * ROUND_MS; calls += 100)
    for (let i = 0; i < 100; i++) if (!Number.isFinite(job())) throw new Error('a result is not a number');
  return (cpuMicroseconds() - from) / calls;
}

/** A table row. The two take turns, so that other load on the computer slows both alike. */
function compare(name, library, { ours, theirs }) {
  if (!(Math.abs(ours() / theirs() - 1) < 1e-9)) throw new Error(`${name}: the results differ`);
  const rounds = Array.from({ length: ROUNDS }, () => [timeOf(ours), timeOf(theirs)]);
  const [oursUs, theirsUs] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  return [name, library, oursUs.toFixed(2), theirsUs.toFixed(2), (theirsUs / oursUs).toFixed(1)];
}

/** A positive definite matrix, as full rows and as a lower triangle, and a vector. */
function linearSystem(size) {
  const random = seededRandom(size);
  const vector = () => Array.from({ length: size }, random.normal);
  const factors = Array.from({ length: size }, vector);
  const full = factors.map((a, i) => factors.map((b, j) => dot(a, b) + Number(i === j)));
  return { full, triangle: full.map((row, i) => row.slice(0, i + 1)), b: vector() };
}

/** An adaptive fit does this for each of its 72 hypotheses, and a regression for each condition that it holds out. */
function factorAndSolve(size) {
  const { full, triangle, b } = linearSystem(size);
  return {
    ours() {
      const root = cholesky(triangle);
      return solveTransposed(root, solveLower(root, b))[0];
    },
    theirs: () => new CholeskyDecomposition(full).solve(Matrix.columnVector(b)).get(0, 0),
  };
}

/** Each estimate needs L^-1 b. ml-matrix has no triangular solve, so it gets the inverse of L ready-made. */
function forwardSolve(size) {
  const { full, triangle, b } = linearSystem(size);
  const root = cholesky(triangle);
  const inverted = inverse(new CholeskyDecomposition(full).lowerTriangularMatrix);
  return {
    ours: () => solveLower(root, b)[size - 1],
    theirs: () => inverted.mmul(Matrix.columnVector(b)).get(size - 1, 0),
  };
}

export function libraries() {
  return [
    ['Work', 'Library', 'Ours, µs of CPU', 'Library, µs of CPU', 'Library / ours'],
    compare('Cholesky and solve, 6 terms (power form)', 'ml-matrix', factorAndSolve(6)),
    compare('Cholesky and solve, 23 features (adaptive, 16 cuts)', 'ml-matrix', factorAndSolve(23)),
    compare('Cholesky and solve, 71 features (adaptive, largest)', 'ml-matrix', factorAndSolve(71)),
    compare('Triangular solve, 6 terms (regression estimate)', 'ml-matrix', forwardSolve(6)),
    compare('Triangular solve, 64 anchors (adaptive estimate)', 'ml-matrix', forwardSolve(64)),
  ];
}
