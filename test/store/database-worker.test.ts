import { expect, onTestFinished, test } from 'vitest';
import { openDatabase, select } from '../../src/store/database.js';
import { prune, saveMessages } from '../../src/store/history.js';
import { DatabaseWorker } from '../../src/store/database-worker.js';
import { emptyBatch } from '../../src/store/types.js';
import { scratch } from '../support/basics.js';

const DAY = 86_400_000;
const NOW = Date.parse('2026-06-01');

test('the cap drops the oldest estimates first, events last, and counts every drop for good', () => {
  const folder = scratch();
  const open = () => {
    const worker = new DatabaseWorker(folder, { retentionDays: 1, outboxMegabytes: 10_000 / 2 ** 20 });
    onTestFinished(() => worker.close());
    worker.restore();
    return worker;
  };
  const worker = open();
  const add = (lane, ...ids: number[]) =>
    worker.write({
      ...emptyBatch(),
      enqueued: ids.map((id) => ({ output: 'o', lane, id, items: ['x'.repeat(999), 'y'.repeat(1000)] })),
    });
  const left = (lane) => worker.backlog('o', lane, Infinity, 100).map(({ id }) => id);
  add('events', 1, 2);
  expect(add('estimates', 3, 4, 5, 6, 7)).toMatchObject({ waiting: [['o', 10]], dropped: [['o', 4]], overflowed: 4 });
  expect([left('events'), left('estimates')]).toEqual([
    [1, 2],
    [5, 6, 7],
  ]);
  add('events', 8, 9, 10, 11);
  expect([left('events'), left('estimates')]).toEqual([[2, 8, 9, 10, 11], []]);
  worker.close();
  expect(open().write(emptyBatch())).toMatchObject({ waiting: [['o', 10]], dropped: [['o', 12]] });
});

function history() {
  const db = openDatabase(scratch());
  const message = (seq: number, type: string, id: string, daysOld: number, cut: string | null = null) => ({
    seq,
    type,
    id,
    cut,
    machine: 'm',
    operation: null,
    time: new Date(NOW - daysOld * DAY).toISOString(),
  });
  saveMessages(db, [
    message(1, 'cut', 'old', 40),
    message(2, 'cut', 'measured', 40),
    message(3, 'reading', 'r', 40, 'measured'),
    message(4, 'alarm', 'a', 40),
    message(5, 'cut', 'new', 20),
  ] as never);
  return { db, ids: () => select(db, 'SELECT id FROM messages ORDER BY seq').flat() };
}

test('retention removes old cuts and alarms, and keeps readings with their cuts', () => {
  const { db, ids } = history();
  prune(db, 30, NOW);
  expect(ids()).toEqual(['measured', 'r', 'new']);
});

test('a wall clock that jumps years ahead, or back, empties nothing', () => {
  const { db, ids } = history();
  for (const now of [NOW, NOW + 9999 * DAY, NOW + 9999 * DAY, 0, NOW]) prune(db, 30, now);
  expect(ids()).toContain('new');
});
