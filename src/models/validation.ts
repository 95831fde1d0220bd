import { InputError } from '../common/errors.js';
import type { MeasuredCut, Model } from './model.js';
import { conditionGroups, outcomesOf, type Outcome } from './score.js';

/** Makes a model from some cuts; throws an InputError when they are too few. */
export type Learner = (cuts: readonly MeasuredCut[]) => Model;
export type Outcomes = Record<'ra' | 'rz', Outcome[]>;

/** Up to this many fits are made one by one; larger tables are scored in batches. */
const MOST_SINGLE_FITS = 150;
const FOLDS = 10;
/** From this size on, two folds are used. Half of such a table fits as well as nine tenths, at a ninth of the cost. */
const HALVING_FROM_CUTS = 10_000;
const FIRST_SCORED_ROW = 3;

function addOutcomes(
  into: Outcomes,
  learn: Learner,
  from: readonly MeasuredCut[],
  tested: readonly MeasuredCut[],
): void {
  let model: Model | null = null;
  try {
    model = learn(from);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  for (const response of ['ra', 'rz'] as const) {
    for (const outcome of outcomesOf(model, tested, response)) into[response].push(outcome);
  }
}

/** Each cut predicted by a model that saw no cut at its speed, feed, nose radius and depth. */
export function heldOutByRefit(learn: Learner, cuts: readonly MeasuredCut[]): Outcomes {
  const groups = conditionGroups(cuts);
  const foldCount = groups.length <= MOST_SINGLE_FITS ? groups.length : cuts.length < HALVING_FROM_CUTS ? FOLDS : 2;
  const foldOf: number[] = [];
  groups.forEach((group, g) => group.forEach((i) => (foldOf[i] = g % foldCount)));
  const outcomes: Outcomes = { ra: [], rz: [] };
  for (let fold = 0; fold < foldCount; fold++) {
    const others = cuts.filter((_, i) => foldOf[i] !== fold);
    const held = cuts.filter((_, i) => foldOf[i] === fold);
    addOutcomes(outcomes, learn, others, held);
  }
  return outcomes;
}

/** Each cut from the fourth on, predicted from the cuts before it. */
export function sequentially(learn: Learner, cuts: readonly MeasuredCut[]): Outcomes {
  const outcomes: Outcomes = { ra: [], rz: [] };
  for (let next = FIRST_SCORED_ROW; next < cuts.length;) {
    const end = next < MOST_SINGLE_FITS ? next + 1 : Math.ceil(next * 1.2);
    addOutcomes(outcomes, learn, cuts.slice(0, next), cuts.slice(next, end));
    next = end;
  }
  return outcomes;
}
