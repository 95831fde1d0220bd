import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { LaneQueue } from '../../src/results/outputs/delivery/lane.js';
import { OutputQueue } from '../../src/results/outputs/delivery/output-queue.js';
import { Sender } from '../../src/results/outputs/delivery/sender.js';
import { DeliveryError } from '../../src/results/outputs/output.js';
import type { QueueEntry } from '../../src/results/store/types.js';

beforeEach(() => {
  vi.useFakeTimers({ now: 0 });
  // No jitter: each wait is the longest that it can be.
  vi.spyOn(Math, 'random').mockReturnValue(1);
});
afterEach(() => void (vi.useRealTimers(), vi.restoreAllMocks()));
const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms);
const wait = (ms: number) => new Promise<void>((done) => setTimeout(done, ms));
const entryOf = (id: number, items = [String(id)]): QueueEntry => ({ output: 'o', lane: 'events', id, items });

/** A sender whose receiver does `far.answer` with each batch. */
function setUp(extra: object = {}, after?: Promise<unknown>) {
  const far = { answer: (() => {}) as (items: string[]) => unknown, read: async () => [] as QueueEntry[] };
  const seen = { batches: [] as string[], times: [] as number[], finished: [] as string[], givenUp: [] as string[] };
  const troubles: [string | null, boolean][] = [];
  async function send(items: string[]) {
    seen.batches.push(items.join(''));
    seen.times.push(Date.now());
    await far.answer(items);
  }
  const queue = new OutputQueue(async (lane) => (lane === 'events' ? far.read() : []));
  const sender = new Sender({ batchSize: 4, send, ...extra } as never, queue, {
    finished(entries, givenUp) {
      seen.finished.push(...entries.flatMap(({ items }) => items));
      seen.givenUp.push(...givenUp.map(({ item }) => item));
    },
    trouble: (reason, lasting) => troubles.push([reason, lasting]),
  });
  sender.start(after);
  let id = 100;
  function push(items: string) {
    queue.push(entryOf(++id, [...items]));
    sender.wake();
  }
  const fail = (kind: DeliveryError['kind'], when: (items: string[]) => boolean = () => true) =>
    (far.answer = (items) => when(items) && Promise.reject(new DeliveryError(kind, kind)));
  const mend = () => (far.answer = () => {});
  return { far, seen, troubles, queue, sender, push, fail, mend };
}

const gapsIn = (times: number[]) => times.slice(1).map((time, i) => (time - times[i]) / 1000);

describe('a failed delivery is tried again', () => {
  test.for([
    ['passing', [0.25, 0.5, 1, 2, 4, 8, 10, 10]],
    ['blocked', [1, 2, 4, 8, 16, 30, 30]],
  ] as const)('when it is %s, after %j s', async ([kind, gaps]) => {
    const { seen, push, fail } = setUp();
    fail(kind);
    push('a');
    await pass(100_000);
    expect(gapsIn(seen.times).slice(0, gaps.length)).toEqual(gaps);
    expect(seen.finished).toEqual([]);
  });

  test('no sooner for new messages, but at once when asked', async () => {
    const { seen, sender, push, fail } = setUp();
    fail('blocked');
    push('a');
    await pass(100);
    push('b');
    await pass(100);
    sender.wake(true);
    await pass(100);
    expect([seen.times, seen.batches]).toEqual([
      [0, 200],
      ['a', 'ab'],
    ]);
  });

  test('soon again, when the output has worked in between', async () => {
    const { seen, push, fail, mend } = setUp();
    fail('passing');
    push('a');
    await pass(20_000);
    mend();
    await pass(20_000);
    fail('passing');
    push('b');
    await pass(300);
    expect(seen.times.slice(-2)).toEqual([40_000, 40_250]);
  });

  test('unless it is lost, as a failed command is: that is a failure, and the next message goes out', async () => {
    const { seen, troubles, push, fail } = setUp({ batchSize: 1 });
    fail('lost', ([item]) => item === 'a');
    push('a');
    push('b');
    await pass(60_000);
    expect([seen.batches, seen.givenUp]).toEqual([['a', 'b'], ['a']]);
    expect(troubles).toEqual([
      ['lost', true],
      [null, true],
    ]);
  });
});

describe('the alarm of an output', () => {
  test('is due after 5 s of failures, and ends with the first success', async () => {
    const { far, sender, troubles, push, mend } = setUp();
    await pass(60_000);
    far.answer = () => Promise.reject(new Error('down'));
    push('a');
    // Attempts at 0, 0.25, 0.75, 1.75, 3.75 and 7.75 s.
    await pass(8000);
    expect(troubles.splice(0)).toEqual([...Array(5).fill(['down', false]), ['down', true]]);
    expect(sender.failure).toBe('down');
    mend();
    await pass(10_000);
    expect([troubles, sender.failure]).toEqual([[[null, true]], null]);
  });

  test('is due at once when a person must act', async () => {
    const { troubles, push, fail } = setUp();
    fail('blocked');
    push('a');
    await pass(0);
    expect(troubles).toEqual([['blocked', true]]);
  });

  test('from before a restart is ended by the first delivery, and not by having nothing to send', async () => {
    const { troubles, push } = setUp();
    await pass(10_000);
    expect(troubles).toEqual([]);
    for (const item of 'ab') await pass((push(item), 10));
    expect(troubles).toEqual([[null, true]]);
  });

  test('also follows what is wrong while deliveries work', async () => {
    const wrong = [null, 'denied', 'denied', null];
    const { troubles, push } = setUp({ shortcoming: () => wrong.shift() });
    for (const item of 'abcd') await pass((push(item), 10));
    expect(troubles.map(([reason]) => reason)).toEqual([null, 'denied', null]);
  });

  test('follows the connection while there is nothing to send, and a message does not wait for that', async () => {
    let connected = true;
    const keepReady = async () => void (connected || JSON.parse('{'));
    const { seen, sender, troubles, push } = setUp({ keepReady });
    await pass(1000);
    connected = false;
    await pass(900);
    expect(troubles).toEqual([[null, true]]);
    await pass(20_000);
    expect(sender.failure).toMatch(/JSON/);
    push('a');
    await pass(0);
    expect(seen.times).toEqual([21_900]);
  });

  test('is not raised by a refused message, which is put aside', async () => {
    const { seen, sender, push, fail } = setUp();
    fail('refused', (items) => items.includes('c'));
    push('abcd');
    await pass(10);
    push('efgh');
    await pass(10);
    expect(seen.batches).toEqual(['abcd', 'ab', 'cd', 'c', 'd', 'efgh']);
    expect([seen.givenUp, sender.failure]).toEqual([['c'], null]);
  });
});

test('a batch that is too large is halved for good, until a person has had to act', async () => {
  const { seen, push, fail, mend } = setUp();
  fail('too-large', (items) => items.length > 2);
  push('abcdefgh');
  await pass(10);
  fail('passing');
  push('ijkl');
  await pass(100);
  fail('blocked');
  await pass(200);
  mend();
  await pass(5000);
  expect(seen.batches).toEqual(['abcd', 'ab', 'cd', 'ef', 'gh', 'ij', 'ij', 'ijkl']);
});

test('a message that comes while the connection is being checked goes out right after', async () => {
  const { seen, push } = setUp({ keepReady: () => wait(100) });
  await pass(50);
  push('a');
  await pass(60);
  expect(seen.times).toEqual([100]);
});

test('a sender waits for the one before it', async () => {
  const { seen, push } = setUp({}, wait(500));
  push('a');
  await pass(1000);
  expect(seen.times).toEqual([500]);
});

describe('a stop', () => {
  async function stopTakes(sender: Sender, graceMs: number) {
    const from = Date.now();
    const took = sender.stop(graceMs).then(() => Date.now() - from);
    await pass(60_000);
    return took;
  }

  test('delivers what waits, takes no longer than that, and closes the output', async () => {
    const close = vi.fn();
    const { far, seen, sender, push } = setUp({ batchSize: 1, close });
    far.answer = () => wait(100);
    await pass(10);
    for (const item of 'abc') push(item);
    expect([await stopTakes(sender, 2000), seen.finished, close.mock.calls.length]).toEqual([300, [...'abc'], 1]);
  });

  test('of an idle output takes no time', async () => {
    const { sender } = setUp();
    await pass(10);
    expect(await stopTakes(sender, 2000)).toBe(0);
  });

  test('tries a failing output once more, and does not wait for it', async () => {
    const { seen, sender, push, fail } = setUp();
    fail('blocked');
    push('a');
    await pass(10);
    expect([await stopTakes(sender, 2000), seen.batches, seen.finished]).toEqual([0, ['a', 'a'], []]);
  });

  test('during a delivery that then fails tries once more too', async () => {
    const { far, seen, sender, troubles, push, mend } = setUp();
    far.answer = () => wait(100).then(() => (mend(), JSON.parse('{')));
    push('a');
    await pass(10);
    expect([await stopTakes(sender, 2000), seen.finished, troubles]).toEqual([90, ['a'], [[null, true]]]);
  });

  test.for([0, 2000])('gives up after %d ms, sends nothing more, and leaves the rest in the queue', async (graceMs) => {
    const { far, seen, sender, troubles, push } = setUp({ batchSize: 1 });
    far.answer = () => wait(5000);
    push('ab');
    await pass(10);
    expect(await stopTakes(sender, graceMs)).toBeCloseTo(graceMs, -1);
    expect([seen.batches, seen.finished, troubles]).toEqual([['a'], [], []]);
  });
});

test('a backlog that takes 3 s to read is no failure, and goes out first, as soon as it is read', async () => {
  const { far, seen, queue, troubles, push } = setUp();
  const disk = [[entryOf(1)]];
  far.read = () => (disk.length ? wait(3000).then(() => disk.pop()!) : Promise.resolve([]));
  queue.reopen(100);
  push('a');
  await pass(10_000);
  expect([seen.batches, seen.times, troubles]).toEqual([['1', 'a'], [3000, 3000], [[null, true]]]);
});

describe('a lane with room for three items', () => {
  function lane() {
    const disk: QueueEntry[] = [];
    const hold = { ms: 0 };
    const queue = new LaneQueue(3, async ({ after, before }, limit) => {
      const found = disk.filter(({ id }) => id > after && id < before).slice(0, limit);
      if (hold.ms) await wait(hold.ms);
      return found;
    });
    const push = (...ids: number[]) => ids.forEach((id) => (disk.push(entryOf(id)), queue.push(disk.at(-1)!)));
    /** The ids in the order of delivery. The disk deletes nothing. */
    async function drain() {
      const ids: number[] = [];
      for (;;) {
        const old = (await queue.onDisk(2))!;
        const entries = old.length ? old : queue.inMemory(2);
        if (!entries.length) return ids;
        ids.push(...entries.map(({ id }) => id));
        queue.remove(entries);
      }
    }
    return { disk, hold, queue, push, drain };
  }
  const idsIn = (entries: QueueEntry[]) => entries.map(({ id }) => id);

  test('keeps the newest three, and hands out each entry once', async () => {
    const { queue, push, drain } = lane();
    push(1, 2);
    expect(await drain()).toEqual([1, 2]);
    push(3, 4, 5);
    expect(queue.hasBacklog).toBe(false);
    push(6, 7, 8);
    expect([idsIn(queue.inMemory(Infinity)), idsIn(queue.inMemory(2)), idsIn(queue.inMemory(1))]).toEqual([
      [6, 7, 8],
      [6, 7],
      [6],
    ]);
    expect(await drain()).toEqual([3, 4, 5, 6, 7, 8]);
  });

  test('keeps one entry that is larger than that', () => {
    const { queue } = lane();
    queue.push(entryOf(1, [...'abcde']));
    expect([idsIn(queue.inMemory(1)), queue.hasBacklog]).toEqual([[1], false]);
  });

  test('takes older entries from the disk alone after it is reopened', async () => {
    const { queue, push, drain } = lane();
    push(0, 1);
    queue.reopen(3);
    push(2, 3);
    expect(idsIn(queue.inMemory(9))).toEqual([3]);
    expect(await drain()).toEqual([0, 1, 2, 3]);
  });

  test('does not skip the backlog when only newer entries were delivered', async () => {
    const { queue, push, drain } = lane();
    push(1, 2, 3, 4);
    await queue.onDisk(2);
    queue.remove(queue.inMemory(1));
    expect(await drain()).toEqual([1, 3, 4]);
  });

  test('does not lose an entry that leaves memory while the disk is being read', async () => {
    const { hold, queue, push, drain } = lane();
    queue.reopen(1);
    hold.ms = 100;
    const reading = queue.onDisk(2);
    push(1, 2, 3, 4);
    hold.ms = 0;
    await pass(100);
    await reading;
    expect(await drain()).toEqual([1, 2, 3, 4]);
  });

  test('does not trust a read that began before it was reopened', async () => {
    const { disk, hold, queue } = lane();
    disk.push(entryOf(2));
    queue.reopen(5);
    hold.ms = 100;
    const reading = queue.onDisk(2);
    disk.unshift(entryOf(1));
    queue.reopen(6);
    await pass(300);
    expect(idsIn((await reading)!)).toEqual([1, 2]);
  });
});
