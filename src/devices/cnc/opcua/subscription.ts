import type { DataValue, Library, Session } from './library.js';
import type { NodeValue } from './messages.js';
import { briefly } from './session.js';

const PUBLISH_MS = 100;
const VALUE_ATTRIBUTE = 13;
/** The standard's numbers for Int64 and UInt64, which the library gives as two halves. */
const [INT64, UINT64] = [8, 9];
/** A node may appear later, as when a PLC's program is loaded, or a right is granted. */
const RETRY_NODE_MS = 10_000;

function valueOf({ statusCode, value: { dataType, value } }: DataValue): NodeValue {
  // The top two bits mark a bad or an uncertain value.
  if (statusCode.value >>> 30) return { bad: statusCode.name };
  if (typeof value === 'string' || typeof value === 'number') return value;
  if (typeof value === 'boolean') return Number(value);
  const [high, low] = Array.isArray(value) ? (value as unknown[]) : [];
  if ((dataType === INT64 || dataType === UINT64) && typeof high === 'number' && typeof low === 'number')
    return (dataType === INT64 ? high | 0 : high) * 2 ** 32 + low;
  return { bad: 'no single number or text' };
}

/** A namespace's index can change with each start of the server, so it is looked up by name for each session. */
function withIndex(node: string, namespaces: string[]): string {
  const [, name, rest] = /^nsu=([^;]+);(.*)$/.exec(node) ?? [];
  if (!name) return node;
  if (!namespaces.includes(name)) throw new Error(`it has no namespace ${name}, only ${namespaces.join(', ')}`);
  return `ns=${namespaces.indexOf(name)};${rest}`;
}

/** Reports all values at each change. Never resolves; rejects when the server stops confirming that they are current. */
export async function subscribe(
  { ClientMonitoredItem }: Library,
  session: Session,
  nodes: string[],
  report: (values: NodeValue[]) => void,
  ended: AbortSignal,
): Promise<never> {
  const namespaces = await session.readNamespaceArray();
  const ids = nodes.map((node) => withIndex(node, namespaces));
  const subscription = await session.createSubscription2({
    requestedPublishingInterval: PUBLISH_MS,
    requestedMaxKeepAliveCount: 5,
    requestedLifetimeCount: 150,
    publishingEnabled: true,
  });
  const values = new Map<number, NodeValue>();
  let due: NodeJS.Immediate | undefined;
  function set(i: number, value: NodeValue): void {
    values.set(i, value);
    // Values that come in one answer belong together: a new speed with the old feed would be a wrong feed per turn.
    clearImmediate(due);
    if (values.size === ids.length) due = setImmediate(() => report(ids.map((_, at) => values.get(at) as NodeValue)));
  }
  function monitor(nodeId: string, i: number): void {
    if (ended.aborted) return;
    const sampling = { samplingInterval: PUBLISH_MS, queueSize: 1, discardOldest: true };
    const item = ClientMonitoredItem.create(subscription, { nodeId, attributeId: VALUE_ATTRIBUTE }, sampling);
    item.on<DataValue>('changed', (value) => set(i, valueOf(value)));
    item.on('err', (error) => {
      set(i, { bad: /Bad\w+/.exec(briefly(error))?.[0] ?? briefly(error) });
      setTimeout(() => monitor(nodeId, i), RETRY_NODE_MS);
    });
  }
  ids.forEach(monitor);

  // The server may have chosen a slower pace than was asked for.
  const silenceMs = 2000 + 3 * subscription.publishingInterval * subscription.maxKeepAliveCount;
  return new Promise((_, fail) => {
    const watchdog = setTimeout(() => fail(new Error('its session has ended, or it no longer answers')), silenceMs);
    ended.addEventListener('abort', () => clearTimeout(watchdog));
    for (const sign of ['keepalive', 'received_notifications']) subscription.on(sign, () => watchdog.refresh());
    // A server owes each node a first value.
    setTimeout(() => ids.forEach((_, i) => values.has(i) || set(i, { bad: 'no value has come' })), silenceMs);
  });
}
