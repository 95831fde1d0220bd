import { extent, sum } from '../../common/numbers.js';

/** The wear of one part, by the edge's age in parts. */
export type WearPoint = readonly [age: number, wear: number];

/** A normal distribution of ln(wear) and of its rise with age, and how likely it is beside others. */
interface Belief {
  weight: number;
  level: number;
  slope: number;
  levelVariance: number;
  covariance: number;
  slopeVariance: number;
}

/** One account of where an edge stands now. Its `scatter` is that of ln(wear) from part to part. */
export type Trend = Belief & { scatter: number };

/** Standard deviations of ln(wear): from part to part, of a new edge's slope, and of the slope's change in one part. */
interface Noise {
  scatter: number;
  firstSlope: number;
  slopeWander: number;
  prior: number;
}

/** An edge that does not wear, which is about as likely as the others together, and ever livelier ones. */
const COURSES = [
  { firstSlope: 0, slopeWander: 0, prior: 3 },
  { firstSlope: 0.001, slopeWander: 0.00003, prior: 1 },
  { firstSlope: 0.004, slopeWander: 0.0002, prior: 1 },
  { firstSlope: 0.012, slopeWander: 0.0012, prior: 1 },
  { firstSlope: 0.04, slopeWander: 0.004, prior: 0.3 },
];
/** The widest is rare. Without it, a few high parts in a row on rough stock would look like a rise. */
const SCATTERS = [0.004, 0.01, 0.02, 0.04, 0.08].map((scatter) => ({ scatter, chance: scatter > 0.04 ? 0.2 : 1 }));
/** An edge's noise is not known, so each of these is tried, and weighted by how well it fits. */
const NOISES: readonly Noise[] = SCATTERS.flatMap(({ scatter, chance }) =>
  COURSES.map((course) => ({ scatter, ...course, prior: chance * course.prior })),
);
export const LEVEL_WANDER = 0.002;
const FIRST_LEVEL = 0.1;
/** What else a part may bring, and its chance: an odd value, a step that stays, or a bend to another slope. */
export const CHANCE = { outlier: 0.02, step: 0.006, bend: 0.02 };
const EVENTS = ['none', 'outlier', 'step', 'bend'] as const;
/** The standard deviation of an outlier or a step. */
export const JUMP = 0.06;
/** The standard deviation of a bend. An edge that has lasted wears slowly, so its bends are smaller. */
const bendAt = (age: number): number => Math.min(0.008, 0.24 / age);

/** Several times faster than `** 2`. */
const square = (value: number): number => value * value;

type Event = (typeof EVENTS)[number];

function chancesOver(gap: number): Record<Event, number> {
  const [step, bend] = [CHANCE.step, CHANCE.bend].map((chance) => Math.min(0.3, chance * gap));
  return { none: 1 - CHANCE.outlier - step - bend, outlier: CHANCE.outlier, step, bend };
}

interface Observation {
  age: number;
  gap: number;
  level: number;
  chances: Record<Event, number>;
}

/** One step of a Kalman filter, supposing that `event` happened. The weight gains the likelihood. */
function updated(belief: Belief, { scatter, slopeWander }: Noise, event: Event, seen: Observation): Belief {
  const { gap } = seen;
  const expected = belief.level + gap * belief.slope;
  const error = seen.level - expected;
  // A jump's variance grows with the error, which gives it a heavy tail: no size of jump can move the slope.
  const jump = square(JUMP) + square(error);
  const wander = square(slopeWander) * gap;
  // An edge that has chipped may also wear at another pace.
  const bends = slopeWander > 0 && (event === 'bend' || event === 'step');
  const bent = belief.slopeVariance + (bends ? square(bendAt(seen.age)) : 0);
  const levelVariance =
    belief.levelVariance +
    gap * (2 * belief.covariance + gap * (bent + wander / 3) + square(LEVEL_WANDER)) +
    (event === 'step' ? jump : 0);
  const covariance = belief.covariance + gap * (bent + wander / 2);
  const variance = levelVariance + square(scatter) + (event === 'outlier' ? jump : 0);
  const likelihood = Math.exp(-square(error) / variance / 2) / Math.sqrt(variance);
  return {
    // Never zero, since beliefs are averaged by their weights.
    weight: belief.weight * seen.chances[event] * likelihood + 1e-200,
    level: expected + (levelVariance / variance) * error,
    slope: belief.slope + (covariance / variance) * error,
    levelVariance: levelVariance - square(levelVariance) / variance,
    covariance: covariance - (levelVariance * covariance) / variance,
    slopeVariance: bent + wander - square(covariance) / variance,
  };
}

/** The one normal distribution with the mean and covariance of these. */
function merged(beliefs: readonly Belief[]): Belief {
  const all = { weight: 0, level: 0, slope: 0, levelVariance: 0, covariance: 0, slopeVariance: 0 };
  for (const { weight } of beliefs) all.weight += weight;
  for (const { weight, level, slope } of beliefs) {
    all.level += (weight / all.weight) * level;
    all.slope += (weight / all.weight) * slope;
  }
  for (const one of beliefs) {
    const share = one.weight / all.weight;
    const level = one.level - all.level;
    const slope = one.slope - all.slope;
    all.levelVariance += share * (one.levelVariance + square(level));
    all.covariance += share * (one.covariance + level * slope);
    all.slopeVariance += share * (one.slopeVariance + square(slope));
  }
  return all;
}

/** Only the next part tells an outlier from a step, so one belief is kept for each event that the last may have been. */
function filtered(observations: readonly Observation[], noise: Noise): { beliefs: Belief[]; fit: number } {
  const slopeVariance = square(noise.firstSlope);
  let beliefs = [{ weight: 1, level: 0, slope: 0, levelVariance: square(FIRST_LEVEL), covariance: 0, slopeVariance }];
  let fit = Math.log(noise.prior);
  for (const seen of observations) {
    const before = beliefs;
    beliefs = EVENTS.map((event) => merged(before.map((belief) => updated(belief, noise, event, seen))));
    const total = sum(beliefs.map(({ weight }) => weight));
    for (const belief of beliefs) belief.weight /= total;
    fit += Math.log(total);
  }
  return { beliefs, fit };
}

/**
 * Where an edge may stand after these points, with weights that add up to 1. The model is a local linear trend of
 * ln(wear), whose level and slope both wander, filtered by the second-order generalized pseudo-Bayesian method.
 */
export function trendsOf(points: readonly WearPoint[]): Trend[] {
  const observations = points.map(([age, wear], i) => {
    const gap = i ? age - points[i - 1][0] : 0;
    return { age, gap, level: Math.log(wear), chances: chancesOver(gap) };
  });
  const results = NOISES.map((noise) => ({ ...filtered(observations, noise), scatter: noise.scatter }));
  const [, best] = extent(results.map(({ fit }) => fit));
  const total = sum(results.map(({ fit }) => Math.exp(fit - best)));
  return results.flatMap(({ beliefs, fit, scatter }) =>
    beliefs.map((belief) => ({ ...belief, scatter, weight: (belief.weight * Math.exp(fit - best)) / total })),
  );
}
