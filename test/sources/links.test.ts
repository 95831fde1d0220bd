import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  latheUnit,
  modbusRtuDevice,
  modbusTcpDevice,
  withCrc,
  type Mischief,
} from '../../simulators/modbus-devices.js';
import { dataqDevice, textDevice } from '../../simulators/stream-devices.js';
import { findPort, listLinuxPorts } from '../../src/devices/sources/link/serial-ports.js';
import { ModbusBus, ModbusBuses } from '../../src/devices/sources/modbus/bus.js';
import { planReads } from '../../src/devices/sources/modbus/registers.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';
import { eventually, run, scratch } from '../support/basics.js';
import { liveLathe } from '../support/daemon.js';
import { findProgram, has, programEnvironment } from '../support/programs.js';
import { overSerial, overTcp } from '../support/services.js';
import { FLOATS, open } from './open.js';

describe.skipIf(!has('mbpoll', 'socat'))('our simulated devices, read by mbpoll', () => {
  test.for(['tcp', 'rtu'])('%s', async (mode) => {
    const units = [latheUnit(() => [12.5, -3, 250, 0])];
    const target =
      mode === 'tcp'
        ? ['-p', String((await overTcp(modbusTcpDevice(units))).address.port), '127.0.0.1']
        : ['-b', '115200', '-P', 'none', (await overSerial(modbusRtuDevice(units))).address.path];
    const { stdout } = await run(
      findProgram('mbpoll')!,
      ['-m', mode, '-1', '-0', '-r', '0', '-c', '3', '-t', '4:float', '-B', ...target],
      { env: programEnvironment() },
    );
    expect(stdout).toMatch(/\[0\]:\s+12.5\s+\[2\]:\s+-3\s+\[4\]:\s+250/);
  });
});

describe.skipIf(!has('socat'))('Modbus RTU', () => {
  /** For tests in which no read should time out, however busy the computer is. */
  const PATIENT_MS = 10_000;

  async function busTo(mischief: Mischief, timeoutMs = 300) {
    const unit = { id: 1, registers: Buffer.from(Uint8Array.from({ length: 128 }, (_, i) => (i % 2 ? i >> 1 : 0))) };
    const { address } = await overSerial(modbusRtuDevice([unit], mischief));
    const device = sourceSchema.parse({ type: 'modbus-rtu', ...address, ...FLOATS, timeoutMs }) as never;
    const bus = new ModbusBus();
    onTestFinished(() => bus.close());
    return (register: number, count = 1) =>
      bus.read(device, 'holding', register, count).then((bytes) => bytes.readUInt16BE(2 * count - 2));
  }

  test("after one late reply, no read returns the previous request's registers", async () => {
    let late: Buffer | null | undefined;
    // The first reply is held back until the next request has come, which is the worst moment.
    const read = await busTo((reply, send) => {
      if (late === undefined) return void (late = reply);
      send(Buffer.concat([late ?? Buffer.alloc(0), reply]));
      late = null;
    });
    const results = [];
    for (let register = 1; register <= 6; register++) results.push(await read(register).catch(() => 'failed'));
    expect(results).toEqual(['failed', 'failed', 3, 4, 5, 6]);
  });

  test('a CRC error fails one read only', async () => {
    let replies = 0;
    const read = await busTo((reply, send) => send(replies++ ? reply : Buffer.from(reply).fill(9, 4, 5)));
    await expect(read(1)).rejects.toThrow(/CRC/);
    expect(await read(2)).toBe(2);
  });

  test('an adapter that echoes is read through, however its bytes are split', async () => {
    const read = await busTo(async (reply, send, request) => {
      for (const byte of Buffer.concat([Buffer.of(0), request, reply])) await sleep(1, send(Buffer.of(byte)));
    }, PATIENT_MS);
    expect([await read(1), await read(7, 3)]).toEqual([1, 9]);
  });

  test('a unit that always answers too late never has one answer taken for another', async () => {
    const read = await busTo((reply, send) => void setTimeout(send, 450, reply));
    for (const register of [1, 2, 3])
      expect([register, 'failed']).toContain(await read(register).catch(() => 'failed'));
  });

  test("a load-cell transmitter's documented exchange", async () => {
    const read = await busTo(
      (_, send, request) =>
        request.toString('hex') === '0103001e0002a40d' && send(Buffer.from('010304000001627a4a', 'hex')),
      PATIENT_MS,
    );
    expect(await read(30, 2)).toBe(354);
    expect(withCrc(Buffer.from('0103001e0002', 'hex')).toString('hex')).toBe('0103001e0002a40d');
  });

  test('two machines share one line', async () => {
    const { address } = await overSerial(
      modbusRtuDevice([1, 2].map((id) => ({ ...latheUnit(() => [id, id, id, 0]), id }))),
    );
    const buses = new ModbusBuses();
    const sources = [1, 2].map((unit) => open({ type: 'modbus-rtu', ...address, ...FLOATS, unit }, buses));
    for (let i = 0; i < 10; i++)
      expect(await Promise.all(sources.map((source) => source.sample()))).toEqual([
        [1, 1, 1],
        [2, 2, 2],
      ]);
  });
});

describe('Modbus TCP', () => {
  const sourceAt = async (unit, settings: object, mischief?: Mischief) =>
    open({
      type: 'modbus-tcp',
      ...(await overTcp(modbusTcpDevice([unit], mischief))).address,
      ...FLOATS,
      silenceSeconds: 0.3,
      ...settings,
    });

  test('a device that never answers is a lost link, though the library has no timeout', async () => {
    expect(
      await (
        await sourceAt(
          latheUnit(() => [1, 2, 3, 0]),
          { timeoutMs: 50 },
          () => {},
        )
      ).reason(),
    ).toMatch(/no answer within 50 ms/);
  });

  test('40001 is not converted, and the error says so', async () => {
    const channels = { fx: { address: 40001 }, fy: { address: 40003 }, fz: { address: 40005 } };
    expect(
      await (
        await sourceAt(
          latheUnit(() => [1, 2, 3, 0]),
          { channels },
        )
      ).reason(),
    ).toMatch(/Illegal data address.*addresses count from 0/);
  });

  test('NaN in a register is no force', async () => {
    expect(
      await (
        await sourceAt(
          latheUnit(() => [1, NaN, 3, 0]),
          {},
        )
      ).reason(),
    ).toMatch(/no plausible forces as float32 in order ABCD/);
  });

  test('an overload bit, or an integer at its rail, is saturation', async () => {
    const unit = latheUnit(() => [1, 2, 3, 0]);
    unit.registers.writeUInt16BE(4, 2 * 20);
    unit.registers.writeInt16BE(32767, 2 * 32);
    const saturation = async (settings: object) => !!(await (await sourceAt(unit, settings)).block()).saturated?.[0];
    expect([
      await saturation({ overloadBit: { address: 20, bit: 2 } }),
      await saturation({ overloadBit: { address: 20, bit: 1 } }),
    ]).toEqual([true, false]);
    expect(
      await saturation({
        format: 'int16',
        channels: { fx: { address: 30 }, fy: { address: 31 }, fz: { address: 32 } },
      }),
    ).toBe(true);
  });

  test('no request exceeds 125 registers or spans a wide hole', () => {
    const plan = (addresses: number[]) =>
      planReads(
        addresses.map((address) => ({ address, format: 'float32' })),
        true,
      ).map(({ address, count }) => [address, count]);
    expect(plan([4, 0, 500])).toEqual([
      [0, 6],
      [500, 2],
    ]);
    expect(plan(Array.from({ length: 64 }, (_, i) => 2 * i))).toEqual([
      [0, 124],
      [124, 4],
    ]);
  });
});

describe.skipIf(!has('socat'))('serial ports', () => {
  test('a stream of garbage is reported as a likely wrong baud rate', async () => {
    const { live } = liveLathe();
    const { address } = await overSerial(
      textDevice(live, (sample) => Buffer.from(Float64Array.from(sample).buffer).toString('latin1')),
    );
    expect(
      await open({ type: 'serial', ...address, baudRate: 9600, sampleRate: 1000, silenceSeconds: 0.3 }).reason(),
    ).toMatch(/likely a wrong baud rate \(9600 is set\)/);
  });

  test('a silent device trips the watchdog, and gets its start-up strings again', async () => {
    let heard = '';
    const { address } = await overSerial((stream) => (stream.on('data', (chunk) => (heard += chunk)), () => {}));
    expect(
      await open({
        type: 'serial',
        ...address,
        sampleRate: 1000,
        silenceSeconds: 0.2,
        startup: ['RATE 1000\r', 'GO\r'],
      }).reason(),
    ).toMatch(/^no data from/);
    await eventually(() => expect(heard).toMatch(/^(RATE 1000\rGO\r){2}/));
  });

  test('a port that another program holds is named as such', async () => {
    const source = { type: 'serial', ...(await overSerial(textDevice(liveLathe().live))).address, sampleRate: 1000 };
    await open(source).block();
    expect(await open(source).reason()).toMatch(/in use by another program/);
  });
});

test('a DATAQ unit that runs at a third of the set rate is refused, and stopped', async () => {
  const heard: string[] = [];
  const { address } = await overTcp(dataqDevice(liveLathe({ sampleRate: 1000 }).live, { heard }));
  expect(await open({ type: 'tcp', ...address, protocol: 'dataq', sampleRate: 3000 }).reason()).toMatch(
    /sends \d+ scans a second, at a set rate of 3000/,
  );
  await eventually(() => expect(heard.slice(heard.indexOf('start'))[1]).toBe('stop'));
});

test('ports are listed without udev, and found by serial number', async () => {
  const root = scratch();
  const usb = join(root, 'sys/devices/usb1/1-2');
  for (const folder of [
    `${usb}/1-2:1.0/ttyUSB0`,
    `${root}/sys/class/tty/ttyUSB0`,
    `${root}/sys/class/tty/tty1`,
    `${root}/dev/serial/by-id`,
  ])
    mkdirSync(folder, { recursive: true });
  for (const [name, value] of Object.entries({
    idVendor: '0403',
    idProduct: '6001',
    serial: 'A50285BI',
    manufacturer: 'FTDI',
  }))
    writeFileSync(join(usb, name), `${value}\n`);
  const [path, byId] = [`${root}/dev/ttyUSB0`, `${root}/dev/serial/by-id/usb-FTDI_A50285BI-if00`];
  writeFileSync(path, '');
  symlinkSync(`${usb}/1-2:1.0/ttyUSB0`, `${root}/sys/class/tty/ttyUSB0/device`);
  symlinkSync('../../ttyUSB0', byId);
  expect(listLinuxPorts(root)).toEqual([
    { path, byId, serialNumber: 'A50285BI', manufacturer: 'FTDI', usbId: '0403:6001' },
  ]);
  const list = async () => listLinuxPorts(root);
  expect(await findPort({ serialNumber: 'A50285BI' }, list)).toBe(path);
  await expect(findPort({ serialNumber: 'other' }, list)).rejects.toThrow(/no port has the serial number other/);
});
