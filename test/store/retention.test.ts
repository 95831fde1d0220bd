import { expect, test } from 'vitest';
import { openDatabase, select } from '../../src/results/store/database.js';
import { saveMessages, saveStates } from '../../src/results/store/history.js';
import { prune } from '../../src/results/store/retention.js';
import { scratch } from '../support/basics.js';

const DAY = 86_400_000;
const NOW = Date.parse('2026-06-01');

function history() {
  const db = openDatabase(scratch());
  let seq = 0;
  const add = (type: string, id: string, timeMs: number, more = {}) =>
    saveMessages(db, [
      { seq: ++seq, type, id, cut: null, machine: 'm', operation: null, time: new Date(timeMs).toISOString(), ...more },
    ] as never);
  const old = NOW - 40 * DAY;
  add('cut', 'old', old);
  add('part', 'old part', old);
  add('cut', 'measured', old);
  add('part', 'measured part', old);
  add('reading', 'r', old, { cut: 'measured', part: 'measured part' });
  add('alarm', 'a', old);
  add('cut', 'new', NOW - 20 * DAY);
  return { db, add, ids: () => select(db, 'SELECT id FROM messages ORDER BY seq').flat() };
}
const KEPT = ['measured', 'measured part', 'r', 'new'];

test('retention removes old cuts, parts and alarms, and keeps readings with their cuts and parts', () => {
  const { db, ids } = history();
  prune(db, 30, NOW);
  expect(ids()).toEqual(KEPT);
});

test('a wall clock that jumps years ahead, or back, empties nothing', () => {
  const { db, ids } = history();
  for (const now of [NOW, NOW + 9999 * DAY, NOW + 9999 * DAY, 0, NOW + 9999 * DAY, NOW]) prune(db, 30, now);
  expect(ids()).toContain('new');
});

test.for(['1970-01-01', '2000-01-01', '2023-01-26'])(
  'one start with the clock at %s does not stop retention',
  (date) => {
    const { db, ids } = history();
    prune(db, 365, NOW);
    prune(db, 30, Date.parse(date));
    expect(ids()).toContain('old');
    prune(db, 30, NOW + 1000);
    expect(ids()).toEqual(KEPT);
  },
);

test('a retention clock that an earlier release left in 1970 is set right', () => {
  const { db, ids } = history();
  saveStates(db, [['retention-clock', '7200000']]);
  prune(db, 30, NOW);
  expect(ids()).toEqual(KEPT);
});

test('a clock that began years behind catches up once the messages themselves span the retention', () => {
  const { db, add, ids } = history();
  prune(db, 5, Date.parse('2023-01-26'));
  prune(db, 5, NOW);
  expect(ids()).toContain('old');
  for (let day = 7; day >= 0; day--) add('alarm', `day -${day}`, NOW - day * DAY);
  for (let hour = 0; hour < 2; hour++) prune(db, 5, NOW);
  expect(ids()).not.toContain('new');
  expect(ids()).toContain('day -5');
});

test('a cut that was made while the clock said 1970 is kept as long as its neighbours', () => {
  const { db, add, ids } = history();
  add('cut', 'undated', 60_000);
  add('cut', 'next', NOW - 19 * DAY);
  prune(db, 30, NOW);
  expect(ids()).toContain('undated');
  prune(db, 10, NOW);
  expect(ids()).toEqual(['measured', 'measured part', 'r']);
});
