import { STATUS_CODES, type IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import * as z from 'zod';
import { describeError, InputError } from '../../common/errors.js';
import { parseInput } from '../../common/schema-problems.js';
import type { Message } from '../../vocabulary/messages.js';
import { tokenOf, type Access } from './access.js';
import type { Backend } from './backend.js';
import { Client, subscriptionSchema, type Subscription } from './client.js';
import { WriteGatherer } from './write-gatherer.js';

const LARGEST_MESSAGE_BYTES = 16 * 1024;
const PING_EVERY_MS = 15_000;
const MESSAGES_PER_PING = 300;
const CATCH_UP_PAGE = 200;

const opening = subscriptionSchema.extend({ since: z.coerce.number().int().min(0).optional() });
const request = subscriptionSchema.extend({ type: z.literal('subscribe') }).strict();

/** The websocket at /ws. */
export class WebsocketBroadcaster {
  private readonly server = new WebSocketServer({ noServer: true, maxPayload: LARGEST_MESSAGE_BYTES });
  private readonly clients = new Map<Client, { token: string | undefined; received: number }>();
  private pinger: NodeJS.Timeout | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly access: Access,
  ) {}

  get clientCount(): number {
    return this.server.clients.size;
  }

  start(): void {
    this.pinger = setInterval(() => this.checkClients(), PING_EVERY_MS);
  }

  broadcast(message: Message): void {
    let frame: Buffer | undefined;
    for (const client of this.clients.keys()) {
      if (client.wants(message)) client.send(message.type, (frame ??= Buffer.from(JSON.stringify(message))));
    }
  }

  upgrade(incoming: IncomingMessage, socket: Duplex, head: Buffer): void {
    const refuse = (status: number, error: string): void => {
      const body = JSON.stringify({ error });
      const headers = `content-type: application/json\r\ncontent-length: ${Buffer.byteLength(body)}\r\nconnection: close`;
      socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`, () => socket.destroy());
    };
    socket.on('error', () => socket.destroy());
    const [path, ...search] = (incoming.url ?? '').split('?');
    const query = new URLSearchParams(search.join('?'));
    // A browser cannot set headers on a websocket.
    const token = tokenOf(incoming) ?? query.get('token') ?? undefined;
    const refusal = this.access.refusal(incoming, 'view', token);
    if (refusal) return refuse(refusal.status, refusal.message);
    if (path !== '/ws') return refuse(404, 'the websocket is at /ws');
    if (this.clientCount >= this.access.config.maxClients)
      return refuse(503, 'too many clients; see server.maxClients');
    try {
      const machines = query.has('machine') ? query.getAll('machine') : undefined;
      const wishes = parseInput(opening, {
        machines,
        types: query.get('types')?.split(','),
        since: query.get('since') ?? undefined,
      });
      this.server.handleUpgrade(
        incoming,
        socket,
        head,
        (opened) =>
          void this.welcome(new Client(opened, new WriteGatherer(socket)), token, wishes).catch(() =>
            opened.terminate(),
          ),
      );
    } catch (error) {
      refuse(400, describeError(error));
    }
  }

  /** After the list of machines has changed. */
  greetAgain(): Promise<void> {
    return this.backend.greet((hello) => this.clients.forEach((_, client) => void client.reply(hello)));
  }

  /** After the tokens have changed. */
  dropUnauthorised(): void {
    for (const [client, { token }] of this.clients)
      if (!this.access.grants('view', token)) client.socket.close(1008, 'the token has changed');
  }

  async stop(): Promise<void> {
    clearInterval(this.pinger);
    const sockets = [...this.server.clients];
    const cutOff = setTimeout(() => sockets.forEach((socket) => socket.terminate()), 500);
    for (const socket of sockets) socket.close(1001, 'the daemon is stopping');
    await new Promise((resolve) => this.server.close(resolve));
    clearTimeout(cutOff);
  }

  private async welcome(
    client: Client,
    token: string | undefined,
    { since, ...subscription }: Subscription & { since?: number },
  ): Promise<void> {
    const { socket } = client;
    const counts = { token, received: 0 };
    const count = (): void => {
      if (++counts.received > MESSAGES_PER_PING) socket.terminate();
    };
    client.subscribe(subscription);
    // Without a listener, an oversized message is an uncaught exception. The library closes the socket itself.
    socket.on('error', () => {});
    socket.on('close', () => this.clients.delete(client));
    socket.on('pong', () => (client.alive = true));
    socket.on('ping', count);
    socket.pause();
    socket.on('message', (data: Buffer) => {
      count();
      this.answer(client, data);
    });
    await this.backend.greet((hello) => {
      if (socket.readyState !== socket.OPEN) return;
      void client.reply(hello);
      this.clients.set(client, counts);
      socket.resume();
      return since === undefined ? undefined : client.holdDuring(() => this.catchUp(client, since, hello.seq));
    });
  }

  private async catchUp(client: Client, since: number, upTo: number): Promise<void> {
    try {
      for (
        let after: number | undefined = this.backend.resumePoint(since);
        after !== undefined && this.clients.has(client);
      ) {
        const page = await this.backend.messages({ after, before: upTo + 1, limit: CATCH_UP_PAGE });
        for (const message of page) if (client.wants(message)) await client.reply(message);
        after = page.at(CATCH_UP_PAGE - 1)?.seq;
      }
      await client.reply({ type: 'caught-up', seq: upTo });
    } catch (error) {
      await client.reply({ type: 'error', message: `cannot catch up: ${describeError(error)}` });
    }
  }

  private answer(client: Client, data: Buffer): void {
    try {
      const { machines, types } = parseInput(request, JSON.parse(data.toString()));
      client.subscribe({ machines, types });
      void client.reply({ type: 'subscribed', machines, types });
    } catch (error) {
      void client.reply({
        type: 'error',
        message: error instanceof InputError ? error.message : 'the message is not JSON',
      });
    }
  }

  private checkClients(): void {
    for (const [client, counts] of this.clients) {
      if (client.alive) client.socket.ping();
      else client.socket.terminate();
      client.alive = false;
      counts.received = 0;
    }
  }
}
