import { parentPort, workerData } from 'node:worker_threads';
import { describeError, InputError } from '../common/errors.js';
import { Keeper } from './keeper.js';
import type { Call, Reply } from './store.js';
import type { StoreSettings } from './types.js';

const { dataDir, settings } = workerData as { dataDir: string; settings: StoreSettings };
const keeper = new Keeper(dataDir, settings);

parentPort?.on('message', ({ method, args }: Call) => {
  let reply: Reply;
  try {
    reply = { result: (keeper[method] as (...given: unknown[]) => unknown).apply(keeper, args) };
  } catch (error) {
    reply = { error: describeError(error), badInput: error instanceof InputError };
  }
  parentPort?.postMessage(reply);
});
