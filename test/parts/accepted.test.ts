import fc from 'fast-check';
import { expect, test } from 'vitest';
import { acceptedIn, isAccepted, keyOfPass, withAccepted } from '../../src/pipeline/parts/accepted.js';

const passes = [1, 2].map((seconds) => ({ seconds, fz: [100, 100] }));
const JOB = { program: 'pin', signature: { passes } } as never;
const heavier = (size: number, from = 0, to = 1) =>
  ({ kind: 'heavier', pass: 2, from, to, size, taught: keyOfPass(passes[1] as never) }) as const;
const accepting = (job, deviations: ReturnType<typeof heavier>[], part: string) =>
  withAccepted(job, { type: 'accept', program: 'pin', part, number: null, deviations });
const takes = (job, pass: number, position: number, size: number) =>
  isAccepted(acceptedIn(job), 'heavier', { pass, position }, size);

test('a place follows its pass when another becomes the first, and is gone with its signature', () => {
  const job = accepting(JOB, [heavier(1.8)], 'a');
  const turned = { ...job, signature: { passes: passes.toReversed() } };
  const retaught = { ...job, signature: { passes: passes.map((pass) => ({ ...pass, fz: [101, 100] })) } };
  expect([job, turned, retaught].map((one) => [1, 2].filter((pass) => takes(one, pass, 0.5, 1.8)))).toEqual([
    [2],
    [1],
    [],
  ]);
  expect([takes(job, 2, 1.5, 1.8), takes(job, 2, 0.5, 2.2)]).toEqual([false, false]);
});

test('a force that creeps up by 1% a part is followed for less than 50%, however many parts are accepted', () => {
  let job = JOB;
  for (let part = 0; part < 200; part++) job = accepting(job, [heavier(1.5 * 1.01 ** part)], String(part));
  expect([takes(job, 2, 0.5, 1.5), takes(job, 2, 0.5, 1.5 * 1.5)]).toEqual([true, false]);
});

test('undoing a part leaves the band as if it had never been accepted', () => {
  const size = fc.double({ min: 1.3, max: 3, noNaN: true });
  const parts = fc.array(
    fc.tuple(size, fc.nat(8)).map(([times, at]) => heavier(times, at / 4, at / 4 + 0.5)),
    { minLength: 1 },
  );
  fc.assert(
    fc.property(parts, fc.nat(), (all, pick) => {
      const undone = pick % all.length;
      const jobWith = (skipped: number) =>
        all.reduce((job, one, i) => (i === skipped ? job : accepting(job, [one], String(i))), JOB);
      expect(acceptedIn(accepting(jobWith(-1), [], String(undone)))).toEqual(acceptedIn(jobWith(undone)));
    }),
  );
});
