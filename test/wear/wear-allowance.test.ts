import { expect, test } from 'vitest';
import { loadModel } from '../../src/files/load-model.js';
import { verdictRecord } from '../../src/results/learning/verdict-record.js';
import { allowForWear, withReading, type WearReading } from '../../src/pipeline/wear/wear-allowance.js';
import { readingOf, surfaceAt } from '../support/edges.js';

const model = loadModel('s45c-5');
const said = (wear: number, insert = 1) => surfaceAt(model, wear, insert, 6.3);
const allowed = (wear: number, readings: readonly WearReading[] = [], insert = 1) =>
  allowForWear(said(wear, insert), { model, constants: {} }, readings);
/** A reading that is so many times what the model says. */
const measured = (wear: number, times: number, insert = 1, known: readonly WearReading[] = []) =>
  withReading(known, readingOf(`r${known.length}-${wear}`, said(wear, insert), times * said(wear).ra!.value));

test('an edge that is as taught changes nothing', () => {
  expect(allowed(1.08)).toEqual(said(1.08));
});

test('wear beyond the readings widens the interval, asks for a reading, and names no chance', () => {
  expect(allowed(1.3)).toMatchObject({ flags: ['wear-unmeasured'], chanceOverLimit: null });
  expect(allowed(1.3).ra!.upper).toBeGreaterThan(1.3 * said(1.3).ra!.upper!);
});

test('a reading vouches for its own wear and no more, and turns a model that shows a worn edge as finer', () => {
  const readings = measured(1.3, 1.6);
  expect(said(1.3).ra!.value).toBeLessThan(said(1).ra!.value);
  expect(allowed(1.3, readings).flags).toEqual([]);
  expect(allowed(1.3, readings).ra!.value / said(1.3).ra!.value).toBeGreaterThan(1.4);
  expect(allowed(1.45, readings).flags).toContain('wear-unmeasured');
});

test('a reading of the present insert weighs more than that of an earlier one', () => {
  const both = measured(1.3, 1.1, 2, measured(1.3, 1.8, 1));
  expect(allowed(1.3, both, 2).ra!.value).toBeLessThan(0.9 * allowed(1.3, both, 1).ra!.value);
});

test('a deleted reading, or a slip of the decimal point, vouches for nothing', () => {
  const [{ id }] = measured(1.3, 1);
  expect(withReading(measured(1.3, 1), readingOf(id, said(1.3), 1, 'deleted'))).toEqual([]);
  expect(allowed(1.3, measured(1.3, 0.1))).toEqual(allowed(1.3));
});

test('many readings of fresh edges do not push out the one of a worn edge', () => {
  let readings = measured(1.3, 1.2);
  for (let i = 0; i < 100; i++) readings = measured(1 + i / 1e4, 1, 2, readings);
  expect(readings).toHaveLength(30);
  expect(allowed(1.3, readings).flags).toEqual([]);
});

test('verdicts are held to each reading of a surface that has a limit, and a part counts once', () => {
  const rows = [
    ['a', 'seat', 1.7],
    ['a', 'seat', 1.3],
    ['b', 'seat', 1],
    ['b', 'face', 1.7],
    ['c', 'free', 9],
  ];
  const readings = rows.map(([part, operation, ra]) => ({
    part,
    operation,
    ra,
    verdict: 'good',
    surface: { limit: operation === 'free' ? null : 1.6 },
  }));
  expect(verdictRecord(readings as never)).toContainEqual({ verdict: 'good', measured: 2, overLimit: 2 });
});
