import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { OutputQueue } from '../../src/results/outputs/delivery/output-queue.js';
import { Sender } from '../../src/results/outputs/delivery/sender.js';
import { DeliveryError } from '../../src/results/outputs/output.js';
import type { QueueEntry } from '../../src/results/store/types.js';

/** A sender over a disk that is a list. */
function setUp(send: (items: string[]) => void, disk: QueueEntry[] = []) {
  const [sent, dropped]: [string[][], number[]] = [[], []];
  let id = 1e6;
  const output = { batchSize: 100, send: async (items: string[]) => void (send(items), sent.push(items)) };
  const queue = new OutputQueue(async (lane, { after, before }, limit) =>
    disk.filter((entry) => entry.lane === lane && entry.id > after && entry.id < before).slice(0, limit),
  );
  queue.reopen(id);
  const sender = new Sender(output as never, queue, {
    finished(entries, givenUp) {
      disk = disk.filter((entry) => !entries.includes(entry));
      dropped.push(givenUp.length);
    },
    trouble() {},
  });
  sender.start();
  function push(lane: QueueEntry['lane'], item: string) {
    const entry = { output: 'o', lane, id: ++id, items: [item] };
    disk.push(entry);
    queue.push(entry);
    sender.wake();
  }
  return { sent, dropped, push, waiting: () => disk.length };
}

describe('the sender', () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  test('whatever fails, each event is delivered at least once and in order, and only refused ones are dropped', async () => {
    const outcomes = fc.array(fc.constantFrom('ok', 'ok', 'passing', 'blocked'), { maxLength: 30 });
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.boolean(), { maxLength: 40, size: 'max' }),
        outcomes,
        fc.integer({ min: 1, max: 50 }),
        async (poisoned, script, largest) => {
          const { sent, dropped, push, waiting } = setUp((items) => {
            const outcome = script.shift() ?? 'ok';
            if (outcome !== 'ok') throw new DeliveryError(outcome as never, outcome);
            if (items.length > largest) throw new DeliveryError('too-large', '413');
            if (items.some((item) => poisoned[Number(item)])) throw new DeliveryError('refused', '400');
          });
          for (const i of poisoned.keys()) {
            push('events', String(i));
            if (i % 7 === 0) await vi.advanceTimersByTimeAsync(300);
          }
          await vi.advanceTimersByTimeAsync(1_000_000);
          vi.clearAllTimers();
          expect([...new Set(sent.flat())]).toEqual([...poisoned.keys()].filter((i) => !poisoned[i]).map(String));
          expect([dropped.reduce((a, b) => a + b, 0), waiting()]).toEqual([poisoned.filter(Boolean).length, 0]);
        },
      ),
      { numRuns: 40 },
    );
  });

  test('more events than memory holds keep their order through an outage', async () => {
    let down = true;
    const { sent, push } = setUp(() => {
      if (down) throw new Error('down');
    });
    const items = Array.from({ length: 6000 }, (_, i) => String(i));
    for (const item of items) push('events', item);
    await vi.advanceTimersByTimeAsync(1000);
    down = false;
    await vi.advanceTimersByTimeAsync(60_000);
    expect(sent.flat()).toEqual(items);
  });

  test('a backlog does not starve live data', async () => {
    const backlog = Array.from({ length: 5000 }, (_, id) => ({
      output: 'o',
      lane: 'estimates' as const,
      id,
      items: ['old'],
    }));
    const { sent, push, waiting } = setUp(
      () => sent.length === 10 && (push('estimates', 'live'), push('events', 'alarm')),
      backlog,
    );
    await vi.advanceTimersByTimeAsync(1000);
    expect(sent[11].slice(0, 2)).toEqual(['alarm', 'live']);
    expect(waiting()).toBe(0);
  });

  test('Retry-After is heeded', async () => {
    let attempts = 0;
    setUp(() => {
      if (!attempts++) throw new DeliveryError('passing', '429', 20_000);
    }).push('events', 'a');
    await vi.advanceTimersByTimeAsync(19_000);
    expect(attempts).toBe(1);
    await vi.advanceTimersByTimeAsync(2000);
    expect(attempts).toBe(2);
  });
});
