import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { OverrideWriter } from '../../src/results/plc/override-writer.js';
import { wrapped } from '../../src/results/plc/repeating-writer.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());
const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms);

/** A writer on a bus that takes 10 ms for each request. `sent` gives the requests since it was last called. */
function setUp(keys: object = { heartbeatAddress: 2 }) {
  const plc = { down: false };
  const [requests, outcomes] = [[] as string[], [] as object[]];
  const bus = {
    async write(_: unknown, address: number, value: number) {
      requests.push(address === 1 ? `${value}%` : `beat ${value}`);
      await new Promise((done) => setTimeout(done, 10));
      if (plc.down) throw new Error('no answer');
    },
  };
  const writer = new OverrideWriter({ address: 1, ...keys } as never, bus as never, (one) => outcomes.push(one));
  async function sent(ms: number) {
    await pass(ms);
    return requests.splice(0);
  }
  return { plc, writer, outcomes, sent };
}

test('the override is written at the start and four times a second, each time followed by the heartbeat', async () => {
  const { writer, outcomes, sent } = setUp();
  writer.start(70);
  expect(await sent(600)).toEqual(['70%', 'beat 1', '70%', 'beat 2', '70%', 'beat 3']);
  expect(outcomes).toEqual([{ percent: 70 }]);
});

test('without a heartbeatAddress only the override is written', async () => {
  const { writer, sent } = setUp({});
  writer.start();
  expect(await sent(300)).toEqual(['100%', '100%']);
});

test('the heartbeat counts to 32767 and starts again at 1', () => {
  expect([1, 32767, 32768, 65534, 65535].map(wrapped)).toEqual([1, 32767, 1, 32767, 1]);
});

test('a change is written at once, and only a change', async () => {
  const { writer, outcomes, sent } = setUp();
  writer.start();
  await sent(50);
  writer.set(100);
  expect(await sent(20)).toEqual([]);
  writer.set(80);
  expect(await sent(20)).toEqual(['80%']);
  expect(outcomes).toEqual([{ percent: 100 }, { percent: 80 }]);
});

test('on a busy bus, values in between are skipped and the latest is written', async () => {
  const { writer, sent } = setUp();
  writer.start();
  await sent(50);
  for (const percent of [90, 80, 70]) writer.set(percent);
  expect(await sent(50)).toEqual(['90%', '70%']);
});

test('a PLC that fails gets no heartbeat, is tried at each refresh, and confirms the value when it is back', async () => {
  const { plc, writer, outcomes, sent } = setUp();
  writer.start(80);
  await sent(50);
  plc.down = true;
  expect(await sent(250)).toEqual(['80%']);
  for (const percent of [70, 80]) writer.set(percent);
  expect(await sent(100)).toEqual([]);
  plc.down = false;
  expect(await sent(150)).toEqual(['80%', 'beat 2']);
  expect(outcomes).toEqual([{ percent: 80 }, { failure: 'no answer' }, { percent: 80 }]);
});

test.for([
  ['an override that is held', 50, ['100%']],
  ['100%', 100, []],
] as const)('a stop at %s leaves 100%%, and nothing is written after it', async ([, percent, last]) => {
  const { writer, sent } = setUp();
  writer.start(percent);
  await sent(50);
  const stopped = writer.stop();
  expect(await sent(50)).toEqual(last);
  await stopped;
  writer.set(80);
  expect(await sent(1000)).toEqual([]);
});

test('a stop during a write lets that write end first', async () => {
  const { writer, sent } = setUp();
  writer.start(50);
  void writer.stop();
  expect(await sent(100)).toEqual(['50%', 'beat 1', '100%']);
});

test('a writer that never started leaves 100% too, and gives no heartbeat', async () => {
  const { writer, sent } = setUp();
  void writer.stop();
  expect(await sent(100)).toEqual(['100%']);
});
