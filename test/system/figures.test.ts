import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cliJson, scratch } from '../support/basics.js';
import { percentLike, tableIn } from '../support/manual.js';

test('the built-in models have the errors that the manual states', async () => {
  const stated = tableIn('reference/models', 'The built-in models').map(([name, , , ...figures]) => [name, ...figures]);
  const scored = (await cliJson('models')).filter(({ heldOut }) => heldOut);
  expect(
    scored.map(({ name, heldOut: { n, meanErrorPercent, coveragePercent } }) => [
      name,
      String(n),
      `${meanErrorPercent.toFixed(1)}%`,
      `${Math.round(coveragePercent)}%`,
    ]),
  ).toEqual(stated);
});

test('the feed-control experiment has the results that the manual states', async () => {
  const trials = await cliJson('control-experiment', '--report', join(scratch(), 'control.html'));
  const stated = tableIn('reference/feed-control', 'How well it works');
  expect(stated).toHaveLength(3);
  for (const [law, raError, forceError, movement] of stated) {
    const worst = (key: string) =>
      Math.max(...trials.filter((trial) => trial.law === law.toLowerCase()).map((trial) => Math.abs(trial[key])));
    expect([
      percentLike(raError, worst('raErrorPercent')),
      percentLike(forceError, worst('errorAfterStepPercent')),
      worst('movementPerSecond').toFixed(0),
    ]).toEqual([raError, forceError, movement]);
  }
});
