import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WriteBatcher } from '../../src/results/store/write-batcher.js';

test('a main thread that was busy is not taken for a slow disk', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const { port1: thread, port2: replies } = new MessageChannel();
  onTestFinished(() => (vi.useRealTimers(), thread.close()));
  const health = { generation: 0, problem: null };
  const writes = new WriteBatcher(
    { call: () => once(replies, 'message').then(() => health) } as never,
    health as never,
  );
  const first = writes.commit();
  await nextTurn();
  const released = vi.fn();
  const second = writes.commit().then(released);

  // The answer is there when the thread wakes, but overdue timers run first.
  thread.postMessage('written');
  vi.advanceTimersByTime(600);
  await first;
  await nextTurn();
  await nextTurn();
  expect(released).not.toHaveBeenCalled();

  vi.advanceTimersByTime(600);
  await second;
});
