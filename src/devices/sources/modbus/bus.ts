import { setTimeout as sleep } from 'node:timers/promises';
import { hasRtuFraming, type ModbusDevice } from '../../../common/config-fields.js';
import { endpointName } from '../link/endpoint.js';
import type { Connection } from './connection.js';
import { RequestExchanger, HangUpError, RequestError, UnitInBackoffError } from './exchange.js';

type Table = 'holding' | 'input';

const AFTER_HANG_UP_MS = 100;
/** A request to a unit in backoff fails after this long, so that it cannot delay a shutdown. */
const LONGEST_WAIT_MS = 1000;

/** One serial line or TCP connection, shared by its units, with one request in flight. */
export class ModbusBus {
  private queued = 0;
  private queue: Promise<unknown> = Promise.resolve();
  private closing = new AbortController();

  constructor(private readonly line = new RequestExchanger()) {}

  /** Whether a new request would have to wait for others. */
  get isBusy(): boolean {
    return this.queued > 0;
  }

  get connections(): number {
    return this.line.connections;
  }

  /** A bus with its own connection to the same units. It shares their records, and so their backoff. */
  branch(): ModbusBus {
    return new ModbusBus(new RequestExchanger(this.line.units));
  }

  read(device: ModbusDevice, table: Table, address: number, count: number): Promise<Buffer> {
    return this.enqueue(device, (connection) => this.readNow(device, connection, table, address, count));
  }

  /** Resolves only when the unit itself has confirmed the write. Several values take function 16. */
  async write(device: ModbusDevice, address: number, value: number | number[], code: 6 | 16 = 6): Promise<void> {
    if (hasRtuFraming(device) && device.unit === 0)
      throw new RequestError(
        "unit 0 is the broadcast address, and would write to every device on the line: give the PLC's unit",
      );
    await this.enqueue(device, async (connection) => {
      const { rtu } = connection;
      // A write's answer repeats the request, so an adapter's echo would pass for it. A read reveals an echo.
      const lookForEcho = (): Promise<unknown> =>
        this.readNow(device, connection, 'holding', address, 1).catch((error) => {
          // A device that refuses the read, or ignores it, may still take the write.
          if (!(error instanceof RequestError && (error.exceptionCode || error.silence || rtu?.echoed))) throw error;
        });
      if (rtu?.echoes === null) await lookForEcho();
      const unsure = rtu?.echoes === null;
      await this.line.exchange<unknown>(device, connection, (client) =>
        code === 6 && typeof value === 'number'
          ? client.writeRegister(address, value)
          : client.writeRegisters(address, [value].flat()),
      );
      if (!unsure) return;
      // The first read got no answer. The line may have come alive since, so check again for an echo.
      await lookForEcho();
      if (rtu.echoes)
        throw new RequestError(
          `unit ${device.unit} at ${endpointName(device)}: the answer may have been the adapter's echo`,
        );
      rtu.echoes = false;
    });
  }

  /** A text that explains what limits the request rate to these units. */
  whySlow(units: number[]): string {
    return this.line.units.whySlow(units);
  }

  /** A text naming another unit whose timeouts block the line for these units, or null. */
  whyBlocked(units: number[]): string | null {
    return this.line.units.whyBlocked(units);
  }

  /** Closes once the requests so far are done. */
  close(): Promise<void> {
    this.closing.abort();
    this.closing = new AbortController();
    const closed = this.queue.then(() => this.line.close());
    this.queue = closed;
    return closed;
  }

  private async readNow(
    device: ModbusDevice,
    connection: Connection,
    table: Table,
    address: number,
    count: number,
  ): Promise<Buffer> {
    const { rtu } = connection;
    const noteEcho = (): void => void (rtu && (rtu.echoes = rtu.echoed || (rtu.hasStrayFrame ? null : false)));
    try {
      const reply = await this.line.exchange(device, connection, (client) =>
        table === 'holding' ? client.readHoldingRegisters(address, count) : client.readInputRegisters(address, count),
      );
      noteEcho();
      return reply.buffer;
    } catch (error) {
      if (error instanceof RequestError && error.exceptionCode) noteEcho();
      throw error;
    }
  }

  private async enqueue<T>(device: ModbusDevice, work: (connection: Connection) => Promise<T>): Promise<T> {
    if (this.line.units.remainingBackoffMs(device.unit)) await this.awaitBackoff(device);
    this.queued++;
    const result = this.queue.then(() => this.attempt(device, work)).finally(() => this.queued--);
    this.queue = result.catch(() => {});
    return result;
  }

  /**
   * Waits out a silent unit's backoff outside the queue, so that other units can use the line. Only one waiting request
   * gets to retry.
   */
  private async awaitBackoff(device: ModbusDevice): Promise<void> {
    const { units } = this.line;
    const { signal } = this.closing;
    await sleep(Math.min(units.remainingBackoffMs(device.unit) + 2, LONGEST_WAIT_MS), undefined, { signal }).catch(
      () => {},
    );
    if (signal.aborted || units.remainingBackoffMs(device.unit) > 100)
      throw new UnitInBackoffError(
        `unit ${device.unit} at ${endpointName(device)}: no answer within ${device.timeoutMs} ms`,
      );
    units.noteAttempt(device.unit);
  }

  private async attempt<T>(device: ModbusDevice, work: (connection: Connection) => Promise<T>): Promise<T> {
    for (;;) {
      const connection = await this.line.open(device);
      const wasInUse = connection.hasAnswered;
      try {
        return await work(connection);
      } catch (error) {
        if (!(error instanceof HangUpError) || device.type !== 'modbus-tcp') throw error;
        // Some devices hang up after each answer or when idle, so reconnect. On a new connection, it is a refusal.
        if (wasInUse) continue;
        await sleep(AFTER_HANG_UP_MS);
        throw new RequestError(
          `${endpointName(device)} closes the connection without an answer: it may take only one client at a time, or refuse this request`,
        );
      }
    }
  }
}

export type BusOf = (device: ModbusDevice) => ModbusBus;

/** One bus per serial line or TCP address, since many gateways take only one client. Open while a machine uses it. */
export class ModbusBuses {
  private readonly buses = new Map<string, { bus: ModbusBus; machines: Set<string> }>();

  for(machine: string): BusOf {
    return (device) => {
      const key = endpointName(device);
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
