import { MessageChannel, Worker } from 'node:worker_threads';
import { defer, map, Observable, switchMap, timer } from 'rxjs';
import { describeError } from '../../../common/errors.js';
import { finishBeforeExit } from '../../../common/exit-tasks.js';
import { packagePath } from '../../../common/package.js';
import type { ItemTable } from '../item-table.js';
import type { OpcuaConfig } from '../schema.js';
import { LIBRARY_MISSING, libraryPath } from './library.js';
import type { News, NodeValue, Order } from './messages.js';
import { nodeTable } from './nodes.js';

const AFTER_REFUSED_LOGIN_MS = 30_000;

/** One thread serves all controls, since the library takes 70 MB, and seconds to load. */
let thread: Worker | null = null;

function runningThread(): Worker {
  if (thread) return thread;
  const path = libraryPath();
  if (!path) throw new Error(LIBRARY_MISSING);
  const started = new Worker(packagePath('dist/src/devices/cnc/opcua/opcua-thread.js'), { workerData: path });
  started.on('error', () => (thread = null)).setMaxListeners(0);
  started.unref();
  return (thread = started);
}

function watchNodes(config: OpcuaConfig, nodes: string[], onRefusal: () => void): Observable<NodeValue[]> {
  return new Observable((subscriber) => {
    const worker = runningThread();
    const { port1, port2: port } = new MessageChannel();
    const closed = new Promise((done) => port1.once('close', done));
    const onCrash = (error: unknown): void =>
      subscriber.error(new Error(`the OPC UA library failed: ${describeError(error)}`));
    worker.on('error', onCrash);
    port1.on('message', (news: News) => {
      if ('values' in news) return subscriber.next(news.values);
      if (news.loginRefused) onRefusal();
      subscriber.error(new Error(`the OPC UA server at ${new URL(config.url).host}: ${news.failure}`));
    });
    worker.postMessage({ config, nodes, port } satisfies Order, [port]);
    return () => {
      worker.off('error', onCrash);
      port1.postMessage('end');
      finishBeforeExit(closed);
    };
  });
}

/** One session with an OPC UA server; emits its items at each change. */
export function followServer(config: OpcuaConfig): Observable<ItemTable> {
  let retryAt = 0;
  const onRefusal = (): void => void (retryAt = performance.now() + AFTER_REFUSED_LOGIN_MS);
  return defer(() => timer(Math.max(0, retryAt - performance.now()))).pipe(
    switchMap(() => {
      const { nodes, fill } = nodeTable(config);
      return watchNodes(config, nodes, onRefusal).pipe(map(fill));
    }),
  );
}
