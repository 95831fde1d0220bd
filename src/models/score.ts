import { groupBy } from '../common/collections.js';
import { mean } from '../common/numbers.js';
import type { Interval } from '../vocabulary/quantities.js';
import { CONDITION_FACTORS, isInside, type MeasuredCut, type Model, type ModelInput } from './model.js';

export interface Outcome {
  predicted: Interval | null;
  measured: number;
  input: ModelInput;
}

export interface Score {
  /** Cuts that had both a prediction and a reading. */
  n: number;
  /** The mean of |predicted - measured| / measured. */
  meanErrorPercent: number | null;
  /** How many readings fell inside their 95% interval. */
  coveragePercent: number | null;
  /** Measured cuts for which the model gave nothing. They are in neither figure. */
  unpredicted: number;
}

export function scoreOf(outcomes: readonly Omit<Outcome, 'input'>[]): Score {
  const errors: number[] = [];
  const hits: number[] = [];
  for (const { predicted, measured } of outcomes) {
    if (!predicted) continue;
    errors.push(Math.abs(predicted.value - measured) / measured);
    const inside = isInside(predicted, measured);
    if (inside !== null) hits.push(Number(inside));
  }
  const percent = (values: number[]): number | null => (values.length ? 100 * mean(values) : null);
  const unpredicted = outcomes.length - errors.length;
  return { n: errors.length, meanErrorPercent: percent(errors), coveragePercent: percent(hits), unpredicted };
}

export const outcomesOf = (model: Model | null, cuts: readonly MeasuredCut[], response: 'ra' | 'rz'): Outcome[] =>
  cuts.flatMap(({ input, [response]: measured }) =>
    measured === undefined ? [] : [{ predicted: model?.predict(input)[response] ?? null, measured, input }],
  );

const conditionKey = (input: ModelInput): string =>
  // A table may have forces but no conditions. Each force level then counts as one condition.
  CONDITION_FACTORS.map((factor) => input[factor] ?? '')
    .join(' ')
    .trim() || `${input.force} ${input.ratio}`;

/**
 * Row indices grouped by speed, feed, nose radius and depth. Whole groups are held out, or repeats of a test cut would
 * leak into the fit.
 */
export const conditionGroups = (rows: readonly { input: ModelInput }[]): number[][] => [
  ...groupBy(rows.keys(), (i) => conditionKey(rows[i].input)).values(),
];
