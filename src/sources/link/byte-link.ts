import { connect, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { Observable } from 'rxjs';
import { SerialPort } from 'serialport';
import type { SerialLine } from '../../common/config-fields.js';
import { withDeadline } from '../../common/deadline.js';
import { describeError } from '../../common/errors.js';
import type { Line, Protocol } from '../types.js';
import { failWhenSilent } from './reconnect.js';
import { explainOpenFailure, portOptions } from './serial-binding.js';
import { findPort } from './serial-ports.js';

export type Endpoint = SerialLine | { host: string; port: number };

interface Connection {
  stream: Duplex;
  close(): void;
}

const CONNECT_MS = 3000;
const FAREWELL_MS = 200;

export const endpointName = (endpoint: Endpoint): string =>
  'host' in endpoint
    ? `${endpoint.host}:${endpoint.port}`
    : (endpoint.path ?? `USB serial number ${endpoint.serialNumber}`);

export function openSocket(host: string, port: number): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect({
      host,
      port,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: 5000,
      timeout: CONNECT_MS,
    });
    socket.once('timeout', () => socket.destroy(new Error('no answer')));
    socket.on('error', (error) => reject(new Error(`cannot connect to ${host}:${port}: ${describeError(error)}`)));
    socket.once('connect', () => resolve(socket.setTimeout(0)));
  });
}

/** A port stays locked until it has closed, so whoever opens it next must wait for that. */
const closing = new Map<string, Promise<unknown>>();

async function open(endpoint: Endpoint): Promise<Connection> {
  if ('host' in endpoint) {
    const socket = await openSocket(endpoint.host, endpoint.port);
    return { stream: socket, close: () => socket.destroy() };
  }
  const path = await findPort(endpoint);
  await closing.get(path);
  const port = new SerialPort({ path, autoOpen: false, ...portOptions(endpoint) });
  await new Promise<void>((resolve, reject) =>
    port.open((error) => (error ? reject(explainOpenFailure(path, error)) : resolve())),
  );
  return {
    stream: port,
    close: () =>
      void closing.set(
        path,
        withDeadline(new Promise((done) => port.close(done)), CONNECT_MS, 'closing').catch(() => {}),
      ),
  };
}

function hangUp(connection: Connection, farewell?: string): void {
  if (!farewell) return connection.close();
  // A write to a port that is gone never calls back.
  const giveUp = setTimeout(() => connection.close(), FAREWELL_MS);
  connection.stream.write(farewell, () => {
    clearTimeout(giveUp);
    connection.close();
  });
}

/** One connection, serial or TCP. It emits for each chunk that held something valid, and fails when none does. */
export function converse(endpoint: Endpoint, silenceMs: number, begin: (line: Line) => Protocol): Observable<void> {
  const name = endpointName(endpoint);
  let protocol: Protocol | undefined;
  let uselessBytes = 0;

  const explainSilence = (): string => {
    if (!uselessBytes) return `no data from ${name} for ${silenceMs / 1000} s`;
    const guess = `likely a wrong baud rate${'baudRate' in endpoint ? ` (${endpoint.baudRate} is set)` : ' on the device server'}, or a wrong protocol`;
    return `${name} sends data that cannot be read: ${protocol?.complaint?.() ?? guess}`;
  };

  return new Observable<void>((subscriber) => {
    const ended = new AbortController();
    const fail = (error: unknown): void => subscriber.error(error);
    uselessBytes = 0;
    subscriber.add(() => ended.abort());
    open(endpoint)
      .then((connection) => {
        const { stream } = connection;
        stream.on('error', (error) => fail(new Error(`${name}: ${describeError(error)}`)));
        stream.on('close', () => fail(new Error(`${name} was unplugged or closed`)));
        if (subscriber.closed) return connection.close();
        const talk = (protocol = begin({ write: (bytes) => stream.write(bytes), fail, signal: ended.signal }));
        subscriber.add(() => hangUp(connection, talk.farewell));
        stream.on('data', (chunk: Buffer) => {
          if (subscriber.closed) return;
          try {
            const useful = talk.receive(chunk);
            uselessBytes = useful ? 0 : uselessBytes + chunk.length;
            if (useful) subscriber.next();
          } catch (error) {
            fail(error);
          }
        });
        return talk.start?.();
      })
      .catch(fail);
  }).pipe(failWhenSilent(silenceMs, explainSilence));
}
