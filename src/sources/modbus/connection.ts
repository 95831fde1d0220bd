import type { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import modbusSerial from 'modbus-serial';
import type { ModbusDevice, SerialLine } from '../../common/config-fields.js';
import { withDeadline } from '../../common/deadline.js';
import { openSocket } from '../link/byte-link.js';
import { explainOpenFailure, portOptions, type Tap } from '../link/serial-binding.js';
import { findPort } from '../link/serial-ports.js';

const Client = modbusSerial.default;
export type Client = InstanceType<typeof Client>;

const OPEN_MS = 3000;
const CLOSE_MS = 500;

export interface Connection {
  client: Client;
  /** Present on a serial line. */
  wire?: Wire;
  close(): Promise<void>;
}

/** What has crossed a serial line since the last request. RTU replies carry no id, so only counting can match them. */
export class Wire implements Tap {
  private request: Buffer = Buffer.alloc(0);
  private reply: Buffer = Buffer.alloc(0);
  private lastByteAt = 0;
  receivedBytes = 0;

  written(bytes: Buffer): void {
    this.request = Buffer.from(bytes);
    this.reply = Buffer.alloc(0);
    this.receivedBytes = 0;
  }

  received(bytes: Buffer): void {
    this.lastByteAt = performance.now();
    this.receivedBytes += bytes.length;
    if (this.reply.length < 16) this.reply = Buffer.concat([this.reply, bytes]);
  }

  get echoes(): boolean {
    return this.request.length > 0 && this.reply.subarray(0, this.request.length).equals(this.request);
  }

  /** Waits until nothing has arrived for `ms`; a line that never falls quiet is given up on after ten times that. */
  async quiet(ms: number): Promise<void> {
    const giveUpAt = performance.now() + 10 * ms;
    do await sleep(ms);
    while (performance.now() - this.lastByteAt < ms && performance.now() < giveUpAt);
  }
}

async function connectTcp(host: string, port: number, onLost: () => void): Promise<Connection> {
  // The socket is ours, since the library reports no reset and cannot be trusted to close.
  const socket = await openSocket(host, port);
  socket.on('close', onLost);
  const client = new Client();
  await client.linkTCP(socket, { port });
  return { client, close: () => Promise.resolve(void socket.destroy()) };
}

async function connectRtu(line: SerialLine, onLost: () => void): Promise<Connection> {
  const path = await findPort(line);
  const client = new Client();
  const wire = new Wire();
  const close = (): Promise<void> =>
    withDeadline(new Promise<void>((done) => client.close(() => done())), CLOSE_MS, 'closing').catch(() => {});
  try {
    await withDeadline(client.connectRTUBuffered(path, portOptions(line, wire)), OPEN_MS, 'it does not open');
  } catch (error) {
    throw explainOpenFailure(path, error);
  }
  // The client drops its own error listener when it closes; a late write error would then end the process.
  const port = (client as unknown as { _port: EventEmitter })._port;
  for (const emitter of [port, client as unknown as EventEmitter]) emitter.on('error', onLost).on('close', onLost);
  return { client, wire, close };
}

export const connect = (device: ModbusDevice, onLost: () => void): Promise<Connection> =>
  device.type === 'modbus-tcp' ? connectTcp(device.host, device.port, onLost) : connectRtu(device, onLost);
