import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { Device } from '../../simulators/transport.js';
import { ModbusBuses } from '../../src/devices/sources/modbus/bus.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';
import { freePort } from '../support/basics.js';
import { has } from '../support/programs.js';
import { cable, launchProgram, overTcp } from '../support/services.js';
import { FLOATS, open } from './open.js';

const FORMATS = {
  int16: [1, -1234, 56, 789],
  uint16: [1, 40000, 56, 789],
  int32: [2, -123456, 70000, 789],
  uint32: [2, 3e9, 70000, 789],
  float32: [2, -12.5, 100.25, 789.125],
  float64: [4, -12.3, 100.7, 789.1],
};

/** Stands in front of a server: it takes one client at a time, and may send each request back. */
function gateway(port: number, echoes: boolean): Device {
  let taken = false;
  return (client) => {
    if (taken) return (client.destroy(), () => {});
    taken = true;
    const server = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => client.destroy());
    client.on('data', (request) => (echoes && client.write(request), server.write(request)));
    server.pipe(client);
    return () => ((taken = false), server.destroy());
  };
}

async function serve(form: string) {
  const line = form === 'rtu' ? await cable() : null;
  const port = await freePort();
  launchProgram('pymodbus', ['test/support/modbus-server.py', form.split(' ')[0], line?.device ?? String(port)]);
  if (line) return { type: 'modbus-rtu', path: line.host };
  const { address } = await overTcp(gateway(port, form.endsWith('echo')));
  return { type: 'modbus-tcp', ...address, framing: form === 'tcp' ? 'tcp' : 'rtu' };
}

describe.skipIf(!has('pymodbus', 'socat'))('against pymodbus', () => {
  test.for(['tcp', 'rtu', 'rtu-over-tcp', 'rtu-over-tcp with echo'])('%s', async (form) => {
    const [address, buses] = [await serve(form), new ModbusBuses()];
    const oneEach = { fx: { unit: 2, address: 0 }, fy: { unit: 3, address: 0 }, fz: { unit: 4, address: 0 } };
    const neighbour = open({ ...address, sampleRate: 10, format: 'uint16', channels: oneEach }, buses);
    expect(await neighbour.sample(), 'a unit for each channel').toEqual([200, 300, 400]);

    let first = 0;
    for (const order of ['ABCD', 'CDAB', 'BADC', 'DCBA']) {
      for (const [format, [words, ...values]] of Object.entries(FORMATS)) {
        const channels = {
          fx: { address: first, scale: 0.1 },
          fy: { address: first + words },
          fz: { address: first + 2 * words },
        };
        const registers = first % 24 ? 'input' : 'holding';
        const source = open({ ...address, sampleRate: 20, registers, format, order, channels }, buses);
        expect(await source.sample(), `${format} ${order}`).toEqual([values[0] * 0.1, values[1], values[2]]);
        await source.close();
        first += 12;
      }
    }

    const plc = sourceSchema.parse({ ...address, ...FLOATS, timeoutMs: 5000 }) as never;
    const bus = buses.for('writer')(plc);
    onTestFinished(() => buses.release('writer'));
    for (const code of [6, 16] as const) {
      await bus.write(plc, 11, 70 + code, code);
      expect((await bus.read(plc, 'holding', 11, 1)).readUInt16BE()).toBe(70 + code);
    }
  });
});
