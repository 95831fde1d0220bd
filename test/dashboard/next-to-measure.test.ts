import { expect, test } from 'vitest';
import { nextToMeasure, unmeasured } from '../../src/results/dashboard/next-to-measure.js';
import { madePart, madeSurface } from '../support/made-parts.js';

const surfaces = [madeSurface('seat', 2), madeSurface('collar', 3)];
const doubted = madePart(5, { surfaces, verdict: 'measure', reasons: ['collar: Ra may be as high as 3.5 um'] });
const upTo = (last: number) => Array.from({ length: last }, (_, i) => (last - i === 5 ? doubted : madePart(last - i)));

test('a part that waits to be measured is chosen while it is at hand, and its doubted surface first', () => {
  expect([9, 10].map((last) => nextToMeasure(upTo(last), [])?.number)).toEqual([5, 10]);
  expect(unmeasured(doubted, [])).toEqual(['collar', 'seat']);
  const readings = surfaces.map(({ operation }) => ({ part: doubted.id, operation })) as never[];
  expect(unmeasured(doubted, readings.slice(1))).toEqual(['seat']);
  expect(nextToMeasure(upTo(9), readings)?.number).toBe(9);
  const begun = madePart(4).id;
  expect([8, 9].map((last) => nextToMeasure(upTo(last), [], begun)?.number)).toEqual([4, 5]);
});
