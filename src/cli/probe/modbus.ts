import { setTimeout as sleep } from 'node:timers/promises';
import { byteOrder, type ByteOrder, type ModbusDevice, type RegisterFormat } from '../../common/config-fields.js';
import { median, short } from '../../common/numbers.js';
import type { Stall } from '../../devices/sources/link/byte-link.js';
import { fromLoop } from '../../devices/sources/link/reconnect.js';
import { ModbusBus } from '../../devices/sources/modbus/bus.js';
import { RequestError } from '../../devices/sources/modbus/exchange.js';
import { registerReader } from '../../devices/sources/modbus/register-reader.js';
import { decodeRegister, FORMATS } from '../../devices/sources/modbus/registers.js';
import { columnRows, ColumnWatch, guessChannels, liveLine, reportsOf } from './columns.js';
import { watch, type Findings } from './watch.js';

export interface RegisterRange {
  registers: 'holding' | 'input';
  address: number;
  count: number;
}

const SHOWN_FORMATS: RegisterFormat[] = ['float32', 'int32', 'uint32', 'int16', 'uint16'];
const POLL_MS = 5;
const MOST_FAILURES = 6;

/** Returns a function that reads the range as raw bytes, in pairs of registers if the device refuses one request. */
function rangeReader(
  bus: ModbusBus,
  device: ModbusDevice,
  { registers, address, count }: RegisterRange,
): () => Promise<Buffer> {
  const pieces = Array.from({ length: Math.ceil(count / 2) }, (_, i) => ({
    address: address + 2 * i,
    format: 2 * i + 1 < count ? ('uint32' as const) : ('uint16' as const),
  }));
  const read = registerReader(bus, { ...device, registers, order: 'ABCD' }, pieces);
  return async () => {
    const bytes = Buffer.alloc(2 * count);
    (await read()).forEach((value, i) => bytes.writeUIntBE(value, 4 * i, 2 * FORMATS[pieces[i].format].words));
    return bytes;
  };
}

/** One candidate format and byte order, with a score of how plausible its values are. */
class Decoding {
  readonly columns: ColumnWatch[];
  values: number[] = [];
  private implausible = 0;
  private jumps = 0;
  private polls = 0;

  constructor(
    readonly format: RegisterFormat,
    readonly order: ByteOrder,
    private readonly range: RegisterRange,
  ) {
    const length = Math.floor(range.count / FORMATS[format].words);
    this.columns = Array.from({ length }, (_, i) => new ColumnWatch(`address ${this.addressOf(i)}`));
  }

  /** Lower is likelier. Real forces have a sane size and change little between polls; wrongly decoded ones do not. */
  get doubt(): number {
    return this.columns.length < 3 ? Infinity : (this.implausible + this.jumps) / this.polls / this.columns.length;
  }

  addressOf(position: number): number {
    return this.range.address + position * FORMATS[this.format].words;
  }

  add(bytes: Buffer, elapsedMs: number): void {
    const before = this.values;
    this.values = this.columns.map((_, i) =>
      decodeRegister(bytes, i * FORMATS[this.format].words, this.format, this.order),
    );
    this.polls++;
    this.values.forEach((value, i) => {
      this.columns[i].add(value, elapsedMs);
      if (!(Math.abs(value) < 1e7) || (value !== 0 && Math.abs(value) < 1e-6)) this.implausible += 10;
      else this.jumps += Math.log1p(Math.abs(value - (before[i] ?? value))) / 10 || 0;
      if (this.format !== 'float32') this.jumps += Math.log1p(Math.abs(value)) / 100;
    });
  }
}

export async function probeModbus(
  device: ModbusDevice,
  range: RegisterRange,
  address: object,
  seconds: number,
): Promise<Findings> {
  const readings = SHOWN_FORMATS.flatMap((format) =>
    byteOrder.options
      .filter((order) => FORMATS[format].words > 1 || order === 'ABCD' || order === 'BADC')
      .map((order) => new Decoding(format, order, range)),
  );
  const likeliest = (): Decoding => readings.reduce((a, b) => (b.doubt < a.doubt ? b : a));
  const bus = new ModbusBus();
  const read = rangeReader(bus, device, range);
  const pollMs: number[] = [];
  let failures = 0;
  const polling = fromLoop<Stall | void>(async (emit, signal) => {
    for (const startedAt = performance.now(); !signal.aborted; await sleep(POLL_MS)) {
      const askedAt = performance.now();
      let bytes: Buffer;
      try {
        bytes = await read();
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
        emit({ reason: error.message, hopeless: ++failures > MOST_FAILURES });
        continue;
      }
      failures = 0;
      pollMs.push(performance.now() - askedAt);
      for (const reading of readings) reading.add(bytes, askedAt - startedAt);
      emit();
    }
  });
  await watch(polling, seconds, () => liveLine(reportsOf(likeliest().columns))).finally(() => bus.close());

  const best = likeliest();
  const { format, order } = best;
  const columns = reportsOf(best.columns);
  const { channels, advice, cut } = guessChannels(columns, (position) => ({ address: best.addressOf(position) }));
  const fastest = 1000 / median(pollMs);
  const sampleRate = [100, 50, 20, 10, 5].find((rate) => rate < fastest / 1.5) ?? 1;
  const rows = readings.map((one) => [one.format, one.order, one.values.map((value) => short(value, 6)).join('  ')]);
  return {
    tables: [[['format', 'order', `values from address ${range.address}`], ...rows], columnRows(columns)],
    remarks: [
      `The likeliest is ${format} in order ${order}: confirm it in the device's manual. It answers about ${short(fastest, 2)} polls a second.`,
      advice,
    ],
    data: {
      pollsPerSecond: fastest,
      format,
      order,
      readings: readings.map((one) => ({ format: one.format, order: one.order, values: one.values })),
      columns,
    },
    sawCut: cut,
    block: channels && {
      source: { ...address, unit: device.unit, sampleRate, registers: range.registers, format, order, channels },
    },
  };
}
