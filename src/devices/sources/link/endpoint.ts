import { connect, isIPv6, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { SerialPort } from 'serialport';
import type { SerialLine } from '../../../common/config-fields.js';
import { withDeadline } from '../../../common/deadline.js';
import { describeError } from '../../../common/errors.js';
import { explainOpenFailure, portOptions } from './serial-binding.js';
import { findPort } from './serial-ports.js';

/** `rtscts` switches on the hardware handshake. */
export type Endpoint = (SerialLine & { rtscts?: boolean }) | { host: string; port: number };

export interface OpenEndpoint {
  stream: Duplex;
  close: () => Promise<void>;
}

const CONNECT_MS = 3000;

export const endpointName = (endpoint: Endpoint): string =>
  'host' in endpoint
    ? `${isIPv6(endpoint.host) ? `[${endpoint.host}]` : endpoint.host}:${endpoint.port}`
    : (endpoint.path ?? `USB serial number ${endpoint.serialNumber}`);

function openSocket(host: string, port: number): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect({
      host: host.replace(/^\[(.*)\]$/, '$1'),
      port,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: 5000,
      timeout: CONNECT_MS,
    });
    socket.once('timeout', () => socket.destroy(new Error('no answer')));
    socket.on('error', (error) =>
      reject(new Error(`cannot connect to ${endpointName({ host, port })}: ${describeError(error)}`)),
    );
    socket.once('connect', () => resolve(socket.setTimeout(0)));
  });
}

/** A port stays locked until it has closed, so whoever opens it next must wait for that. */
const closing = new Map<string, Promise<void>>();

export async function openEndpoint(endpoint: Endpoint): Promise<OpenEndpoint> {
  if ('host' in endpoint) {
    const socket = await openSocket(endpoint.host, endpoint.port);
    return { stream: socket, close: () => Promise.resolve(void socket.destroy()) };
  }
  const path = await findPort(endpoint);
  await closing.get(path);
  const port = new SerialPort({ path, autoOpen: false, rtscts: endpoint.rtscts ?? false, ...portOptions(endpoint) });
  const opening = new Promise<void>((resolve, reject) => port.open((error) => (error ? reject(error) : resolve())));
  const close = (): Promise<void> => {
    const shut = new Promise<void>((done) => port.close(() => done()));
    const closed = withDeadline(shut, CONNECT_MS, 'closing').catch(() => {});
    closing.set(path, closed);
    return closed;
  };
  try {
    await withDeadline(opening, CONNECT_MS, 'it does not open');
  } catch (error) {
    // If the port opens after the deadline, close it so that it does not stay locked.
    opening.then(close, () => {});
    throw explainOpenFailure(path, error);
  }
  return { stream: port, close };
}
