import { expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { latheUnit, modbusRtuDevice, modbusTcpDevice, OVERRIDE_ADDRESS } from '../../simulators/modbus-devices.js';
import { shdrAdapter } from '../../simulators/shdr-adapter.js';
import { textDevice } from '../../simulators/stream-devices.js';
import { readStudyRows } from '../../src/files/studies.js';
import { eventually } from '../support/basics.js';
import { isAlarm, liveLathe, machine, OPERATION, startDaemon } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overSerial, overTcp } from '../support/services.js';

const CHANNELS = { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } };
const [AIR, STEP] = [1, 10];

/** The paper's plant. It moves on by 10 ms at each poll, so a busy computer slows it along with the daemon. */
function plant(feed: number, seed: number) {
  const lathe = new Lathe({
    material: 'ck45',
    sampleRate: 100,
    feed,
    depth: 1,
    seed,
    forceNoise: 0.1,
    runout: 0,
    airSeconds: AIR,
    cutSeconds: 1e6,
    plan: () => ({ depthStep: { at: STEP, factor: 1.25 } }),
  });
  const course: { force: number; override: number }[] = [];
  const unit = latheUnit(
    () => (course.push({ force: lathe.trueForce, override: lathe.override }), lathe.next()),
    lathe,
  );
  const between = (from: number, to: number) => course.slice(100 * (AIR + from), 100 * (AIR + to));
  return { lathe, unit, between };
}

const controlled = (id: string, device: object, feed: number, control: object, register = device) =>
  machine(
    { ...device, sampleRate: 100, channels: CHANNELS },
    {
      id,
      feedOverride: { ...register, apply: true, address: OVERRIDE_ADDRESS, heartbeatAddress: 101 },
      operations: [
        { ...OPERATION, model: 'ck45-force', feed, depth: 1, limits: {}, control: { mode: 'force', ...control } },
      ],
    },
  );

test('the eight targets, with the daemon in the loop over Modbus TCP', async () => {
  const rows = readStudyRows('ck45-control').map((row) => ({
    targetRa: Number(row.target_ra),
    feed: Number(row.feed_uncontrolled),
    law: 'smooth',
  }));
  const trials = await Promise.all(
    [...rows, { ...rows[2], law: 'paper' }].map(async ({ feed, ...control }, i) => {
      const one = plant(feed, i);
      const { address } = await overTcp(modbusTcpDevice([one.unit]));
      return {
        ...one,
        ...control,
        config: controlled(`lathe-${i}`, { type: 'modbus-tcp', ...address }, feed, control),
      };
    }),
  );
  const daemon = await startDaemon({ machines: trials.map(({ config }) => config) });
  await eventually(() => expect(trials.every(({ lathe }) => lathe.seconds > AIR + STEP + 2)).toBe(true));
  const movement = ({ between }) =>
    between(0, STEP + 2).reduce(
      (sum, { override }, i, all) => sum + Math.abs(override - (all[i - 1]?.override ?? 100)),
      0,
    );
  const results = trials.slice(0, 8).map((trial) => {
    const { between, targetRa } = trial;
    const meanForce = between(3, STEP).reduce((sum, { force }) => sum + force, 0) / (100 * (STEP - 3));
    const target = Math.log(targetRa / 0.2401) / 0.0034;
    const afterStep = Math.max(...between(STEP + 1, STEP + 1.5).map(({ force }) => Math.abs(force / target - 1)));
    return [
      Math.abs((0.2401 * Math.exp(0.0034 * meanForce)) / targetRa - 1),
      afterStep,
      movement(trial) / movement(trials[8]),
    ];
  });
  const [raError, afterStep, movementShare] = [0, 1, 2].map((i) => Math.max(...results.map((result) => result[i])));
  console.log({ raError, afterStep, movementShare });
  expect(raError).toBeLessThan(0.02);
  expect(afterStep).toBeLessThan(0.05);
  expect(movementShare).toBeLessThan(1);
  expect(daemon.messages.all.filter(({ type, machine: id }) => type === 'alarm' && id !== 'lathe-8')).toEqual([]);
  await daemon.stop();
  expect(trials.map(({ lathe }) => lathe.override)).toEqual(Array(9).fill(100));
});

test.skipIf(!has('socat'))(
  "on the sensor's own RTU bus, with a heartbeat, until the operator switches it off",
  async () => {
    const { lathe, unit } = plant(0.2, 1);
    const { address } = await overSerial(modbusRtuDevice([unit]));
    const daemon = await startDaemon({
      machines: [controlled('lathe-1', { type: 'modbus-rtu', ...address }, 0.2, { force: 700 })],
    });
    expect((await daemon.messages.find(({ conditions }) => conditions?.feed > 0.24)).flags).toContain(
      'feed-controlled',
    );
    const beat = unit.registers.readUInt16BE(202);
    await daemon.api('PUT', '/api/machines/lathe-1/control', { enabled: false });
    await eventually(() => expect([lathe.override, unit.registers.readUInt16BE(202) > beat]).toEqual([100, true]));
  },
);

test("the operator's knob at 130% reaches the daemon through the CNC's adapter", async () => {
  const { lathe, live } = liveLathe({ airSeconds: 1e6 });
  const [sensor, adapter] = [await overTcp(textDevice(live)), await overTcp(shdrAdapter(lathe))];
  const cnc = { type: 'shdr', ...adapter.address, feedRateUnit: 'mm/s' };
  const { messages } = await startDaemon({
    machines: [machine({ type: 'tcp', ...sensor.address, sampleRate: 1000 }, { cnc })],
  });
  await messages.find(({ state }) => state === 'air');
  Object.assign(lathe.settings, { airSeconds: lathe.seconds + 0.5, cutSeconds: 1e6 });
  const before = await messages.find(({ expected }) => expected);
  lathe.override = 130;
  expect((await messages.find(isAlarm('ra-out-of-interval'))).message).toContain('feed override 130%');
  expect((await messages.next(({ ra }) => ra)).ra.value / before.ra.value).toBeCloseTo(1.27, 1);
  await adapter.stop();
  await messages.find(isAlarm('conditions-lost'));
});

test('a failed write raises output-failing, and the feed is then unknown', async () => {
  const { lathe, unit } = plant(0.2, 1);
  const [sensor, plc] = [await overTcp(modbusTcpDevice([unit])), await overTcp(modbusTcpDevice([unit]))];
  const { messages } = await startDaemon({
    machines: [
      controlled(
        'lathe-1',
        { type: 'modbus-tcp', ...sensor.address },
        0.2,
        { force: 700 },
        { type: 'modbus-tcp', ...plc.address },
      ),
    ],
  });
  await messages.find(({ conditions }) => conditions?.feed > 0.24);
  await plc.stop();
  await messages.find(isAlarm('output-failing'));
  expect(await messages.next(({ type }) => type === 'estimate')).toMatchObject({
    ra: null,
    override: 100,
    flags: expect.arrayContaining(['conditions-lost']),
  });
  await overTcp(modbusTcpDevice([unit]), plc.address.port);
  await messages.find(isAlarm('output-failing', 'cleared'));
  expect(lathe.override).toBe(100);
});
