import { expect, test } from 'vitest';
import { ReadingEvidence } from '../../src/results/learning/revise-verdict.js';

const surfaceOf = (part: number, operation: string, value = 2) => ({
  operation,
  cut: `cut ${part}`,
  limit: 3.2,
  ra: { value, upper: 1.3 * value },
  flags: [],
});
const partOf = (number: number, firstVerdict = 'good', reasons: string[] = [], value = 2) => ({
  id: `part ${number}`,
  seq: 10 * number,
  firstVerdict,
  reasons,
  surfaces: [surfaceOf(number, 'seat', value), surfaceOf(number, 'face')],
});
const readingOn = (part: number, operation: string, ra: number) => {
  const surface = surfaceOf(part, operation);
  const reading = { part: `part ${part}`, operation, ra, surface, predicted: surface.ra };
  return { reading, cut: { id: surface.cut, seq: 10 * part - 1 } };
};
const judged = (part: object, records: object[], alarms: [string, string[]][] = []) =>
  new ReadingEvidence(records as never, { operations: [], wear: [], alarms: new Map(alarms) as never }).judge(
    part as never,
    'seat',
  );

test('a part is good once each of its doubtful surfaces has measured fine, and not if anything else is in doubt', () => {
  const doubtful = ['seat: uncertain', 'face: uncertain'];
  const [seat, face] = [readingOn(1, 'seat', 3.2), readingOn(1, 'face', 1)];
  expect(judged(partOf(1, 'measure', doubtful), [seat])).toMatchObject({ verdict: 'measure', reasons: [doubtful[1]] });
  expect(judged(partOf(1, 'measure', doubtful), [seat, face])).toMatchObject({ verdict: 'good', reasons: [] });
  expect(judged(partOf(1, 'measure', [...doubtful, 'Pass 1 ran faster']), [seat, face]).verdict).toBe('measure');
  for (const verdict of ['suspect', 'incomplete', 'teaching'])
    expect(judged(partOf(1, verdict, doubtful), [seat, face]).verdict).toBe(verdict);
});

test.for(['good', 'measure', 'incomplete', 'teaching'])(
  'one reading over the limit makes a %s part suspect, whatever the mean of its readings',
  (verdict) => {
    const readings = [1, 3.3, 1].map((ra) => readingOn(1, 'seat', ra));
    expect(judged(partOf(1, verdict), readings).verdict).toBe('suspect');
  },
);

test('a bad measurement spares parts with room for that error, and after a breakage those made before it', () => {
  const bad = [readingOn(5, 'seat', 4)];
  expect([2, 1.2].map((value) => judged(partOf(4, 'good', [], value), bad).verdict)).toEqual(['measure', 'good']);
  const afterBreakage = [4, 6].map((number) => judged(partOf(number), bad, [['part 5', ['tool-breakage']]]).verdict);
  expect(afterBreakage).toEqual(['good', 'measure']);
});

test('a reading just under the limit, and far above its estimate, holds the later parts and releases none', () => {
  const readings = [readingOn(2, 'seat', 3.1), readingOn(6, 'seat', 3.19)];
  expect([1, 4, 6, 7].map((number) => judged(partOf(number), readings).verdict)).toEqual([
    'good',
    'measure',
    'good',
    'measure',
  ]);
});

test('a good measurement of another surface releases nothing', () => {
  expect(judged(partOf(3), [readingOn(5, 'seat', 4), readingOn(4, 'face', 1), readingOn(3, 'face', 1)])).toMatchObject({
    verdict: 'measure',
    reasons: [expect.stringMatching(/^seat: another part measured Ra 4 um/)],
  });
});
