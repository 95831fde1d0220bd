import { setTimeout as sleep } from 'node:timers/promises';
import { defer, type Observable } from 'rxjs';
import type { ByteOrder, ModbusDevice } from '../../common/config-fields.js';
import { CHANNEL_NAMES } from '../block-builder.js';
import { failWhenSilent, fromLoop } from '../link/reconnect.js';
import type { ModbusSource } from '../schema.js';
import type { FrameSink } from '../types.js';
import { RequestError, type ModbusBus } from './bus.js';
import { decodeRegister, FORMATS, planReads, type Register } from './registers.js';

type PolledDevice = ModbusDevice & { registers: 'holding' | 'input'; order: ByteOrder };

const ILLEGAL_ADDRESS = 2;
/** Timers are late by a few milliseconds now and then. That much is made up for; beyond it, polls are lost. */
const CATCH_UP_MS = 20;

/** Returns a function that reads all the registers once, into one array that it reuses. */
export function registerReader(
  bus: ModbusBus,
  device: PolledDevice,
  registers: Register[],
): () => Promise<Float64Array> {
  const values = new Float64Array(registers.length);
  let requests = planReads(registers, true);
  return async () => {
    for (const { address, count, members } of requests) {
      try {
        const bytes = await bus.read(device, device.registers, address, count);
        for (const i of members)
          values[i] = decodeRegister(bytes, registers[i].address - address, registers[i].format, device.order);
      } catch (error) {
        if (!(error instanceof RequestError) || error.exceptionCode !== ILLEGAL_ADDRESS) throw error;
        requests = planReads(registers, false);
        throw new RequestError(
          `${error.message}, reading from ${address}; addresses count from 0, so a manual's 40001 is 0`,
        );
      }
    }
    return values;
  };
}

/** Polls on a fixed schedule, so that lateness never adds up. Each poll is one sample. */
export function pollForces(bus: ModbusBus, source: ModbusSource, sink: FrameSink): Observable<void> {
  const { overloadBit, order } = source;
  const channels = CHANNEL_NAMES.flatMap((name) => source.channels[name] ?? []);
  const registers: Register[] = channels.map(({ address, format }) => ({ address, format: format ?? source.format }));
  if (overloadBit) registers.push({ address: overloadBit.address, format: 'uint16' });
  const rails = registers.slice(0, 3).map(({ format }) => FORMATS[format].rails ?? []);
  const isOverloaded = (values: Float64Array): boolean =>
    rails.some((ends, i) => ends.includes(values[i])) ||
    (!!overloadBit && ((values[channels.length] >> overloadBit.bit) & 1) === 1);
  const read = registerReader(bus, source, registers);
  const periodMs = 1000 / source.sampleRate;

  return defer(() => {
    let complaint = 'the device does not answer';
    sink.layout(channels.map(() => null));
    return fromLoop<void>(async (emit, signal) => {
      for (let dueAt = performance.now(); !signal.aborted; dueAt += periodMs) {
        const lateMs = performance.now() - dueAt;
        if (lateMs < 0) await sleep(Math.ceil(-lateMs));
        else if (lateMs > Math.max(CATCH_UP_MS, periodMs)) {
          const missed = Math.floor(lateMs / periodMs);
          sink.skip(missed);
          dueAt += missed * periodMs;
        }
        if (signal.aborted) return;
        try {
          const values = await read();
          if (signal.aborted) return;
          if (!sink.frame(values, isOverloaded(values))) {
            throw new RequestError(`the registers hold no plausible forces as ${source.format} in order ${order}`);
          }
          emit();
        } catch (error) {
          if (!(error instanceof RequestError) || signal.aborted) throw error;
          complaint = error.message;
          sink.reject();
          sink.skip(1);
        }
      }
    }).pipe(failWhenSilent(Math.max(1000 * source.silenceSeconds, 3 * periodMs), () => complaint));
  });
}
