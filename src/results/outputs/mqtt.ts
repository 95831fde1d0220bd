import { hostname } from 'node:os';
import { z } from 'zod';
import { withDeadline } from '../../common/deadline.js';
import { describeError } from '../../common/errors.js';
import { publicUrl } from '../../common/hosts.js';
import { text } from '../../common/stored.js';
import type { MqttConfig } from '../../config/schema.js';
import type { HelloMessage } from '../../vocabulary/messages.js';
import { connectToBroker, DEADLINE_MS, type Connection } from './mqtt-connection.js';
import { MqttPresence } from './mqtt-presence.js';
import { DeliveryError, readQueued, type Output } from './output.js';

const ADDRESS = z.object({ machine: text.nullable(), type: text });
const MOST_BUFFERED_BYTES = 256 * 1024;
const OLD_VERSION_WARNING = 'it speaks only MQTT 3.1.1, in which a publish that its access list denies looks delivered';

const NO_RETAIN_WARNING = 'it keeps no retained messages, so a new subscriber learns a state only when that changes';
/** A part with its trace can be this large. */
const LARGEST_MESSAGE_BYTES = 64 * 1024;

/** What the output needs to know of its daemon. */
export interface MqttDaemon {
  /** Tells this daemon from others of the same name, and is the same after a restart. */
  tag: string;
  machineIds(): string[];
  present(only?: string | null): Pick<HelloMessage, 'machines' | 'alarms'>;
  warn(message: string): void;
}

/** Escapes a name for use as one level of a topic. */
const level = (name: string): string => name.replace(/[/+#%$]/g, encodeURIComponent);

export function mqttOutput(config: MqttConfig, daemon: MqttDaemon): Output {
  const label = `MQTT broker ${publicUrl(config.url)}`;
  const warned = new Set<string>();
  const warnOnce = (message: string): void => {
    if (!warned.has(message)) daemon.warn(`${label}: ${message}`);
    warned.add(message);
  };
  const presence = new MqttPresence(
    config,
    `${config.topic}/daemons/${level(config.name ?? hostname())}`,
    daemon.tag,
    warnOnce,
  );
  const topicOf = (machine: string | null, leaf: string): string =>
    `${machine === null ? presence.topic : `${config.topic}/machines/${level(machine)}`}/${leaf}`;
  const lastStates = new Map<string, string>();
  /** The items already delivered from a batch that failed midway, so that a retry does not repeat them. */
  const acknowledged = new Set<string>();
  /** Why the broker refuses the retained topics, if it does. */
  let denial: string | null = null;

  function publishNow(topic: string, body: object, retain: boolean): void {
    const { open } = presence;
    if (open && open.client.stream.writableLength < MOST_BUFFERED_BYTES)
      open.client.publish(topic, JSON.stringify(body), { retain: retain && open.retains });
  }

  function states(only?: string | null): [topic: string, body: object][] {
    const { machines, alarms } = daemon.present(only);
    return machines.map((state) => [
      topicOf(state.id, 'state'),
      { ...state, daemon: presence.topic, alarms: alarms.filter(({ machine }) => machine === state.id) },
    ]);
  }

  /** Publishes the retained topics with acknowledgement, to detect a denial. A denial does not stop deliveries. */
  async function publishRetained(connection: Connection): Promise<void> {
    let reason: string | null = null;
    const note = (error: unknown): void => {
      if (!(error instanceof DeliveryError)) throw error;
      reason ??= error.message;
    };
    await presence.publishStatus('online').catch(note);
    for (const id of daemon.machineIds())
      for (const [topic, body] of states(id))
        await connection.publish(topic, JSON.stringify(body), { retain: true }).catch(note);
    denial = reason;
  }

  async function connected(): Promise<Connection> {
    if (presence.open) return presence.open;
    const connection = await presence.connect();
    if (connection.version !== 5) warnOnce(OLD_VERSION_WARNING);
    if (!connection.retains) warnOnce(NO_RETAIN_WARNING);
    await publishRetained(connection);
    return connection;
  }

  async function publishEvent(connection: Connection, item: string): Promise<void> {
    const { machine, type } = readQueued(ADDRESS, item);
    await connection.publish(topicOf(machine, type), item);
    // Delete a removed machine's retained state with an empty payload, or it would show its alarms for ever.
    if (connection.retains && type === 'alarm' && machine !== null && !daemon.machineIds().includes(machine))
      connection.client.publish(topicOf(machine, 'state'), '', { retain: true });
  }

  return {
    id: 'mqtt',
    label,
    settings: JSON.stringify(config),
    batchSize: 50,
    encode: (message) => JSON.stringify(message),
    live(message) {
      const { type, machine } = message;
      if (type === 'estimate' || type === 'status') publishNow(topicOf(machine, type), message, false);
      const stateChanged = type === 'status' && lastStates.get(message.machine) !== message.state;
      if (stateChanged) lastStates.set(message.machine, message.state);
      if (stateChanged || type === 'machine' || type === 'alarm')
        for (const [topic, body] of states(machine)) publishNow(topic, body, true);
    },
    async send(items) {
      const connection = await connected();
      // One at a time: a later message must not get through while an earlier one is denied.
      for (const item of items.filter((one) => !acknowledged.has(one))) {
        await publishEvent(connection, item);
        acknowledged.add(item);
      }
      for (const item of items) acknowledged.delete(item);
    },
    async keepReady() {
      const wasOpen = presence.open;
      const connection = await connected();
      if (wasOpen && denial) await publishRetained(connection);
    },
    shortcoming: () => denial,
    async tryOut() {
      // A will and a retained message, as the daemon has them. Both are empty, which leaves nothing on the broker.
      const topic = topicOf(null, 'check');
      const connection = await connectToBroker(config, { topic, payload: Buffer.alloc(0), qos: 1, retain: true });
      try {
        for (const machine of [null, ...daemon.machineIds()]) await connection.publish(topicOf(machine, 'check'), '{}');
        await connection.publish(topic, '', { retain: true });
        if (connection.version !== 5)
          return { sure: false, detail: `it lets this user in, but ${OLD_VERSION_WARNING}` };
        if (connection.largestPacket < LARGEST_MESSAGE_BYTES)
          return {
            sure: false,
            detail: `it takes no packet over ${connection.largestPacket} bytes, and a larger message would be refused`,
          };
        // A limit on the size of a message, unlike one on packets, is not announced.
        const refusal = await connection.publish(topic, '{}'.padEnd(LARGEST_MESSAGE_BYTES)).catch(describeError);
        if (refusal)
          return {
            sure: false,
            detail: `it does not take a message of ${LARGEST_MESSAGE_BYTES} bytes, as a part can be (${refusal}): raise its size limit`,
          };
        return {
          sure: true,
          detail: `it lets this user publish to the check topics; the access list must allow all of ${config.topic}/#${connection.retains ? '' : `; ${NO_RETAIN_WARNING}`}`,
        };
      } finally {
        await withDeadline(connection.client.endAsync(), DEADLINE_MS, 'closing').catch(() => {});
      }
    },
    close: () => presence.close(),
  };
}
