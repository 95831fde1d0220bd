import { join, resolve } from 'node:path';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { scratch } from '../support/basics.js';

// The store runs in a thread, which needs the built files.
const { Store } = await import(resolve('dist/src/results/store/store.js'));
const { InputError, UnavailableError } = await import(resolve('dist/src/common/errors.js'));

function started(dataDir: string) {
  const store = new Store(dataDir, { retentionDays: 30, outboxMegabytes: 10 });
  store.start();
  onTestFinished(() => store.stop());
  return store;
}

test("an error from the store's thread still says whether the user or the store is at fault", async () => {
  const folder = scratch();
  const newer = new Database(join(folder, 'lathewatch.db'));
  newer.exec('PRAGMA user_version = 999');
  newer.close();
  const store = started(folder);
  await expect(store.call('messages', { limit: 1 })).rejects.toBeInstanceOf(UnavailableError);
  await expect(store.call('start')).rejects.toBeInstanceOf(InputError);
});

test("when the store's thread dies, the waiting call and later ones fail instead of hanging", async () => {
  const store = started(scratch());
  // A message that is no call makes the thread throw.
  store.worker.postMessage(null);
  await expect(store.call('start')).rejects.toThrow(/thread ended .*restart the daemon/);
  await expect(store.call('load')).rejects.toThrow(/thread ended/);
  expect(await store.stop()).toMatch(/may not be saved/);
});

test('a call that cannot be sent to the thread does not shift the answers to later calls', async () => {
  const store = started(scratch());
  await store.call('start');
  await expect(store.call('configure', () => {})).rejects.toThrow(/could not be cloned/);
  expect(await store.call('messages', { limit: 1 })).toEqual([]);
});
