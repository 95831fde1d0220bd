import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server as HttpServer } from 'node:http';
import { createServer as createTlsServer, Server as TlsServer } from 'node:https';
import { isIPv6, type AddressInfo } from 'node:net';
import { createSecureContext } from 'node:tls';
import { getRequestListener } from '@hono/node-server';
import { describeError, fileError, InputError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { ServerConfig } from '../../config/schema.js';
import type { Message } from '../../vocabulary/messages.js';
import { Access } from './access.js';
import type { Backend } from './backend.js';
import { httpRoutes } from './routes.js';
import { countPart, type ServerCounts } from './server-counts.js';
import { WebsocketBroadcaster } from './websocket.js';

const TIMEOUTS = { headersTimeout: 10_000, requestTimeout: 15_000, connectionsCheckingInterval: 2000 };
const SPARE_CONNECTIONS = 500;

export function readTls({ tls }: ServerConfig): { cert: Buffer; key: Buffer } | null {
  if (!tls) return null;
  const [cert, key] = [tls.cert, tls.key].map((path) => {
    try {
      return readFileSync(path);
    } catch (error) {
      throw fileError(`server.tls: ${path}`, error);
    }
  });
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw new InputError(`server.tls: expected a PEM certificate and its key (${describeError(error)})`);
  }
  return { cert, key };
}

export const serverUrl = ({ host, port, tls }: ServerConfig): string =>
  `${tls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${port}`;

/** The dashboard, the API and the websocket, on one port. */
export class Server {
  readonly websocket: WebsocketBroadcaster;
  private readonly access: Access;
  private readonly parts: ServerCounts['parts'] = new Map();
  private http: HttpServer | null = null;

  constructor(
    config: ServerConfig,
    private readonly backend: Backend,
    private readonly log: Log,
  ) {
    this.access = new Access(config);
    this.websocket = new WebsocketBroadcaster(backend, this.access);
  }

  /** Resolves to the server's URL. */
  async start(): Promise<string> {
    const { config } = this.access;
    const app = httpRoutes(this.backend, this.access, this.log, () => ({
      clients: this.websocket.clientCount,
      parts: this.parts,
    }));
    const handle = getRequestListener(app.fetch);
    const tls = readTls(config);
    const http = tls ? createTlsServer({ ...TIMEOUTS, ...tls, handshakeTimeout: 10_000 }) : createServer(TIMEOUTS);
    http.maxConnections = config.maxClients + SPARE_CONNECTIONS;
    http.on('request', (request, response) => void handle(request, response));
    http.on('upgrade', (request, socket, head) => this.websocket.upgrade(request, socket, head));
    try {
      await once(http.listen(config.port, config.host), 'listening');
    } catch (error) {
      const taken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      throw new InputError(
        `cannot listen on ${config.host}:${config.port}: ${taken ? 'the port is in use; choose another' : describeError(error)}`,
      );
    }
    http.on('error', (error) => this.log.error(`server: ${describeError(error)}`));
    this.http = http;
    this.websocket.start();
    return serverUrl({ ...config, port: (http.address() as AddressInfo).port });
  }

  announce(message: Message): void {
    if (message.type === 'part') countPart(this.parts, message);
    this.websocket.broadcast(message);
  }

  /** Applies new tokens, allow-lists and certificates. The listening address does not change. */
  reconfigure(config: ServerConfig): void {
    const tls = readTls(config);
    if (tls && this.http instanceof TlsServer) this.http.setSecureContext(tls);
    if (this.http) this.http.maxConnections = config.maxClients + SPARE_CONNECTIONS;
    this.access.config = config;
    this.websocket.dropUnauthorised();
  }

  async stop(): Promise<void> {
    this.http?.close();
    await this.websocket.stop();
    this.http?.closeAllConnections();
  }
}
