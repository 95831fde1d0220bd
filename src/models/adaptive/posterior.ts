import { sum } from '../../common/numbers.js';
import {
  addOuter,
  addScaled,
  cholesky,
  dot,
  emptyTriangle,
  solveLower,
  solveTransposed,
  zeros,
  type Rows,
} from '../linear-algebra.js';
import type { Sliced } from './basis.js';
import { FACTOR_PRIORS, HYPOTHESES, LEVEL_SD, type Hypothesis } from './prior.js';

/** The features are an intercept, one slope for each factor, and then the curvature features. */
export const LINEAR_FEATURES = 1 + FACTOR_PRIORS.length;
const NEGLIGIBLE_WEIGHT = 1e-4;

export interface Example {
  features: number[];
  /** ln of the reading, minus the prior's power law. */
  target: number;
}

interface Solved {
  hypothesis: Hypothesis;
  /** The prior standard deviation of each weight. */
  scales: number[];
  /** The Cholesky factor of the scaled weights' precision. */
  root: Rows;
  weights: number[];
  logEvidence: number;
}

/** The hypotheses, averaged by their evidence into one mean and covariance of the weights. */
export interface Posterior {
  weights: number[];
  covariance: Rows;
  noiseVariance: number;
  curvatureVariance: number;
  likeliest: Solved;
}

interface Sums {
  count: number;
  gram: Rows;
  moments: number[];
  squares: number;
}

function solve(hypothesis: Hypothesis, { count, gram, moments, squares }: Sums): Solved | null {
  const { spread, curvature, noise, logPrior } = hypothesis;
  const scales = moments.map((_, i) => (i === 0 ? LEVEL_SD : i < LINEAR_FEATURES ? spread : curvature));
  const precision = 1 / noise ** 2;
  const root = cholesky(
    gram.map((row, i) => row.map((value, j) => value * scales[i] * scales[j] * precision + Number(i === j))),
  );
  if (!root) return null;
  const pulled = solveLower(
    root,
    moments.map((value, i) => value * scales[i] * precision),
  );
  const misfit = squares * precision - dot(pulled, pulled);
  const logEvidence = logPrior - misfit / 2 - count * Math.log(noise) - sum(root.map((row, i) => Math.log(row[i])));
  const weights = solveTransposed(root, pulled).map((value, i) => value * scales[i]);
  return { hypothesis, scales, root, weights, logEvidence };
}

export function* inferPosterior(examples: readonly Example[], size: number): Sliced<Posterior> {
  const sums: Sums = { count: 0, gram: emptyTriangle(size), moments: zeros(size), squares: 0 };
  for (const { features, target } of examples) {
    addOuter(sums.gram, features, 1);
    addScaled(sums.moments, features, target);
    sums.squares += target * target;
    if (++sums.count % 64 === 0) yield;
  }
  const solved: Solved[] = [];
  for (const hypothesis of HYPOTHESES) {
    const one = solve(hypothesis, sums);
    if (one) solved.push(one);
    yield;
  }

  const likeliest = solved.reduce((a, b) => (b.logEvidence > a.logEvidence ? b : a));
  const odds = (one: Solved): number => Math.exp(one.logEvidence - likeliest.logEvidence);
  const plausible = solved.filter((one) => odds(one) > NEGLIGIBLE_WEIGHT);
  const total = sum(plausible.map(odds));
  const posterior = {
    weights: zeros(size),
    covariance: emptyTriangle(size),
    noiseVariance: 0,
    curvatureVariance: 0,
    likeliest,
  };
  for (const one of plausible) {
    const share = odds(one) / total;
    addScaled(posterior.weights, one.weights, share);
    addOuter(posterior.covariance, one.weights, share);
    for (let k = 0; k < size; k++) {
      const unitVector = one.scales.map((_, i) => Number(i === k));
      const direction = solveTransposed(one.root, unitVector).map((value, i) => value * one.scales[i]);
      addOuter(posterior.covariance, direction, share);
    }
    posterior.noiseVariance += share * one.hypothesis.noise ** 2;
    posterior.curvatureVariance += share * one.hypothesis.curvature ** 2;
    yield;
  }
  addOuter(posterior.covariance, posterior.weights, -1);
  return posterior;
}

/** The mean and standard deviation of a new reading's target. */
export function predictive(posterior: Posterior, features: number[]): { mean: number; sd: number } {
  let variance = posterior.noiseVariance;
  let uncovered = 1;
  for (let i = 0; i < features.length; i++) {
    const row = posterior.covariance[i];
    variance += features[i] * (2 * dot(row, features, i) + row[i] * features[i]);
    if (i >= LINEAR_FEATURES) uncovered -= features[i] ** 2;
  }
  // Far from every anchor the curvature features go to zero. Add back the prior variance that they leave out.
  variance += posterior.curvatureVariance * Math.max(0, uncovered);
  return { mean: dot(features, posterior.weights), sd: Math.sqrt(variance) };
}

/** The leave-one-out residual: how far a training example lies from what all the other examples predict. */
export function leftOutResidual({ likeliest }: Posterior, { features, target }: Example): number {
  const { root, scales, weights, hypothesis } = likeliest;
  const whitened = solveLower(
    root,
    features.map((value, i) => (value * scales[i]) / hypothesis.noise),
  );
  return (target - dot(features, weights)) / (1 - dot(whitened, whitened));
}
