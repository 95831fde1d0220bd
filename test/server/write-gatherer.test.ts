import { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Client } from '../../src/results/server/client.js';
import { WriteGatherer } from '../../src/results/server/write-gatherer.js';

/** A client whose operating system takes everything at once. `calls` has the frames of each system call. */
function quickClient() {
  const calls: string[][] = [];
  const stream = new Writable({
    writev(chunks, done) {
      calls.push(chunks.map(({ chunk }) => String(chunk)));
      done();
    },
  });
  const socket = {
    send: (frame: Buffer) => stream.write(frame),
    get bufferedAmount() {
      return stream.writableLength;
    },
  };
  const client = new Client(socket as never, new WriteGatherer(stream));
  return { calls, send: (type: string, text = type) => client.send(type as never, Buffer.from(text)) };
}

test('the messages of one turn leave together, in order, and an alarm does not wait for its end', async () => {
  const { calls, send } = quickClient();
  for (const type of ['estimate', 'alarm', 'cut', 'status']) send(type);
  expect(calls).toEqual([['estimate', 'alarm']]);
  await nextTurn();
  expect(calls.slice(1)).toEqual([['cut', 'status']]);
});

test('a burst in one turn does not make a quick client look slow', async () => {
  const { calls, send } = quickClient();
  for (let i = 0; i < 500; i++) send('estimate', ' '.repeat(1000));
  await nextTurn();
  expect(calls.flat()).toHaveLength(500);
});
