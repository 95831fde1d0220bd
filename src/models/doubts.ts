import { mean, sum } from '../common/numbers.js';
import { conditionGroups, scoreOf, type Outcome, type Score } from './score.js';

const PROMISED_COVERAGE = 0.95;
/** Coverage is reported as too low when it is below this, and also unlikely to be that low by chance. */
const LOW_COVERAGE_PERCENT = 85;
const BY_CHANCE = 0.01;
/** A model must beat the error of predicting the mean by at least this share. */
const LEAST_GAIN = 0.05;

/** The chance that a true 95% interval holds no more than `hits` of `count` readings. */
function chanceOfAtMost(hits: number, count: number): number {
  let logChance = count * Math.log(1 - PROMISED_COVERAGE);
  let total = Math.exp(logChance);
  for (let k = 1; k <= hits; k++) {
    logChance += Math.log(((count - k + 1) / k) * (PROMISED_COVERAGE / (1 - PROMISED_COVERAGE)));
    total += Math.exp(logChance);
  }
  return total;
}

/**
 * The score of predicting each cut by the mean of the cuts at other conditions. The mean is geometric, since by
 * relative error even a model of pure noise beats the arithmetic one.
 */
export function meanScore(outcomes: readonly Outcome[]): Score | null {
  const logs = outcomes.map(({ measured }) => Math.log(measured));
  const total = sum(logs);
  const groups = conditionGroups(outcomes);
  if (groups.length < 2) return null;
  const scored = groups.flatMap((group) => {
    const value = Math.exp((total - group.length * mean(group.map((i) => logs[i]))) / (logs.length - group.length));
    return group.map((i) => ({ measured: outcomes[i].measured, predicted: { value, lower: null, upper: null } }));
  });
  return scoreOf(scored);
}

/**
 * Reasons not to rely on a model with these outcomes; empty if there are none. Set `alreadyFitted` when a finished
 * model was scored, rather than cross-validated.
 */
export function doubtsAbout(outcomes: readonly Outcome[], alreadyFitted = false): string[] {
  const { n, meanErrorPercent: error, coveragePercent: coverage, unpredicted } = scoreOf(outcomes);
  const cuts = alreadyFitted ? 'these cuts' : 'cuts that it did not see';
  if (error === null)
    return ['the model could not be tested: without any one of its conditions, too few cuts are left'];
  const doubts: string[] = [];
  if (
    coverage !== null &&
    coverage < LOW_COVERAGE_PERCENT &&
    chanceOfAtMost(Math.round((coverage * n) / 100), n) < BY_CHANCE
  ) {
    const remedy = alreadyFitted ? 'Calibrate on your own cuts' : 'Try another form, or cut at more conditions';
    doubts.push(
      `the interval is not to be trusted: it holds only ${coverage.toFixed(0)}% of ${cuts}, and should hold 95%. ${remedy}`,
    );
  }
  const yardstick = meanScore(outcomes.filter(({ predicted }) => predicted))?.meanErrorPercent;
  if (yardstick != null && error > (1 - LEAST_GAIN) * yardstick) {
    doubts.push(
      `the model is no better than the mean: it is off by ${error.toFixed(1)}% on ${cuts}, and the mean of the other cuts by ${yardstick.toFixed(1)}%. ` +
        'Check the columns and their units, and look for a cause that is no column, such as tool wear',
    );
  }
  if (unpredicted > n / 4)
    doubts.push(
      `the model gives no Ra for ${unpredicted} of ${outcomes.length} ${alreadyFitted ? 'cuts' : cuts}, and its scores leave those out`,
    );
  return doubts;
}
