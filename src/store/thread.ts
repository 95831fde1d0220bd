import { parentPort, workerData } from 'node:worker_threads';
import { describeError, InputError } from '../common/errors.js';
import { DatabaseWorker } from './database-worker.js';
import type { Call, Reply } from './store.js';
import type { StoreSettings } from './types.js';

const { dataDir, settings } = workerData as { dataDir: string; settings: StoreSettings };
const worker = new DatabaseWorker(dataDir, settings);

parentPort?.on('message', ({ method, args }: Call) => {
  let reply: Reply;
  try {
    reply = { result: (worker[method] as (...given: unknown[]) => unknown).apply(worker, args) };
  } catch (error) {
    reply = { error: describeError(error), badInput: error instanceof InputError };
  }
  parentPort?.postMessage(reply);
});
