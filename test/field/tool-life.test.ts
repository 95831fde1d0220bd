import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { extent } from '../../src/common/numbers.js';
import { tableIn } from '../support/manual.js';
import { replayLife, rowsOf, scoreOf, turningInserts, type Ratios } from '../support/real-lives.js';
import { field, hasFieldData } from './data.js';

const cutters = () => [1, 4, 6].map((number) => rowsOf(field(`wear/phm2010-c${number}.csv`)));

/** Each cutter twice: with z as the main force, and with y. */
const milled = (): Ratios[][] =>
  cutters().flatMap((rows) => [rows.map(({ x, y, z }) => [x / z, y / z]), rows.map(({ x, y, z }) => [x / y, z / y])]);

function trial(column: number, lives: Ratios[][], scatter: number) {
  const replayed = lives.map((life, i) => replayLife(life, scatter, i + 1));
  const score = scoreOf(replayed);
  expect([
    `${score.held} of ${score.forecasts}`,
    String(score.open),
    score.error.toFixed(2),
    score.lineError.toFixed(2),
    `${score.forecastAtEnd} of ${score.long}`,
    `${score.noticed} of ${score.ended}`,
    `${score.needlessNotices} of ${score.unended}`,
  ]).toEqual(tableIn('methods/tool-life', 'On real wear').map((row) => row[column]));
  expect(score.held / score.forecasts).toBeGreaterThanOrEqual(0.9);
  expect(score.error).toBeLessThan(score.lineError);
  expect(score.outlived).toBe(0);
  return { ...score, ends: replayed.map(({ end }) => end) };
}

function expectNotice({ forecastAtEnd, long, noticed, ended }: ReturnType<typeof scoreOf>) {
  expect(forecastAtEnd).toBe(long);
  expect(noticed / ended).toBeGreaterThanOrEqual(0.75);
}

const slow = { timeout: 300_000 };

test.skipIf(!hasFieldData)('three milling cutters, each cut as a part', slow, () => {
  const score = trial(1, milled(), 0);
  expectNotice(score);
  const flanks = extent(score.ends.map((end, i) => cutters()[i >> 1][end! - 1].flankWearMm));
  expect(readFileSync('docs/tool-life.md', 'utf8')).toContain(`${flanks.map((mm) => mm.toFixed(2)).join(' to ')} mm`);
});

test.skipIf(!hasFieldData)('the same, with the scatter of a shop', slow, () => void trial(2, milled(), 0.02));

test('twelve turning inserts, interpolated', slow, () => expectNotice(trial(3, turningInserts(10), 0)));
