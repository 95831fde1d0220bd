import { setTimeout as sleep } from 'node:timers/promises';
import type { ModbusDevice } from '../../common/config-fields.js';
import { DeadlineError, withDeadline } from '../../common/deadline.js';
import { describeError } from '../../common/errors.js';
import { endpointName } from '../link/byte-link.js';
import { connect, type Client, type Connection } from './connection.js';

/** One request failed, and the next may well work. Any other error means that the link is gone. */
export class RequestError extends Error {
  constructor(
    message: string,
    readonly exceptionCode?: number,
  ) {
    super(message);
  }
}

const QUIET_MS = 100;
const WRITE_REPLY_BYTES = 8;

/** One serial line or TCP connection, with one request in flight. It connects on demand, and anew after any fault. */
export class ModbusBus {
  private connection: Connection | null = null;
  private queue: Promise<unknown> = Promise.resolve();
  private abortRequest: ((error: Error) => void) | null = null;
  /** After a fault a late reply may still come, and would pass for the answer to the next request. */
  private suspect = false;
  private expectedBytes = 0;
  /** A read has shown that the adapter now plugged in does not send requests back. */
  private echoFree = false;

  read(device: ModbusDevice, table: 'holding' | 'input', address: number, count: number): Promise<Buffer> {
    return this.enqueue(device, 5 + 2 * count, async (client) => {
      const reply = await (table === 'holding'
        ? client.readHoldingRegisters(address, count)
        : client.readInputRegisters(address, count));
      this.echoFree = true;
      return reply.buffer;
    });
  }

  async write(device: ModbusDevice, address: number, value: number, code: 6 | 16 = 6): Promise<void> {
    if (code === 6 && device.type === 'modbus-rtu') await this.ruleOutEcho(device, address);
    await this.enqueue<unknown>(device, WRITE_REPLY_BYTES, (client) =>
      code === 6 ? client.writeRegister(address, value) : client.writeRegisters(address, [value]),
    );
  }

  /** Closes once the requests so far are done. */
  close(): Promise<void> {
    const closed = this.queue.then(() => {
      this.echoFree = false;
      return this.disconnect();
    });
    this.queue = closed;
    return closed;
  }

  /** The answer to function 6 is a copy of the request, so an adapter's echo would pass for it. No read's answer is. */
  private async ruleOutEcho(device: ModbusDevice, address: number): Promise<void> {
    if (!this.echoFree) {
      // A device that refuses the read, or ignores it, may still take the write.
      await this.read(device, 'holding', address, 1).catch((error) => {
        if (!this.echoFree) throw error;
      });
    }
  }

  private enqueue<T>(device: ModbusDevice, replyBytes: number, send: (client: Client) => Promise<T>): Promise<T> {
    const result = this.queue.then(() => this.exchange(device, replyBytes, send));
    this.queue = result.catch(() => {});
    return result;
  }

  private async disconnect(): Promise<void> {
    const { connection } = this;
    this.connection = null;
    await connection?.close();
  }

  private async prepare(device: ModbusDevice): Promise<Connection> {
    // RTU frames are told apart by a rest of three and a half characters.
    const restMs = Math.max(
      device.pauseMs,
      device.type === 'modbus-rtu' ? Math.max(1.75, 38_500 / device.baudRate) : 0,
    );
    if (restMs) await sleep(Math.ceil(restMs));
    const wire = this.connection?.wire;
    if (wire && wire.receivedBytes > this.expectedBytes) await this.recover();
    if (this.connection) return this.connection;
    let opened: Connection | null = null;
    opened = await connect(device, () => {
      if (this.connection !== opened) return;
      this.echoFree = false;
      void this.disconnect();
      this.abortRequest?.(new Error(`${endpointName(device)} was unplugged or closed`));
    });
    this.expectedBytes = 0;
    return (this.connection = opened);
  }

  private async recover(): Promise<void> {
    this.suspect = true;
    await this.connection?.wire?.quiet(QUIET_MS);
    await this.disconnect();
  }

  private async exchange<T>(
    device: ModbusDevice,
    replyBytes: number,
    send: (client: Client) => Promise<T>,
  ): Promise<T> {
    const { client, wire } = await this.prepare(device);
    const who = `unit ${device.unit} at ${endpointName(device)}`;
    client.setID(device.unit);
    this.expectedBytes = replyBytes;
    try {
      const reply = new Promise<T>((resolve, reject) => {
        this.abortRequest = reject;
        send(client).then(resolve, reject);
      });
      const result = await withDeadline(reply, device.timeoutMs, `no answer within ${device.timeoutMs} ms`);
      if (wire && this.suspect) {
        await wire.quiet(QUIET_MS);
        if (wire.receivedBytes > replyBytes) throw new Error('a late answer to an earlier request got in the way');
      }
      this.suspect = false;
      return result;
    } catch (error) {
      if (!this.connection) throw error;
      const { modbusCode } = error as { modbusCode?: number };
      if (replyBytes !== WRITE_REPLY_BYTES) this.echoFree = !!modbusCode || !wire?.receivedBytes;
      if (modbusCode) throw new RequestError(`${who}: ${describeError(error)}`, modbusCode);
      const garbled = wire && wire.receivedBytes > 0 && error instanceof DeadlineError;
      const cause = wire?.echoes
        ? 'the RS-485 adapter echoes each request back; switch its echo off'
        : describeError(error) + (garbled ? ', only unreadable bytes: likely a wrong baud rate or parity' : '');
      await this.recover();
      throw new RequestError(`${who}: ${cause}`);
    } finally {
      this.abortRequest = null;
    }
  }
}

export type BusOf = (device: ModbusDevice) => ModbusBus;

/** One bus per serial line, and one per machine and TCP address, open for as long as a machine uses it. */
export class ModbusBuses {
  private readonly buses = new Map<string, { bus: ModbusBus; machines: Set<string> }>();

  for(machine: string): BusOf {
    return (device) => {
      const key = device.type === 'modbus-tcp' ? `${endpointName(device)} ${machine}` : endpointName(device);
      const entry = this.buses.get(key) ?? { bus: new ModbusBus(), machines: new Set() };
      this.buses.set(key, entry);
      entry.machines.add(machine);
      return entry.bus;
    };
  }

  async release(machine: string): Promise<void> {
    for (const { bus, machines } of this.buses.values()) {
      if (machines.delete(machine) && !machines.size) await bus.close();
    }
  }
}
