import { cpSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { cutsCsv, partsCsv } from '../../src/results/store/csv-export.js';
import { databasePath, openWithoutMigrating, openDatabase, select } from '../../src/results/store/database.js';
import { findMessages, saveMessages, searchSql } from '../../src/results/store/history.js';
import { scratch } from '../support/basics.js';
import { whole } from '../support/whole-message.js';

test('the migration from version 1 changes no stored row', () => {
  const [before, after] = [scratch(), scratch()];
  for (const folder of [before, after]) cpSync('test/fixtures/version-1/store', folder, { recursive: true });
  const [old, migrated] = [openWithoutMigrating(databasePath(before)), openDatabase(after)];
  expect([old.version, select(migrated, 'PRAGMA user_version')]).toEqual([1, [[5]]]);
  for (const table of ['messages', 'state', 'outbox', 'drops'])
    expect(select(migrated, `SELECT * FROM ${table}`)).toEqual(
      select(old.db, `SELECT *${table === 'messages' ? ', NULL, NULL' : ''} FROM ${table}`),
    );
  expect(findMessages(migrated, { type: 'part', verdict: 'good', limit: 1 }, expect.unreachable)).toEqual([]);
});

test.for([
  { verdict: 'suspect' },
  { program: 'p' },
  { lot: 'L7', verdict: 'good' },
  { verdict: 'good', program: 'p', machine: 'm', before: 9 },
])('a search of parts by %o goes through an index, and neither sorts nor parses what it passes over', (filter) => {
  const db = openDatabase(scratch());
  const [sql, ...values] = searchSql({ type: 'part', ...filter, limit: 100 } as never);
  expect(select(db, `EXPLAIN QUERY PLAN ${sql}`, ...values).map((row) => row[3])).toEqual([
    expect.stringMatching(/^SEARCH messages USING INDEX parts_by_\w+ \((\w+|<expr>)=\?/),
  ]);
  expect(select(db, `EXPLAIN ${sql}`, ...values).map((row) => row[1])).not.toContain('Function');
});

const interval = (value: number) => ({ value, lower: value / 2, upper: value * 2 });
const surface = (operation: string, fz: number, flags: string[] = []) => ({
  operation,
  cut: 'c1',
  model: `model of ${operation}`,
  fx: 1,
  fy: 2,
  fz,
  flags,
  conditions: { speed: fz / 2, feed: 0.1, depth: 0.5, noseRadius: 0.4 },
  ra: interval(fz / 100),
});
const [seat, face] = [surface('seat', 200), surface('face', 400, ['saturated'])];
const about = { machine: 'm', time: '2026-01-01T00:00:00Z', alarms: [] };
const READINGS = [
  { cut: 'c1', part: 'p1', surface: seat, ra: 1, rz: null },
  { cut: 'c1', part: 'p1', surface: seat, ra: 2, rz: null },
  { cut: 'c1', part: 'p1', surface: face, ra: 3, rz: 12 },
];

async function rowsOf(csv: typeof cutsCsv, filter: object) {
  const db = openDatabase(scratch());
  saveMessages(
    db,
    [
      { ...about, seq: 1, type: 'cut', id: 'c1', operation: null, fz: 999, ra: null, flags: [] },
      {
        ...about,
        seq: 2,
        type: 'part',
        id: 'p1',
        program: '=1+1',
        verdict: 'measure',
        reasons: [],
        surfaces: [seat, face],
      },
      {
        ...about,
        seq: 3,
        type: 'part',
        id: 'p2',
        program: null,
        verdict: 'incomplete',
        reasons: ['No signal.'],
        surfaces: [],
      },
    ].map(whole),
  );
  let text = '';
  for await (const page of csv((query) => findMessages(db, query, expect.unreachable), READINGS as never, filter))
    text += page;
  return parse(text, { columns: true });
}

test("in the table for fit, a reading of a surface has that surface's forces, conditions and prediction", async () => {
  const seatRow = { cut: 'c1', operation: 'seat', fz: '200', speed: '100', predicted_ra: '2', model: 'model of seat' };
  const faceRow = { operation: 'face', fz: '', speed: '200', ra: '3', flags: 'saturated' };
  expect(await rowsOf(cutsCsv, {})).toMatchObject([{ ...seatRow, ra: '1' }, { ...seatRow, ra: '2' }, faceRow]);
  expect(await rowsOf(cutsCsv, { operation: 'face' })).toMatchObject([faceRow]);
});

test('the table of parts has a row for each surface, and one for a part without any', async () => {
  const rows = [
    {
      part: 'p1',
      program: "'=1+1",
      verdict: 'measure',
      operation: 'seat',
      fz: '200',
      ra: '1.5',
      predicted_ra_upper: '4',
    },
    { part: 'p1', operation: 'face', fz: '', ra: '3', rz: '12' },
    { part: 'p2', verdict: 'incomplete', operation: '', reasons: 'No signal.' },
  ];
  expect(await rowsOf(partsCsv, {})).toMatchObject(rows);
  expect(await rowsOf(partsCsv, { measuredOnly: true })).toMatchObject(rows.slice(0, 2));
  expect(await rowsOf(partsCsv, { operation: 'face' })).toMatchObject([rows[1]]);
  expect(await rowsOf(partsCsv, { verdict: 'incomplete' })).toMatchObject([rows[2]]);
});
