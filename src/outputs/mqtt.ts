import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import type { MqttClient } from 'mqtt';
import { withDeadline } from '../common/deadline.js';
import { publicUrl } from '../common/hosts.js';
import type { MqttConfig } from '../config/schema.js';
import type { HelloMessage, StoredMessage } from '../vocabulary/messages.js';
import type { Output } from './output.js';

const DEADLINE_MS = 10_000;
const MOST_BUFFERED_BYTES = 256 * 1024;

/** A name as one level of a topic, whatever it holds. */
const level = (name: string): string => name.replace(/[/+#%$]/g, encodeURIComponent);

export function mqttOutput(
  config: MqttConfig,
  present: (only?: string | null) => Pick<HelloMessage, 'machines' | 'alarms'>,
): Output {
  const daemonTopic = `${config.topic}/daemons/${level(config.name ?? hostname())}`;
  const topicOf = (machine: string | null, leaf: string): string =>
    `${machine === null ? daemonTopic : `${config.topic}/machines/${level(machine)}`}/${leaf}`;
  const presence = { topic: topicOf(null, 'status'), qos: 1, retain: true } as const;
  const lastStates = new Map<string, string>();
  let client: MqttClient | null = null;

  function publishNow(topic: string, body: object, retain: boolean): void {
    if (client?.connected && client.stream.writableLength < MOST_BUFFERED_BYTES)
      client.publish(topic, JSON.stringify(body), { retain });
  }

  function publishStates(only?: string | null): void {
    const { machines, alarms } = present(only);
    for (const state of machines) {
      publishNow(
        topicOf(state.id, 'state'),
        { ...state, daemon: daemonTopic, alarms: alarms.filter(({ machine }) => machine === state.id) },
        true,
      );
    }
  }

  return {
    id: 'mqtt',
    label: `MQTT broker ${publicUrl(config.url)}`,
    batchSize: 50,
    encode: (message) => JSON.stringify(message),
    live(message) {
      if (message.type === 'estimate' || message.type === 'status')
        publishNow(topicOf(message.machine, message.type), message, false);
      if (message.type === 'status' && lastStates.get(message.machine) !== message.state) {
        lastStates.set(message.machine, message.state);
        publishStates(message.machine);
      }
      if (message.type === 'machine' || message.type === 'alarm') publishStates(message.machine);
    },
    async connect() {
      if (client?.connected) return;
      client?.end(true);
      // Loaded only when it is used, since it takes some 10 MB.
      const { connectAsync } = await import('mqtt');
      const { url, username, password } = config;
      const options = {
        ...(username && { username, password }),
        clientId: `lathewatch-${randomUUID().slice(0, 8)}`,
        // The outbox does the retrying.
        reconnectPeriod: 0,
        connectTimeout: DEADLINE_MS,
        keepalive: 10,
        will: { ...presence, payload: 'offline' },
      };
      const opened = await connectAsync(url, options, false);
      opened.on('error', () => opened.end(true));
      opened.publish(presence.topic, 'online', presence);
      client = opened;
      publishStates();
    },
    async send(items) {
      const open = client;
      if (!open) throw new Error('not connected');
      const acknowledged = items.map((item) => {
        const { machine, type } = JSON.parse(item) as StoredMessage;
        return open.publishAsync(topicOf(machine, type), item, { qos: 1 });
      });
      try {
        await withDeadline(Promise.all(acknowledged), DEADLINE_MS, 'the broker does not acknowledge');
      } catch (error) {
        client = null;
        open.end(true);
        throw error;
      }
    },
    async close() {
      if (client?.connected)
        await withDeadline(client.publishAsync(presence.topic, 'offline', presence), 500, 'closing').catch(() => {});
      client?.end(true);
    },
  };
}
