import type { Sample } from './lathe.js';
import type { Device } from './transport.js';

export const OVERRIDE_ADDRESS = 100;
const REGISTER_COUNT = 128;

/** The registers of one unit. `refresh` runs before each read, and `written` after each write. */
interface Unit {
  id: number;
  registers: Buffer;
  /** The functions that it takes; by default all. */
  functions?: number[];
  refresh?(): void;
  written?(address: number, value: number): void;
}

/** Fx, Fy, Fz and the temperature as float32 from address 0, and the feed override at 100. */
export function latheUnit(read: () => Sample, lathe?: { override: number }): Unit {
  const registers = Buffer.alloc(2 * REGISTER_COUNT);
  registers.writeUInt16BE(100, 2 * OVERRIDE_ADDRESS);
  return {
    id: 1,
    registers,
    refresh: () => read().forEach((value, i) => registers.writeFloatBE(value, 4 * i)),
    written(address, value) {
      if (lathe && address === OVERRIDE_ADDRESS) lathe.override = value;
    },
  };
}

/** A PLC that takes the six signals at `address`, and calls `onWrite` with them after each write. */
export function signalUnit(address: number, onWrite: (signals: number[]) => void): Unit {
  const registers = Buffer.alloc(2 * (address + 8));
  const signals = (): number[] => [0, 1, 2, 3, 4, 5].map((offset) => registers.readUInt16BE(2 * (address + offset)));
  return { id: 1, registers, written: (at) => at === address + 5 && onWrite(signals()) };
}

/** Functions 3, 4, 6 and 16. */
function answer(unit: Unit, request: Buffer): Buffer {
  const [code] = request;
  if (!(unit.functions ?? [3, 4, 6, 16]).includes(code)) return Buffer.of(code | 0x80, 1);
  const [address, value] = [request.readUInt16BE(1), request.readUInt16BE(3)];
  const count = code === 6 ? 1 : value;
  if (count < 1 || count > 125 || 2 * (address + count) > unit.registers.length) return Buffer.of(code | 0x80, 2);
  if (code === 6 || code === 16) {
    request.copy(unit.registers, 2 * address, code === 6 ? 3 : 6);
    for (let at = address; at < address + count; at++) unit.written?.(at, unit.registers.readUInt16BE(2 * at));
    return request.subarray(0, 5);
  }
  unit.refresh?.();
  return Buffer.concat([Buffer.of(code, 2 * count), unit.registers.subarray(2 * address, 2 * (address + count))]);
}

export function withCrc(frame: Buffer): Buffer {
  let crc = 0xffff;
  for (const byte of frame) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return Buffer.concat([frame, Buffer.of(crc & 0xff, crc >> 8)]);
}

/** Lets a test delay, damage or withhold a reply. */
export type Mischief = (reply: Buffer, send: (bytes: Buffer) => void, request: Buffer) => void;
const faithful: Mischief = (reply, send) => send(reply);

/** `take` finds a whole request at the start of the bytes: how many to drop, and what to answer. */
function slave(take: (bytes: Buffer) => { length: number; reply?: Buffer } | null, mischief: Mischief): Device {
  return (stream) => {
    let received: Buffer = Buffer.alloc(0);
    stream.on('data', (chunk: Buffer) => {
      received = Buffer.concat([received, chunk]);
      for (let taken = take(received); taken; taken = take(received)) {
        if (taken.reply)
          mischief(taken.reply, (bytes) => stream.writable && stream.write(bytes), received.subarray(0, taken.length));
        received = received.subarray(taken.length);
      }
    });
    return () => {};
  };
}

export const modbusTcpDevice = (units: Unit[], mischief = faithful): Device =>
  slave((bytes) => {
    if (bytes.length < 12 || bytes.length < 6 + bytes.readUInt16BE(4)) return null;
    const length = Math.max(12, 6 + bytes.readUInt16BE(4));
    const unit = units.find(({ id }) => id === bytes[6]);
    const body = unit && answer(unit, bytes.subarray(7, length));
    return {
      length,
      reply: body && Buffer.concat([bytes.subarray(0, 4), Buffer.of(0, body.length + 1, bytes[6]), body]),
    };
  }, mischief);

export const modbusRtuDevice = (units: Unit[], mischief = faithful): Device =>
  slave((bytes) => {
    const length = bytes[1] === 16 ? 9 + (bytes.at(6) ?? 0) : 8;
    if (bytes.length < length) return null;
    if (!withCrc(bytes.subarray(0, length - 2)).equals(bytes.subarray(0, length))) return { length: 1 };
    const unit = units.find(({ id }) => id === bytes[0]);
    return {
      length,
      reply: unit && withCrc(Buffer.concat([Buffer.of(unit.id), answer(unit, bytes.subarray(1, length - 2))])),
    };
  }, mischief);
