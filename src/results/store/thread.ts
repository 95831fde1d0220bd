import { parentPort, workerData } from 'node:worker_threads';
import { createBirpc } from 'birpc';
import { describeError, InputError } from '../../common/errors.js';
import { DatabaseWorker } from './database-worker.js';
import type { ThreadError } from './store.js';
import type { StoreSettings } from './types.js';

const { dataDir, settings } = workerData as { dataDir: string; settings: StoreSettings };
const worker = new DatabaseWorker(dataDir, settings);

const toThreadError = (error: unknown): ThreadError => ({
  message: describeError(error),
  badInput: error instanceof InputError,
});

createBirpc(worker, {
  bind: 'functions',
  post: (reply) => parentPort?.postMessage(reply),
  on: (receive) => void parentPort?.on('message', receive),
  // `e` is the error in a birpc reply.
  serialize: (reply: { e?: unknown }) => (reply.e ? { ...reply, e: toThreadError(reply.e) } : reply),
});
