import { expect, onTestFinished, test } from 'vitest';
import { DatabaseWorker } from '../../src/results/store/database-worker.js';
import { emptyBatch } from '../../src/results/store/types.js';
import { scratch } from '../support/basics.js';
import { whole } from '../support/whole-message.js';

test('the cap drops the oldest estimates first, events last, and counts every drop for good', () => {
  const folder = scratch();
  const open = () => {
    const worker = new DatabaseWorker(folder, { retentionDays: 1, outboxMegabytes: 10_000 / 2 ** 20 });
    onTestFinished(() => worker.close());
    worker.start();
    return worker;
  };
  const worker = open();
  const add = (lane, ...ids: number[]) =>
    worker.write({
      ...emptyBatch(),
      enqueued: ids.map((id) => ({ output: 'o', lane, id, items: ['x'.repeat(999), 'y'.repeat(1000)] })),
    });
  const left = (lane) =>
    worker.backlog({ output: 'o', lane, after: 0, before: 99, itemLimit: 100 }).map(({ id }) => id);
  add('events', 1, 2);
  expect(add('estimates', 3, 4, 5, 6, 7)).toMatchObject({
    waiting: new Map([['o', 10]]),
    dropped: new Map([['o', 4]]),
    overflowed: 4,
  });
  expect([left('events'), left('estimates')]).toEqual([
    [1, 2],
    [5, 6, 7],
  ]);
  add('events', 8, 9, 10, 11);
  expect([left('events'), left('estimates')]).toEqual([[2, 8, 9, 10, 11], []]);
  worker.close();
  expect(open().write(emptyBatch())).toMatchObject({ waiting: new Map([['o', 10]]), dropped: new Map([['o', 12]]) });
});

test('a message that was numbered without sight of the database replaces no stored one', () => {
  const worker = new DatabaseWorker(scratch(), { retentionDays: 1, outboxMegabytes: 1 });
  onTestFinished(() => void worker.close());
  worker.start();
  for (const id of ['stored', 'stored', 'blind']) {
    const cut = { seq: 7, type: 'cut', id, machine: 'm', operation: null, time: new Date().toISOString() };
    worker.write({ ...emptyBatch(), messages: [whole(cut)] });
  }
  expect(worker.messages({ after: 0, limit: 9 })).toMatchObject([
    { id: 'stored', seq: 7 },
    { id: 'blind', seq: 8 },
  ]);
});
