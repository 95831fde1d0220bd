import { randomUUID } from 'node:crypto';
import type { IClientOptions, MqttClient } from 'mqtt';
import { withDeadline } from '../../common/deadline.js';
import { describeError } from '../../common/errors.js';
import type { MqttConfig } from '../../config/schema.js';
import { readTlsFiles, tlsFailure } from './mqtt-tls.js';
import { DeliveryError } from './output.js';

export const DEADLINE_MS = 10_000;

/** Return codes of version 3.1.1 and reason codes of version 5. */
const WRONG_VERSION = [1, 132];
const LOGIN_REFUSED = [4, 5, 134, 135];
const NOT_AUTHORISED = 135;
const RETAIN_NOT_SUPPORTED = 154;
const QOS_NOT_SUPPORTED = 155;
/** Topic name invalid, packet too large, payload format invalid. */
const BAD_MESSAGE = [144, 149, 153];
/** The library's error messages for a reply that it cannot parse. */
const NOT_MQTT = /malformed packet|cannot parse|invalid header flag/i;
/** An upper bound of what a packet holds besides its topic and payload. */
const HEADER_BYTES = 64;

export interface Connection {
  client: MqttClient;
  /** 4 is MQTT 3.1.1, in which a broker acknowledges even a publish that it denies. */
  version: 5 | 4;
  /** False for a broker that keeps no retained messages, and hangs up on one. */
  retains: boolean;
  largestPacket: number;
  /** Resolves when the broker has acknowledged the message without an error code. */
  publish(topic: string, payload: string, options?: { retain?: boolean; properties?: object }): Promise<void>;
}

const codeOf = (error: unknown): unknown => (error as { code?: unknown }).code;
const hasCode = (error: unknown, codes: number[]): boolean => codes.includes(codeOf(error) as number);

async function open(config: MqttConfig, version: 5 | 4, will: IClientOptions['will']): Promise<Connection> {
  // Loaded only when it is used, since it takes some 10 MB.
  const { connectAsync } = await import('mqtt');
  const { url, username, password } = config;
  const options = {
    ...(username && { username, password }),
    protocolVersion: version,
    clientId: `lathewatch-${randomUUID().slice(0, 8)}`,
    // The delivery queue does the retrying.
    reconnectPeriod: 0,
    connectTimeout: DEADLINE_MS / 2,
    keepalive: 10,
    will,
    ...readTlsFiles(config),
    // The library leaves the brackets off an IPv6 address.
    transformWsUrl: (built: string) => built.replace(/^(wss?:\/\/)([^/[]*:[^/]*)(:\d+\/)/, '$1[$2]$3'),
  };
  const client = await connectAsync(url, options, false).catch((error: unknown) => {
    if (!will || codeOf(error) !== RETAIN_NOT_SUPPORTED) throw error;
    return connectAsync(url, { ...options, will: { ...will, retain: false } }, false);
  });
  client.on('error', () => client.end(true));
  let disconnectCode: number | undefined;
  client.on('disconnect', ({ reasonCode }) => (disconnectCode = reasonCode));
  const { maximumPacketSize: largest = Infinity, retainAvailable: retains = true } = client.serverProperties ?? {};

  async function publish(
    topic: string,
    payload: string,
    more: Parameters<Connection['publish']>[2] = {},
  ): Promise<void> {
    if (Buffer.byteLength(topic + payload) + HEADER_BYTES > largest)
      throw new DeliveryError('refused', `the broker takes no packet over ${largest} bytes`);
    let onClose = (): void => {};
    const closed = new Promise<never>((_, reject) => {
      onClose = () => reject(Object.assign(new Error('the broker closed the connection'), { code: disconnectCode }));
      client.once('close', onClose);
    });
    try {
      const acknowledged = Promise.race([
        client.publishAsync(topic, payload, { ...more, retain: retains && !!more.retain, qos: 1 }),
        closed,
      ]);
      await withDeadline(acknowledged, DEADLINE_MS, 'the broker does not acknowledge');
    } catch (error) {
      if (codeOf(error) === NOT_AUTHORISED)
        throw new DeliveryError(
          'blocked',
          `the broker does not let this user publish to ${topic}: check its access list`,
        );
      if (hasCode(error, BAD_MESSAGE)) throw new DeliveryError('refused', `${topic}: ${describeError(error)}`);
      client.end(true);
      throw error;
    } finally {
      client.off('close', onClose);
    }
  }
  return { client, version, retains, largestPacket: largest, publish };
}

/** Speaks version 5 where the broker has it, and 3.1.1 otherwise. */
export async function connectToBroker(config: MqttConfig, will?: IClientOptions['will']): Promise<Connection> {
  try {
    return await open(config, 5, will).catch(async (error: unknown) => {
      if (
        hasCode(error, [...LOGIN_REFUSED, QOS_NOT_SUPPORTED]) ||
        error instanceof DeliveryError ||
        tlsFailure(error) ||
        /^(ECONNREFUSED|E\w+UNREACH|ENOTFOUND|EAI_AGAIN)$/.test(String(codeOf(error)))
      )
        throw error;
      const older = await open(config, 4, will);
      if (hasCode(error, WRONG_VERSION)) return older;
      // Old brokers hang up on version 5, but so does a new one that is starting. Try 5 again, for its reason codes.
      const newer = await open(config, 5, will).catch(() => null);
      if (newer) await older.client.endAsync();
      return newer ?? older;
    });
  } catch (error) {
    if (codeOf(error) === QOS_NOT_SUPPORTED)
      throw new DeliveryError('blocked', 'it allows only QoS 0, and so confirms no delivery: let it take QoS 1');
    if (NOT_MQTT.test(describeError(error)))
      throw new DeliveryError(
        'passing',
        'what answers there does not speak MQTT: check the port, and mqtt:// against mqtts://',
      );
    throw hasCode(error, LOGIN_REFUSED)
      ? new DeliveryError('blocked', `${describeError(error)}: check the username and password`)
      : (tlsFailure(error) ?? error);
  }
}
