import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { shop } from '../support/parts.js';

/** What version 1.1.0 had stored while the simulator made its pin, with three parts to teach. */
const STATES = JSON.parse(readFileSync('test/fixtures/version-2-jobs/states.json', 'utf8'));

const resumed = (name: string, plans = {}) =>
  shop({ cnc: STATES[name].cnc, plans, machine: { parts: { teach: 3 } } }).resume(STATES[name]);
const judged = (made) => made.verdicts().map((verdict) => verdict.replace('measure', 'good'));

test('a signature of database 2 keeps its pass numbers and surfaces, and judges the next parts', () => {
  const plans = { 5: { stock: 1.9 }, 6: { chatter: { pass: 4, hz: 215 } }, 7: { broken: { pass: 4, share: 0.5 } } };
  const made = resumed('taught', plans).make(8);
  expect(judged(made)).toEqual(['4 good', '5 suspect', '6 suspect', '7 incomplete', '8 good']);
  expect(made.raised()).toEqual(['5 force-out-of-envelope', '6 chatter', '7 cut-missing']);
  expect(made.passes(8)).toEqual([1, 2, 3, 4]);
  const { seat, collar } = made.lathe.truth[7].ratios;
  expect(made.part(8).surfaces.map(({ ratio }) => ratio)).toEqual([expect.closeTo(seat, 2), expect.closeTo(collar, 2)]);
});

test('a part that was half made at the upgrade is finished', () => {
  const made = resumed('taught, in mid-part').make(6);
  expect([judged(made), made.raised()]).toEqual([['5 good', '6 good'], []]);
});

test.for(['two runs', 'two parts of cuts'])(
  'teaching that had %s needs only one more part that is seen whole',
  (name) => {
    const made = resumed(name).make(5);
    expect([judged(made).at(-1), made.passes(5), made.raised()]).toEqual(['5 good', [1, 2, 3, 4], []]);
  },
);
