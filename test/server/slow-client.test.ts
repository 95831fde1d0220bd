import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { Client } from '../../src/results/server/client.js';

test('a client that stopped reading misses estimates, and is cut off before it can miss a cut or hoard memory', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const reader = new WebSocket(`ws://127.0.0.1:${(server.address() as { port: number }).port}`);
  onTestFinished(() => (reader.terminate(), server.close()));
  const [[socket]] = await Promise.all([once(server, 'connection'), once(reader, 'open')]);
  reader.pause();
  const [client, frame] = [new Client(socket), Buffer.alloc(1000, ' ')];
  for (let i = 0; i < 100_000; i++) client.send('estimate', frame);
  expect(socket.readyState).toBe(WebSocket.OPEN);
  expect(socket.bufferedAmount).toBeLessThan(70_000);
  for (let i = 0; i < 1100; i++) client.send('cut', frame);
  expect(socket.readyState).not.toBe(WebSocket.OPEN);
});
