import type { IPublishPacket } from 'mqtt';
import { withDeadline } from '../../common/deadline.js';
import type { MqttConfig } from '../../config/schema.js';
import { connectToBroker, DEADLINE_MS, type Connection } from './mqtt-connection.js';

interface Status {
  online: boolean;
  /** The tag of the daemon that wrote it. Only version 5 carries one. */
  owner: string | undefined;
}

const statusOf = ({ payload, properties }: IPublishPacket): Status => ({
  online: String(payload) === 'online',
  owner: properties?.userProperties?.daemon?.toString(),
});

/**
 * Owns the connection and the daemon's status topic, which says `online`, or `offline` through the last will. The topic
 * is `usualTopic`; if another daemon already uses that, this daemon's tag is appended.
 */
export class MqttPresence {
  topic: string;
  private connection: Connection | null = null;
  private closed = false;
  /** Cleared when the broker hangs up on a subscription, as some do if the user may not subscribe. */
  private maySubscribe = true;
  private readonly statusOptions;

  constructor(
    private readonly config: MqttConfig,
    private readonly usualTopic: string,
    /** Tells this daemon from others, and is the same after a restart. */
    private readonly tag: string,
    private readonly warn: (message: string) => void,
  ) {
    this.topic = usualTopic;
    this.statusOptions = { retain: true, properties: { userProperties: { daemon: tag } } };
  }

  get open(): Connection | null {
    const { connection } = this;
    return connection?.client.connected && !connection.client.disconnecting ? connection : null;
  }

  async connect(): Promise<Connection> {
    const ownTopic = `${this.usualTopic}-${this.tag}`;
    let connection = await this.connectAs(this.topic);
    const [usual, own] = await this.retained(connection, [this.usualTopic, ownTopic]);
    // A daemon that has used its tagged topic before keeps it, even while the other daemon is offline.
    const taken = usual?.owner !== undefined && usual.owner !== this.tag && (usual.online || own !== undefined);
    if (taken && this.topic !== ownTopic) {
      this.warn(
        `another daemon publishes as ${this.usualTopic}, so this one uses ${ownTopic}; give each its own mqtt.name`,
      );
      // A clean disconnect cancels the last will, which would mark the other daemon offline.
      await withDeadline(connection.client.endAsync(), DEADLINE_MS, 'the broker does not answer');
      connection = await this.connectAs((this.topic = ownTopic));
    }
    await this.watch(connection);
    if (this.closed) {
      connection.client.end();
      throw new Error('the output is closed');
    }
    // The hang-up may have had another cause, so the next connection tries again.
    this.maySubscribe = true;
    return (this.connection = connection);
  }

  publishStatus(status: 'online' | 'offline'): Promise<void> {
    return this.open?.publish(`${this.topic}/status`, status, this.statusOptions) ?? Promise.resolve();
  }

  async close(): Promise<void> {
    this.closed = true;
    await withDeadline(this.publishStatus('offline'), 500, 'closing').catch(() => {});
    this.connection?.client.end(true);
  }

  private connectAs(topic: string): Promise<Connection> {
    return connectToBroker(this.config, {
      topic: `${topic}/status`,
      payload: Buffer.from('offline'),
      qos: 1,
      ...this.statusOptions,
    });
  }

  /** Resolves to whether the broker accepted the subscription. */
  private async subscribe({ client }: Connection, topics: string[]): Promise<boolean> {
    if (!this.maySubscribe) return false;
    const hungUp = new Promise<void>((resolve) => client.once('close', resolve));
    const agreed = await withDeadline(
      Promise.race([client.subscribeAsync(topics), hungUp]),
      DEADLINE_MS,
      'no answer',
    ).catch(() => null);
    if (client.connected) return Boolean(agreed);
    this.maySubscribe = false;
    throw new Error('the broker closed the connection');
  }

  private async retained(connection: Connection, daemons: string[]): Promise<(Status | undefined)[]> {
    const { client, version } = connection;
    const topics = daemons.map((topic) => `${topic}/status`);
    const heard = new Map<string, Status>();
    const hear = (topic: string, _: Buffer, packet: IPublishPacket): unknown => heard.set(topic, statusOf(packet));
    client.on('message', hear);
    // Retained messages follow the subscribe reply, so all have arrived once the unsubscribe is answered.
    if (version === 5 && (await this.subscribe(connection, topics)))
      await withDeadline(client.unsubscribeAsync(topics), DEADLINE_MS, 'no answer').catch(() => {});
    client.off('message', hear);
    return topics.map((topic) => heard.get(topic));
  }

  /** Publishes `online` again when another daemon, or the late will of an earlier connection, overwrites the status. */
  private async watch(connection: Connection): Promise<void> {
    let claimed = false;
    connection.client.on('message', (_topic, _payload, packet) => {
      const { online, owner } = statusOf(packet);
      if (packet.retain || this.closed) return;
      const rival = owner !== undefined && owner !== this.tag;
      // If two daemons claim the topic at once, the later one keeps it. The earlier reconnects, and adds its tag.
      if (online && rival && claimed) connection.client.end();
      else if (online) claimed ||= !rival;
      else {
        if (owner !== this.tag)
          this.warn(
            `${this.topic}/status was set to offline; if another daemon shares it, give each its own mqtt.name`,
          );
        void this.publishStatus('online').catch(() => {});
      }
    });
    await this.subscribe(connection, [`${this.topic}/status`]);
  }
}
