import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { latheUnit, modbusRtuDevice, modbusTcpDevice } from '../../simulators/modbus-devices.js';
import { textDevice } from '../../simulators/stream-devices.js';
import { scratch } from '../support/basics.js';
import { isAlarm, isType, liveLathe, machine, scriptedLathe, startDaemon, takeCut } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overSerial, overTcp } from '../support/services.js';

const REGISTERS = { sampleRate: 50, channels: { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } } };

/** The watchdog is set far beyond the test's time limit, so only noticing the hang-up itself can pass. */
async function unplugRepeatedly(
  times: number,
  source: object,
  plug: () => Promise<{ stop(): Promise<void> }>,
  first: { stop(): Promise<void> },
) {
  const { messages, child } = await startDaemon({ machines: [machine({ ...source, silenceSeconds: 600 })] });
  const descriptors = () => (process.platform === 'linux' ? readdirSync(`/proc/${child.pid}/fd`).length : 0);
  await messages.find((message) => message.state === 'air');
  const before = descriptors();
  let device = first;
  for (let i = 0; i < times; i++) {
    const [lost, back] = [messages.next(isAlarm('sensor-lost')), messages.next(isAlarm('sensor-lost', 'cleared'))];
    await device.stop();
    await lost;
    device = await plug();
    await back;
  }
  expect(messages.all.filter(isType('alarm')).map(({ kind, change }) => `${kind} ${change}`)).toEqual(
    Array.from({ length: times }, () => ['sensor-lost raised', 'sensor-lost cleared']).flat(),
  );
  expect(descriptors()).toBeLessThanOrEqual(before + 1);
}

describe.skipIf(!has('socat'))('a hang-up while data flows', () => {
  test('is noticed 30 times out of 30 on a serial port', async () => {
    const { live } = liveLathe({ sampleRate: 5000, airSeconds: 1e6 });
    const folder = scratch();
    const plug = () => overSerial(textDevice(live), folder);
    await unplugRepeatedly(30, { type: 'serial', path: join(folder, 'host'), sampleRate: 5000 }, plug, await plug());
  });

  test('is noticed on Modbus RTU, and leaves the port unlocked', async () => {
    const { live } = liveLathe({ airSeconds: 1e6 });
    const folder = scratch();
    const plug = () => overSerial(modbusRtuDevice([latheUnit(() => live.latest)]), folder);
    await unplugRepeatedly(5, { type: 'modbus-rtu', path: join(folder, 'host'), ...REGISTERS }, plug, await plug());
  });
});

test('a TCP reset, for which modbus-serial emits no event, is noticed', async () => {
  const { live } = liveLathe({ airSeconds: 1e6 });
  const device = modbusTcpDevice([latheUnit(() => live.latest)]);
  const first = await overTcp(device);
  await unplugRepeatedly(
    5,
    { type: 'modbus-tcp', ...first.address, ...REGISTERS },
    () => overTcp(device, first.address.port),
    first,
  );
});

test("one machine's lost sensor leaves the other's stream alone, and shows in /healthz", async () => {
  const lathe = await scriptedLathe();
  const daemon = await startDaemon({
    machines: [
      machine(lathe.source),
      machine({ type: 'serial', path: 'no-such-port', sampleRate: 500 }, { id: 'lathe-2' }),
    ],
  });
  const lost = await daemon.messages.find(isAlarm('sensor-lost'));
  expect(lost).toMatchObject({ machine: 'lathe-2', message: expect.stringMatching(/no-such-port does not exist/) });
  expect((await takeCut(lathe, daemon)).ra.value).toBeGreaterThan(2);
  expect(await daemon.api('GET', '/healthz')).toMatchObject({
    status: 503,
    body: { problems: [expect.stringMatching(/^lathe-2/)] },
  });
  expect(daemon.output.stderr.match(/does not exist/g)).toHaveLength(1);
});
