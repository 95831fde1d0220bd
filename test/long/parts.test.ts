import { expect, test } from 'vitest';
import { tableIn } from '../support/manual.js';
import { FAULTS, partTrial } from '../support/part-trial.js';

test.for([true, false])('over 2,000 good parts of 20 shapes, and each fault in each; with a CNC: %s', (cnc) => {
  const trials = Array.from({ length: 20 }, (_, shape) => ({ ...partTrial(shape, cnc, 85, 3), made: null }));
  const good = trials.reduce((sum, { goodParts }) => sum + goodParts, 0);
  const [misplaced, falseAlarms] = [
    trials.flatMap((trial) => trial.misplaced),
    trials.flatMap((trial) => trial.falseAlarms),
  ];
  const faults = trials.flatMap((trial) => trial.faults).filter(({ possible }) => possible);
  const shares = Object.keys(FAULTS).map((name) => {
    const own = faults.filter(({ fault }) => fault === name);
    return {
      name,
      of: own.length,
      caught: own.filter(({ caught }) => caught).length,
      passed: own.filter(({ passed }) => passed).length,
    };
  });
  console.log(
    JSON.stringify({
      cnc,
      good,
      misplaced: misplaced.length,
      falseAlarms: falseAlarms.map(({ message }) => message),
      shares,
    }),
  );
  expect(good).toBeGreaterThanOrEqual(2000);
  expect(falseAlarms.length).toBeLessThanOrEqual(good / 1000);
  expect(misplaced.length).toBeLessThanOrEqual(good / 100);
  for (const { of, caught } of shares) expect(caught / of).toBeGreaterThan(0.85);
  expect(shares.filter(({ passed }) => passed)).toEqual([]);

  const stated = tableIn('parts', 'On random shapes').map((row) =>
    [row[1], row[cnc ? 2 : 3]].map((cell) => Number(cell.replace(',', ''))),
  );
  expect([
    [good, falseAlarms.length],
    [good, misplaced.length],
    ...shares.map(({ of, caught }) => [of, caught]),
  ]).toEqual(stated);
});
