import { expect, test } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import { readStudy } from '../../src/files/studies.js';
import { calibrate } from '../../src/models/calibrate.js';
import { doubtsAbout, meanScore } from '../../src/models/doubts.js';
import { modelFromFile } from '../../src/models/model-file.js';

/** Exact predictions, of which the first `inside` have an interval that holds the reading. */
const outcomes = (count: number, inside: number) =>
  Array.from({ length: count }, (_, i) => ({
    input: { feed: i + 1 },
    measured: i + 1,
    predicted: { value: i + 1, lower: 0, upper: i < inside ? Infinity : 0 },
  }));

test.for([
  [15, 3, true],
  [20, 15, true],
  [2000, 1600, true],
  // A true 95% interval misses two of ten once in twelve tables.
  [10, 8, false],
  [2000, 1840, false],
] as const)('of %i cuts %i inside their interval: doubted is %s', ([count, inside, doubted]) => {
  expect(doubtsAbout(outcomes(count, inside))).toEqual(doubted ? [expect.stringMatching(/interval is not to be/)] : []);
});

test('the mean is scored without the repeats of the cut that it predicts', () => {
  const cuts = [1, 1, 4].map((measured) => ({ input: { feed: measured }, measured, predicted: null }));
  expect(meanScore(cuts).meanErrorPercent).toBeCloseTo((300 + 300 + 75) / 3, 9);
});

test('a fit to pure noise is called no better than the mean, and a real one is not', () => {
  const cuts = readStudy('p20-cvd');
  const random = seededRandom(1);
  const noise = () => cuts.map(({ input }) => ({ input, ra: Math.exp(0.4 * random.normal()) }));
  const doubted = Array.from({ length: 40 }, () => calibrate('power', noise()).doubts.join()).filter((doubts) =>
    doubts.includes('no better than the mean'),
  );
  expect(doubted.length).toBeGreaterThanOrEqual(36);
  expect(calibrate('power', cuts).doubts).toEqual([]);
});

test('auto takes adaptive where that predicts best, and its file gives the same model', () => {
  const cuts = readStudy('p20-cvd');
  const { form, candidates, model, file, ra } = calibrate('auto', cuts);
  expect(form).toBe('adaptive');
  expect(ra.heldOut.meanErrorPercent).toBe(
    Math.min(...candidates.map(({ heldOut }) => heldOut?.meanErrorPercent ?? 100)),
  );
  expect(modelFromFile('m', file).predict(cuts[0].input)).toEqual(model.predict(cuts[0].input));
});

test('in a near tie auto keeps the equation, and says so', () => {
  const { form, notes } = calibrate('auto', readStudy('s45c-kc9110'));
  expect([form, notes.at(-1)]).toEqual(['linear', expect.stringMatching(/^adaptive is ahead by less than 5%/)]);
});

test('a form that does not follow a varied condition says so', () => {
  expect(calibrate('dimensionless', readStudy('p20-cvd')).notes).toContain(
    'the table varies speed, depth, which this dimensionless model does not follow',
  );
});
