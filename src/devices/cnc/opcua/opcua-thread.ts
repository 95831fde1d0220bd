import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { parentPort, workerData } from 'node:worker_threads';
import { withDeadline } from '../../../common/deadline.js';
import type { Library } from './library.js';
import type { News, Order } from './messages.js';
import { briefly, LoginError, SessionOpener } from './session.js';
import { subscribe } from './subscription.js';

const FIRST_VALUES_MS = 20_000;
const UNDO_MS = 1000;

// The library prints warnings, which would break the log's JSON. What matters also comes back as an error.
console.log = console.warn = console.error = () => {};

const clientPath = workerData as string;
const paths = [clientPath, createRequire(clientPath).resolve('node-opcua-certificate-manager')];
const modules = await Promise.all(
  paths.map((path) => import(pathToFileURL(path).href) as Promise<{ default?: object }>),
);
const library = Object.assign({}, ...modules.map((module) => module.default ?? module)) as Library;
const openers = new Map<string, SessionOpener>();

async function serve({ config, nodes, port }: Order): Promise<void> {
  const ended = new AbortController();
  const undos: (() => Promise<void>)[] = [];
  const tell = (news: News): void => port.postMessage(news);
  const undo = (task: () => Promise<void>): Promise<void> => withDeadline(task(), UNDO_MS, 'late').catch(() => {});
  function onEnd(task: () => Promise<void>): void {
    if (!ended.signal.aborted) return void undos.unshift(task);
    void undo(task);
    ended.signal.throwIfAborted();
  }
  let overdue: NodeJS.Timeout | undefined;
  async function follow(fail: (error: Error) => void): Promise<void> {
    const folder = config.certificateFolder as string;
    const opener = openers.get(folder) ?? new SessionOpener(library, folder);
    openers.set(folder, opener);
    const { client, session } = await opener.open(config, onEnd);
    for (const event of ['connection_lost', 'close'])
      client.on(event, () => fail(new Error('it closed the connection')));
    await subscribe(library, session, nodes, (values) => (clearTimeout(overdue), tell({ values })), ended.signal);
  }
  await new Promise((done, fail) => {
    port.once('message', done);
    overdue = setTimeout(() => fail(new Error(`no answer within ${FIRST_VALUES_MS / 1000} s`)), FIRST_VALUES_MS);
    follow(fail).catch(fail);
  }).catch((error) => tell({ failure: briefly(error), loginRefused: error instanceof LoginError }));
  clearTimeout(overdue);
  ended.abort();
  for (const task of undos) await undo(task);
  port.close();
}

parentPort?.on('message', (order: Order) => void serve(order));
