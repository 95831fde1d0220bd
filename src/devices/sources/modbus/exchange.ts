import { setTimeout as sleep } from 'node:timers/promises';
import { hasRtuFraming, type ModbusDevice } from '../../../common/config-fields.js';
import { DeadlineError, withDeadline } from '../../../common/deadline.js';
import { describeError } from '../../../common/errors.js';
import { endpointName } from '../link/endpoint.js';
import { connect, lineSettings, type Client, type Connection } from './connection.js';
import type { RtuPort } from './rtu-port.js';
import { UnitRecords } from './units.js';

/** One request failed, and the next may well work. Any other error means that the link is gone. */
export class RequestError extends Error {
  constructor(
    message: string,
    readonly exceptionCode?: number,
    /** Not one byte came back. */
    readonly silence = false,
  ) {
    super(message);
  }
}

/** The request was never sent, since its unit is in backoff after repeated timeouts. */
export class UnitInBackoffError extends RequestError {}

export class HangUpError extends Error {}

const QUIET_MS = 100;
/** The exception codes by which a gateway reports that the unit behind it does not answer. */
const GATEWAY_EXCEPTIONS = [10, 11];
/** A connection without answers is reopened after this long. A new one gets longer, as some devices start slowly. */
const REOPEN_MS = 1500;
const FIRST_REOPEN_MS = 10_000;

/** Waits until nothing has arrived for `QUIET_MS`; a line that never falls quiet is given up on. */
async function quiet(rtu: RtuPort): Promise<void> {
  const giveUpAt = performance.now() + 10 * QUIET_MS;
  do await sleep(QUIET_MS);
  while (performance.now() - rtu.lastByteAt < QUIET_MS && performance.now() < giveUpAt);
}

function causeOf(
  error: unknown,
  device: ModbusDevice,
  { rtu, hasAnswered, repliedAt = 0 }: Connection,
  silentOthers: number[],
  sentAt: number,
): string {
  const cause = describeError(error);
  if (!(error instanceof DeadlineError)) return cause;
  if (rtu?.strayBytes) return `${cause}, only unreadable bytes: likely a wrong baud rate or parity`;
  if (rtu?.echoed) return `${cause}, only the adapter's echo of the request`;
  if (device.type !== 'modbus-tcp') return cause;
  if (repliedAt > sentAt)
    return `its answer has another transaction id than the request: either it is later than ${device.timeoutMs} ms, or the gateway does not copy the id`;
  if (silentOthers.length) return `${cause}; nor from unit ${silentOthers[0]}, for which the gateway may be waiting`;
  if (hasAnswered) return cause;
  return `${cause}; check the unit, and whether this address wants framing: ${hasRtuFraming(device) ? 'tcp' : 'rtu'}`;
}

/** One request and its answer at a time, over a connection that is opened on demand. */
export class RequestExchanger {
  /** How many connections have been opened. */
  connections = 0;
  private connection: Connection | null = null;
  private abortRequest: ((error: Error) => void) | null = null;
  /** By unit, when a timed-out request was sent. Its answer may still come, and RTU answers carry no request id. */
  private readonly unansweredSince = new Map<number, number>();
  private readonly lateAnswers = new Map<number, number>();

  constructor(readonly units = new UnitRecords()) {}

  async open(device: ModbusDevice): Promise<Connection> {
    if (this.connection && this.connection.settings !== lineSettings(device)) await this.close();
    if (this.connection) return this.connection;
    let opened: Connection | null = null;
    opened = await connect(device, () => {
      if (this.connection !== opened) return;
      void this.close();
      this.abortRequest?.(new HangUpError(`${endpointName(device)} was unplugged or closed`));
    });
    this.connections++;
    return (this.connection = opened);
  }

  async close(): Promise<void> {
    const { connection } = this;
    this.connection = null;
    await connection?.close();
  }

  async exchange<T>(device: ModbusDevice, connection: Connection, send: (client: Client) => Promise<T>): Promise<T> {
    const { client, rtu } = connection;
    const { unit } = device;
    // RTU frames are told apart by a rest of three and a half characters.
    const restMs = Math.max(
      device.pauseMs,
      device.type === 'modbus-rtu' ? Math.max(1.75, 38_500 / device.baudRate) : 0,
    );
    if (restMs) await sleep(Math.ceil(restMs));
    if (this.connection !== connection) throw new HangUpError(`${endpointName(device)} was unplugged or closed`);

    const waitMs = this.units.waitMs(
      unit,
      device.timeoutMs,
      (rtu?.strayFrames ?? 0) + (this.lateAnswers.get(unit) ?? 0),
    );
    const sentAt = performance.now();
    this.units.noteAttempt(unit);
    client.setID(unit);
    const sent = send(client);
    const reply = new Promise<T>((resolve, reject) => {
      this.abortRequest = reject;
      sent.then(resolve, reject);
    });
    try {
      const result = await withDeadline(reply, waitMs, `no answer within ${device.timeoutMs} ms`);
      await this.noteAnswer(device, connection, sentAt);
      return result;
    } catch (error) {
      if (error instanceof HangUpError) throw error;
      const who = `unit ${unit} at ${endpointName(device)}`;
      const { modbusCode } = error as { modbusCode?: number };
      if (modbusCode) {
        if (!GATEWAY_EXCEPTIONS.includes(modbusCode)) await this.noteAnswer(device, connection, sentAt).catch(() => {});
        else this.units.silent(unit);
        throw new RequestError(`${who}: ${describeError(error)}`, modbusCode);
      }
      const timedOut = error instanceof DeadlineError;
      const silence = timedOut && !rtu?.strayBytes && !rtu?.echoed;
      const failure = new RequestError(
        `${who}: ${causeOf(error, device, connection, this.units.silentBesides([unit]), sentAt)}`,
        undefined,
        silence,
      );
      if (timedOut) {
        this.units.silent(unit);
        sent.then(
          () => this.noteLateAnswer(unit, connection),
          () => {},
        );
      }
      await this.recover(device, connection, sentAt, !timedOut || !!rtu?.strayBytes);
      throw failure;
    } finally {
      this.abortRequest = null;
    }
  }

  private noteLateAnswer(unit: number, connection: Connection): void {
    this.lateAnswers.set(unit, (this.lateAnswers.get(unit) ?? 0) + 1);
    this.units.answeredLate(unit);
    connection.heardAt = performance.now();
  }

  /** Records an answer. Throws if it may be the late answer to an earlier request. */
  private async noteAnswer(device: ModbusDevice, connection: Connection, sentAt: number): Promise<void> {
    const { rtu } = connection;
    const { unit, timeoutMs } = device;
    const tookMs = performance.now() - sentAt;
    const since = this.unansweredSince.get(unit);
    if (rtu && since !== undefined) {
      // If this is the late answer, the right one will take about as long again, so wait for it.
      const lateByMs = performance.now() - since;
      if (!rtu.strayBytes && lateByMs < 3 * timeoutMs && !this.units.isPrompt(unit, tookMs)) await sleep(lateByMs);
      await quiet(rtu);
      if (rtu.hasStrayFrame) throw new Error('a late answer to an earlier request got in the way');
      this.unansweredSince.delete(unit);
    }
    this.units.answered(unit, tookMs);
    connection.heardAt = performance.now();
    connection.hasAnswered = true;
  }

  private async recover(device: ModbusDevice, connection: Connection, sentAt: number, garbled: boolean): Promise<void> {
    const { rtu, hasAnswered, heardAt } = connection;
    if (rtu) {
      this.unansweredSince.set(device.unit, garbled ? -Infinity : sentAt);
      // Check for an echo again later: the line may have seemed free of echo only because it was dead.
      if (!rtu.echoed) rtu.echoes = null;
      if (garbled) await quiet(rtu);
    }
    if (performance.now() - heardAt > (hasAnswered ? REOPEN_MS : FIRST_REOPEN_MS)) await this.close();
  }
}
