import fc from 'fast-check';
import { expect, test } from 'vitest';
import { proposedLimit } from '../../src/pipeline/wear/proposed-limit.js';

const inserts = (found: string | undefined, wears: (number | null)[]) =>
  wears.map((wear) => ({ until: '', parts: 50, wear, life: null, assumed: false, found }));
const proposal = (good: (number | null)[], wornOut: number[], limit = 1.5) =>
  proposedLimit([...inserts('still-good', good), ...inserts('worn-out', wornOut)] as never, limit);

test.each([
  ['good at the limit: 30% further', [1.5, 1.5, 1.52], [], 1.65],
  ['worn out before the limit: 20% under the first', [], [1.3, 1.35, 1.5], 1.24],
  ['good, and worn out soon after: between the two', [1.56, 1.6], [1.7], 1.65],
  ['one chipped early among four that were good', [1.5, 1.5, 1.5, 1.5], [1.1], 1.65],
  ['one good among those that were worn out', [1.6], [1.3, 1.4], 1.24],
  ['two answers', [1.5, 1.5], [], null],
  ['three answers, one without a wear', [1.5, 1.5, null], [], null],
  ['good, but changed early', [1.1, 1.2, 1.15], [], null],
  ['one good insert far over the limit', [1.2, 1.2, 2.5], [], null],
  ['worn out well after the limit', [], [1.8, 1.9, 2], null],
])('%s', (_, good, wornOut, expected) => expect(proposal(good, wornOut)).toBe(expected));

test('inserts that nobody inspected propose nothing', () => {
  expect(proposedLimit(inserts(undefined, [1.5, 1.6, 1.7]) as never, 1.5)).toBeNull();
});

test('a proposal is a valid limit, and once it is accepted no other follows from the same answers', () => {
  const wears = fc.array(fc.double({ min: 0.5, max: 12, noNaN: true }), { maxLength: 10 });
  fc.assert(
    fc.property(wears, wears, (good, wornOut) => {
      const limit = proposal(good, wornOut) ?? 1.5;
      expect(limit >= 1.1 && limit <= 10).toBe(true);
      expect(proposal(good, wornOut, limit)).toBeNull();
    }),
  );
});

test.each([1.3, 2.2])('a shop whose edges are worn out from %d comes to a limit just under that', (truth) => {
  const [good, wornOut]: number[][] = [[], []];
  let limit = 1.5;
  for (let insert = 0; insert < 15; insert++) {
    (limit < truth ? good : wornOut).push(limit);
    limit = proposal(good, wornOut, limit) ?? limit;
  }
  expect(limit).toBeLessThan(truth);
  expect(limit - 1).toBeGreaterThan(0.75 * (truth - 1));
});
