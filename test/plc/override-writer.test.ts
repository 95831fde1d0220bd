import { describe, expect, onTestFinished, test } from 'vitest';
import { latheUnit, modbusRtuDevice, modbusTcpDevice } from '../../simulators/modbus-devices.js';
import type { Device } from '../../simulators/transport.js';
import { machineSchema } from '../../src/config/machine-schema.js';
import { OverrideWriter } from '../../src/results/plc/override-writer.js';
import { ModbusBus } from '../../src/devices/sources/modbus/bus.js';
import { Inbox } from '../support/basics.js';
import { has } from '../support/programs.js';
import { overSerial, overTcp } from '../support/services.js';

function startWriter(keys: object) {
  const register = machineSchema.shape.feedOverride.parse({ apply: true, address: 100, timeoutMs: 300, ...keys });
  const [outcomes, bus] = [new Inbox<ReturnType<typeof JSON.parse>>(), new ModbusBus()];
  const writer = new OverrideWriter(register as never, bus, (outcome) => outcomes.push(outcome));
  writer.start();
  writer.set(80);
  onTestFinished(() => writer.stop().then(() => bus.close()));
  return { outcomes, writer };
}

const plc = (functions?: number[]) => {
  const lathe = { override: 100 };
  return { lathe, unit: { ...latheUnit(() => [0, 0, 0, 0], lathe), functions } };
};

describe.skipIf(!has('socat'))('on RS-485', () => {
  test.for([6, 16])('an adapter that echoes, with no PLC behind it, confirms no write of function %d', async (code) => {
    const echo: Device = (stream) => (stream.on('data', (bytes) => stream.write(bytes)), () => {});
    const { outcomes } = startWriter({ type: 'modbus-rtu', ...(await overSerial(echo)).address, function: code });
    await outcomes.find(() => true, 2);
    expect(outcomes.all.filter((outcome) => !outcome.failure)).toEqual([]);
    expect(outcomes.all[0].failure).toMatch(/echo/);
  });

  test.for([
    [6, [6]],
    [16, [16]],
  ] as const)('function %d reaches a PLC that takes only %j', async ([code, functions]) => {
    const { lathe, unit } = plc([...functions]);
    const { address } = await overSerial(modbusRtuDevice([unit]));
    await startWriter({ type: 'modbus-rtu', ...address, function: code }).outcomes.find(
      ({ percent }) => percent === 80,
    );
    expect(lathe.override).toBe(80);
  });
});

test('the register is left at 100% at shutdown', async () => {
  const { lathe, unit } = plc([16]);
  const { address } = await overTcp(modbusTcpDevice([unit]));
  const { outcomes, writer } = startWriter({ type: 'modbus-tcp', ...address, function: 16 });
  await outcomes.find(({ percent }) => percent === 80);
  await writer.stop();
  expect(lathe.override).toBe(100);
});
