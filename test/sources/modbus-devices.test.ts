import type { Duplex } from 'node:stream';
import { from, tap, toArray, firstValueFrom } from 'rxjs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  latheUnit,
  modbusRtuDevice,
  modbusTcpDevice,
  withCrc,
  type Mischief,
} from '../../simulators/modbus-devices.js';
import type { Device } from '../../simulators/transport.js';
import { checkSource } from '../../src/devices/sources/checks.js';
import { ModbusBus, ModbusBuses } from '../../src/devices/sources/modbus/bus.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';
import { noteStarvation } from '../../src/devices/sources/starvation.js';
import { eventually, Inbox } from '../support/basics.js';
import { overTcp } from '../support/services.js';
import { FLOATS, open } from './open.js';

const unit = (id = 1) => ({ ...latheUnit(() => [id, 20, 300, 0]), id });
const overRtu = async (device: Device) => ({ type: 'modbus-tcp', framing: 'rtu', ...(await overTcp(device)).address });
const overMbap = async (device: Device) => ({ type: 'modbus-tcp', ...(await overTcp(device)).address });

describe('a device that refuses a combined read is read piece by piece', () => {
  const REFUSALS = {
    'illegal address': () => withCrc(Buffer.of(1, 0x83, 2)),
    'illegal value': () => withCrc(Buffer.of(1, 0x83, 3)),
    'device failure': () => withCrc(Buffer.of(1, 0x83, 4)),
    'a short answer': () => withCrc(Buffer.of(1, 3, 4, 0, 0, 0, 0)),
    silence: () => Buffer.alloc(0),
  };

  test.for(Object.entries(REFUSALS))('by %s', async ([, refusal]) => {
    const picky: Mischief = (reply, send, request) => send(request.readUInt16BE(4) > 2 ? refusal() : reply);
    const source = open({ ...(await overRtu(modbusRtuDevice([unit()], picky))), ...FLOATS, timeoutMs: 80 });
    for (let i = 0; i < 3; i++) expect(await source.sample()).toEqual([1, 20, 300]);
    expect(await source.events.find(({ link }) => link === 'up')).toMatchObject({ axesApart: true });
  });

  test('by hanging up', async () => {
    const device: Device = (stream) =>
      modbusTcpDevice([unit()], (reply, send, request) =>
        request.readUInt16BE(10) > 2 ? stream.destroy() : send(reply),
      )(stream);
    expect(await open({ ...(await overMbap(device)), ...FLOATS }).sample()).toEqual([1, 20, 300]);
  });
});

test('a rig without Fx is read in one piece, with 0 for Fx', async () => {
  const channels = { fy: FLOATS.channels.fy, fz: FLOATS.channels.fz };
  const source = open({ ...(await overMbap(modbusTcpDevice([unit()]))), ...FLOATS, channels });
  expect(await source.sample()).toEqual([0, 20, 300]);
  expect(await source.events.find(({ link }) => link === 'up')).not.toHaveProperty('axesApart');
});

test('a device that is deaf after connecting keeps its connection, and is then read in one piece', async () => {
  const [counts, connections] = [new Inbox<number>(), new Inbox<number>()];
  const device: Device = (stream) => {
    let requests = 0;
    connections.push(1);
    return modbusTcpDevice([unit()], (reply, send, request) => {
      if (++requests <= 3) return;
      counts.push(request.readUInt16BE(10));
      send(reply);
    })(stream);
  };
  const source = open({ ...(await overMbap(device)), ...FLOATS, timeoutMs: 200 });
  for (let i = 0; i < 3; i++) expect(await source.sample()).toEqual([1, 20, 300]);
  expect([connections.all.length, counts.all.at(-1)]).toEqual([1, 6]);
});

test('a device that hangs up after each answer is read without a break', async () => {
  const device: Device = (stream) => modbusTcpDevice([unit()], (reply) => stream.writable && stream.end(reply))(stream);
  const source = open({ ...(await overMbap(device)), ...FLOATS, timeoutMs: 5000, silenceSeconds: 60 });
  for (let i = 0; i < 10; i++) await source.sample();
  expect(source.events.all.filter(({ link }) => link === 'down')).toEqual([]);
});

test.for([
  ['RTU', modbusRtuDevice, overRtu, 0],
  ['a TCP gateway', modbusTcpDevice, overMbap, 6],
] as const)(
  'on %s, a dead unit leaves the line to its neighbour, and is read when it is back',
  async ([, device, over, unitAt]) => {
    const asked = new Inbox<number>();
    let dead = true;
    const address = await over(
      device([unit(1), unit(2)], (reply, send, request) => {
        asked.push(request[unitAt]);
        if (request[unitAt] === 1 || !dead) send(reply);
      }),
    );
    const buses = new ModbusBuses();
    const [, second] = [1, 2].map((id) => open({ ...address, ...FLOATS, unit: id, timeoutMs: 200 }, buses));
    await asked.find(() => asked.all.length >= 50);
    // Taking turns, it would have had half of them.
    expect(asked.all.slice(0, 50).filter((id) => id === 2).length).toBeLessThan(10);
    expect(
      buses
        .for('other')(sourceSchema.parse({ ...address, ...FLOATS }) as never)
        .whySlow([1]),
    ).toMatch(/unit 2 on the same line does not answer/);
    await buses.release('other');
    dead = false;
    expect(await second.sample()).toEqual([2, 20, 300]);
  },
);

describe('two sources that hold each other up at one TCP address', () => {
  /** `admit` sees each client after the first, and says whether it is served. */
  async function twoAt(admit: (client: Duplex, all: Duplex[]) => boolean) {
    const clients: Duplex[] = [];
    const asked = new Inbox<{ client: number; unit: number }>();
    const address = await overMbap((stream) => {
      const client = clients.push(stream);
      if (client > 1 && !admit(stream, clients)) return () => {};
      return modbusTcpDevice([unit(1), unit(2)], (reply, send, request) => {
        asked.push({ client, unit: request[6] });
        setTimeout(send, 4, reply);
      })(stream);
    });
    const buses = new ModbusBuses();
    const keys = { ...address, ...FLOATS, sampleRate: 200, timeoutMs: 200, silenceSeconds: 60 };
    return { clients, asked, sources: [1, 2].map((id) => open({ ...keys, unit: id }, buses)) };
  }

  test('part ways where the device serves several clients, and close all that they opened', async () => {
    const { clients, asked, sources } = await twoAt(() => true);
    const clientsOf = (id: number) => asked.all.slice(-20).flatMap(({ client, unit }) => (unit === id ? client : []));
    await asked.find(
      () =>
        asked.all.length > 20 &&
        clientsOf(1).length > 0 &&
        clientsOf(2).length > 0 &&
        !clientsOf(1).some((one) => clientsOf(2).includes(one)),
    );
    await Promise.all(sources.map(({ close }) => close()));
    await eventually(() => expect(clients.filter(({ destroyed }) => !destroyed)).toEqual([]));
  });

  test.for<[string, (client: Duplex, all: Duplex[]) => boolean]>([
    ['hangs up on', (client) => !client.destroy()],
    ['ignores', () => false],
    ['drops the first for', (_, all) => (all.slice(0, -1).forEach((old) => old.destroy()), true)],
  ])('stay together where it %s a second client', async ([, admit]) => {
    const { clients, asked, sources } = await twoAt(admit);
    const isShared = (last: typeof asked.all) =>
      new Set(last.map(({ client }) => client)).size === 1 &&
      last.filter(({ unit }) => unit === 1).length > 15 &&
      last.filter(({ unit }) => unit === 2).length > 15;
    await asked.find(() => clients.length > 2 && asked.all.length > 60 && isShared(asked.all.slice(-44)));
    for (const [i, source] of sources.entries()) expect(await source.sample()).toEqual([i + 1, 20, 300]);
  });
});

describe('a starved source', () => {
  const starvedAt = async (takenEachSecond: number[], lossShows = true) => {
    let nowMs = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
    let [samples, lostSamples] = [0, 0];
    const health = takenEachSecond.map((taken) => ({
      type: 'health',
      link: 'up',
      samples: (samples += taken),
      lostSamples: (lostSamples += lossShows ? 100 - taken : 0),
    }));
    const events = from(health as never[]).pipe(
      tap(() => (nowMs += 1000)),
      noteStarvation(100, () => 'the cause'),
      toArray(),
    );
    return (await firstValueFrom(events).finally(() => clock.mockRestore())).map(
      (event) => event.type === 'health' && event.starved,
    );
  };

  test('is said with its rate and cause while the shortage lasts', async () => {
    const said = 'only 20 of 100 samples a second arrive: the cause';
    expect(await starvedAt([20, 20, 20, 20, 100, 100, 100, 100, 100])).toEqual([
      null,
      null,
      null,
      ...Array(5).fill(said),
      null,
    ]);
  });

  test('may be a device that has slowed down, but not one that sends in bursts', async () => {
    expect((await starvedAt([100, 12, 12, 12, 12, 12, 12], false)).at(-1)).toMatch(/^only 12 of 100 .* check its rate/);
    expect(await starvedAt([0, 0, 300, 0, 0, 300, 0, 0, 300], false)).toEqual(Array(9).fill(null));
  });

  test('is not one that stalled once, or loses a few', async () => {
    expect(await starvedAt([100, 0, 0, 100, 80, 80, 80, 80, 80])).toEqual(Array(9).fill(null));
  });
});

describe('a write in RTU framing', () => {
  async function writerTo(device: Device, keys = {}) {
    const plc = sourceSchema.parse({ ...(await overRtu(device)), ...FLOATS, timeoutMs: 100, ...keys }) as never;
    const bus = new ModbusBus();
    onTestFinished(() => bus.close());
    return (code: 6 | 16 = 6) =>
      bus.write(plc, 100, 80, code).then(
        () => 'confirmed',
        ({ message }) => message,
      );
  }

  test.for([0, 1, 2])('is not confirmed by an echo that sets in after %d requests', async (deafFor) => {
    let requests = 0;
    const write = await writerTo(
      (stream) => (stream.on('data', (bytes) => ++requests > deafFor && stream.write(bytes)), () => {}),
    );
    for (let i = 0; i < 3; i++) expect(await write()).toMatch(/no answer|echo/);
  });

  test('is confirmed through an echo for just as long as the PLC answers', async () => {
    let alive = true;
    const plc = modbusRtuDevice([unit()], (reply, send, request) =>
      send(alive ? Buffer.concat([request, reply]) : request),
    );
    const write = await writerTo(plc, { timeoutMs: 500 });
    expect([await write(6), await write(16)]).toEqual(['confirmed', 'confirmed']);
    alive = false;
    expect(await write(6)).toMatch(/only the adapter's echo/);
  });

  test('reaches a PLC that ignores reads', async () => {
    const write = await writerTo(
      modbusRtuDevice([unit()], (reply, send, request) => request[1] === 6 && send(reply)),
      { timeoutMs: 300 },
    );
    expect(await write()).toBe('confirmed');
  });

  test('never goes to the broadcast unit', async () => {
    let connected = false;
    const write = await writerTo(() => ((connected = true), () => {}), { unit: 0 });
    expect([await write(), connected]).toEqual([expect.stringMatching(/broadcast/), false]);
  });
});

test('one address may be read from several units, but not twice from one', () => {
  const problems: string[] = [];
  const channels = { fx: { address: 0 }, fy: { address: 0, unit: 2 }, fz: { address: 0, unit: 1 } };
  checkSource(sourceSchema.parse({ type: 'modbus-tcp', host: 'h', sampleRate: 10, channels }), (path, message) =>
    problems.push(`${path.join('.')} ${message}`),
  );
  expect(problems).toEqual(['channels.fz reads the same place as fx']);
});
