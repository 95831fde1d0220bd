import { expect, test } from 'vitest';
import { Readings } from '../../src/results/learning/readings.js';

const CUT = { machine: 'm', operation: 'a', model: 'own', fx: 0, fy: 300, fz: 400, conditions: { feed: 0.2 } };
const ESTIMATED = { ...CUT, ra: { value: 2, lower: 1, upper: 4 } };

/** What the model `own` learns from, when each of these cuts has the readings 1 and 2 um. */
function learnedFrom(...cuts: object[]) {
  const readings = new Readings([]);
  for (const [id, cut] of cuts.entries()) for (const ra of [1, 2]) readings.add({ ...cut, id } as never, { ra }, '');
  const work = readings.cutsOf('own');
  for (let step = work.next(); ; step = work.next()) if (step.done) return step.value;
}

test("a model learns from the mean reading of a cut, at that cut's conditions and forces", () => {
  expect(learnedFrom(ESTIMATED)).toEqual([{ input: { feed: 0.2, ratio: 0.75, passiveRatio: 0, force: 500 }, ra: 1.5 }]);
});

test.for([
  ['had no estimate, as when the sensor was saturated', { ra: null }],
  ['had no known conditions', { conditions: null }],
  ['was estimated by another model', { model: 'other' }],
] as const)('a model does not learn from a cut that %s', ([, changes]) => {
  expect(learnedFrom({ ...ESTIMATED, ...changes }, ESTIMATED)).toHaveLength(1);
});
