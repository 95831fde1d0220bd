import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { latheUnit, modbusRtuDevice, modbusTcpDevice } from '../../simulators/modbus-devices.js';
import { dataqDevice, gsvDevice, textDevice } from '../../simulators/stream-devices.js';
import { LiveSignal } from '../../simulators/transport.js';
import { seededRandom } from '../../src/common/random.js';
import { eventually, scratch } from '../support/basics.js';
import { isAlarm, isType, machine, startDaemon } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overSerial, overTcp, startInflux, startReceiver } from '../support/services.js';

const SECRET = `whsec_${Buffer.from('a secret of enough length').toString('base64')}`;
const REGISTERS = { sampleRate: 50, channels: { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } } };
const VOLTS = { fx: { scale: 100 }, fy: { scale: 100 }, fz: { scale: 100 } };

const TRANSPORTS = {
  'serial text': async (live) => ({
    type: 'serial',
    sampleRate: 1000,
    ...(await overSerial(textDevice(live))).address,
  }),
  'Modbus RTU': async (live) => ({
    type: 'modbus-rtu',
    ...REGISTERS,
    ...(await overSerial(modbusRtuDevice([latheUnit(() => live.latest)]))).address,
  }),
  'Modbus TCP': async (live) => ({
    type: 'modbus-tcp',
    ...REGISTERS,
    ...(await overTcp(modbusTcpDevice([latheUnit(() => live.latest)]))).address,
  }),
  'a GSV-8 that waits to be started': async (live) => ({
    type: 'serial',
    protocol: 'gsv',
    sampleRate: 1000,
    ...(await overSerial(gsvDevice(live, { streaming: false }))).address,
  }),
  'a DATAQ unit behind a device server': async (live) => ({
    type: 'tcp',
    protocol: 'dataq',
    sampleRate: 1000,
    channels: VOLTS,
    ...(await overTcp(dataqDevice(live))).address,
  }),
};

describe.skipIf(!has('influxd', 'socat'))('from the wire to every output', () => {
  test.for(Object.entries(TRANSPORTS))('%s', async ([, connect], { onTestFinished }) => {
    const random = seededRandom(1);
    let forces = [0, 0, 0];
    const live = new LiveSignal({
      sampleRate: 1000,
      next: () => [...forces.map((force) => force + 5 + 0.5 * random.normal()), 0] as never,
    }).start();
    onTestFinished(() => live.stop());
    const [influx, receiver, folder] = [await startInflux(), await startReceiver(), scratch()];
    writeFileSync(join(folder, 'hook.cjs'), 'fs = require("fs"); fs.appendFileSync("hook.log", fs.readFileSync(0))');
    const hooks = [
      { url: receiver.url, secret: SECRET, kind: 'ra-out-of-interval' },
      { command: [process.execPath, 'hook.cjs'], kind: 'ra-out-of-interval' },
    ];
    const daemon = await startDaemon(
      { influx: { url: influx.url }, hooks, machines: [machine(await connect(live))] },
      folder,
    );
    const { messages } = daemon;

    await messages.find((message) => message.state === 'air');
    forces = [120, 100, 200];
    const armed = await messages.find((message) => message.expected);
    expect(armed.ratio).toBeCloseTo(0.5, 1);
    // statsmodels gives 2.4051 (1.4502 to 3.9888) at a ratio of 0.5.
    expect(armed.ra).toEqual({
      value: expect.closeTo(2.405, 1),
      lower: expect.closeTo(1.45, 1),
      upper: expect.closeTo(3.989, 1),
    });
    forces = [120, 170, 200];
    await messages.find(isAlarm('ra-out-of-interval'));
    forces = [120, 100, 200];
    await messages.find(isAlarm('ra-out-of-interval', 'cleared'));
    forces = [0, 0, 0];
    const cut = await messages.find(isType('cut'));
    expect(cut.alarms).toContain('ra-out-of-interval');
    expect(await daemon.stop()).toBe(0);

    const sent = messages.all
      .filter(isType('estimate'))
      .map(({ time, fx, fy, fz, ratio, ra }) => [Date.parse(time), fx, fy, fz, ratio, ra.value, ra.lower, ra.upper]);
    const stored = await influx.query(`SELECT * FROM estimate WHERE machine = 'lathe-1' AND operation = 'finish'`);
    expect(
      stored.map((row) => [row.time, row.fx, row.fy, row.fz, row.ratio, row.ra, row.raLower, row.raUpper]),
    ).toEqual(sent);
    expect((await influx.query('SELECT id FROM cut')).map(({ id }) => id)).toEqual([cut.id]);

    const alarms = messages.all.filter((message) => message.kind === 'ra-out-of-interval');
    const hooked = receiver.requests.all.map(({ body, headers }) => new Webhook(SECRET).verify(body, headers as never));
    expect(hooked).toEqual([
      { type: 'alarm.raised', timestamp: alarms[0].time, data: alarms[0] },
      { type: 'alarm.cleared', timestamp: alarms[1].time, data: alarms[1] },
    ]);
    await eventually(() =>
      expect(readFileSync(join(folder, 'hook.log'), 'utf8')).toBe(
        alarms.map((alarm) => `${JSON.stringify(alarm)}\n`).join(''),
      ),
    );
  });
});
