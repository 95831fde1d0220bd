import { afterEach, expect, test, vi } from 'vitest';
import { MessagePublisher } from '../../src/daemon/message-publisher.js';
import { WriteBatcher } from '../../src/results/store/write-batcher.js';

afterEach(() => void vi.useRealTimers());

/** An publisher over a disk that answers when told to. */
function setUp() {
  vi.useFakeTimers();
  const [said, writes]: [string[], (() => void)[]] = [[], []];
  const store = { call: () => new Promise((done) => writes.push(() => done(batcher.health))) };
  const batcher = new WriteBatcher(store as never, { problem: null, generation: 0 } as never);
  let number = 0;
  const publisher = new MessagePublisher(
    batcher,
    { enqueue: () => () => {}, addEstimate() {} } as never,
    () => ++number,
  );
  publisher.announced$.subscribe(({ id }: never) => said.push(id));
  const publish = (id: string, type: string, machine = 'a', kind = 'tool-wear') =>
    publisher.publish({ id, type, machine, kind } as never);
  return { said, publish, publisher, answer: () => (writes.shift()!(), vi.advanceTimersByTimeAsync(1)) };
}

test('a cut is announced only once it is on disk; an urgent alarm and other machines do not wait', async () => {
  const { said, publish, publisher, answer } = setUp();
  publish('cut', 'cut');
  publish('its estimate', 'estimate');
  publish('other estimate', 'estimate', 'b');
  publish('overload', 'alarm', 'a', 'overload');
  await vi.advanceTimersByTimeAsync(100);
  expect(said).toEqual(['other estimate', 'overload']);
  await answer();
  expect(said.slice(2)).toEqual(['cut', 'its estimate']);
  // A client that left right after the overload (3) has not seen the cut (2).
  expect(publisher.resumePoint(3)).toBe(1);
});

test('a disk that hangs holds up one alarm for half a second, and later ones not at all', async () => {
  const { said, publish } = setUp();
  publish('first', 'alarm');
  await vi.advanceTimersByTimeAsync(501);
  publish('second', 'alarm');
  await vi.advanceTimersByTimeAsync(0);
  expect(said).toEqual(['first', 'second']);
});
