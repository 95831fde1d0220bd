import { expect, test } from 'vitest';
import { polledDevice, restartingBoard } from '../../simulators/boards.js';
import { latheUnit, modbusTcpDevice } from '../../simulators/modbus-devices.js';
import { gsvDevice, textDevice } from '../../simulators/stream-devices.js';
import type { Device } from '../../simulators/transport.js';
import { ModbusBuses } from '../../src/devices/sources/modbus/bus.js';
import { FLOATS, open } from '../sources/open.js';
import { Inbox } from '../support/basics.js';
import { liveLathe } from '../support/daemon.js';
import { overTcp } from '../support/services.js';

const lathe = () => liveLathe({ sampleRate: 100 }).live;
const sourceAt = async (device: Device, keys = {}) =>
  open({ type: 'tcp', ...(await overTcp(device)).address, sampleRate: 100, ...keys });

async function board(boot: object, keys = {}, device = textDevice(lathe())) {
  const events = new Inbox<string>();
  const source = await sourceAt(
    restartingBoard(device, { bootMs: 0, log: (event) => events.push(event), ...boot }),
    keys,
  );
  return { ...source, heard: events };
}

test('boards that tare for seconds come up with default settings, and are restarted once only', async () => {
  const [talking, mute] = [await board({ bootMs: 4800, banner: 'Taring...\r\n' }), await board({ bootMs: 4800 })];
  await Promise.all([talking.block(), mute.block()]);
  expect([talking.heard.all, mute.heard.all]).toEqual([['restart'], ['restart']]);
  expect(talking.events.all.filter(({ link }) => link === 'down')).toEqual([]);
});

test('boards that were deaf to what starts them get it again', async () => {
  const boards = [
    await board({ bootMs: 700, prompt: 'Send g to begin\r\n', waitsFor: 'g' }, { startup: ['g'] }),
    await board({ bootMs: 700, waitsFor: 'g' }, { startup: ['g'] }),
    await board({ bootMs: 1000 }, { protocol: 'gsv' }, gsvDevice(lathe(), { streaming: false })),
  ];
  await Promise.all(boards.map(({ events }) => events.find(({ type }) => type === 'block')));
  expect(boards.map(({ heard }) => heard.all.filter((event) => event === 'restart').length)).toEqual([1, 1, 1]);
});

test('a board that streams on its defaults after a deaf start still gets its settings', async () => {
  const { heard } = await board({ bootMs: 900 }, { startup: ['GAIN 64\r'] });
  await heard.find((event) => event === 'GAIN 64\r');
  expect(heard.all).toEqual(['restart', 'GAIN 64\r']);
});

test('a command that toggles a slow stream is not sent into it a second time', async () => {
  const streaming = textDevice(lathe());
  const connections: number[] = [];
  const toggling: Device = (stream) => {
    const connection = connections.push(0) - 1;
    let [stop, starting] = [() => {}, undefined as NodeJS.Timeout | undefined];
    const end = () => (clearTimeout(starting), stop());
    stream.on('data', () =>
      connections[connection]++ % 2 ? end() : (starting = setTimeout(() => (stop = streaming(stream)), 600)),
    );
    return end;
  };
  const { events } = await sourceAt(toggling, { startup: ['s'], silenceSeconds: 1 });
  await events.find(() => events.all.filter(({ type }) => type === 'block').length > 30);
  expect(connections.slice(0, 2)).toEqual([2, 1]);
});

test('a polled indicator is read, through its echo, and one that cannot keep up is starved', async () => {
  const answer = () => 'ST,+ 1.5 N,- 2.0 N,+ 300.0 N\r\n';
  const slowModbus = modbusTcpDevice(
    [latheUnit(() => [1, 2, 3, 0])],
    (reply, send) => void setTimeout(send, 50, reply),
  );
  const [quick, slow, registers] = [
    await sourceAt(polledDevice('SI\r', answer, { echoes: true }), { poll: 'SI\r', sampleRate: 10 }),
    await sourceAt(polledDevice('SI\r', answer, { delayMs: 50 }), { poll: 'SI\r', silenceSeconds: 60 }),
    open({
      type: 'modbus-tcp',
      ...(await overTcp(slowModbus)).address,
      ...FLOATS,
      timeoutMs: 5000,
      silenceSeconds: 60,
    }),
  ];
  expect(await quick.sample()).toEqual([1.5, -2, 300]);
  const starvation = async ({ events }) => (await events.find(({ starved }) => starved)).starved;
  expect(await starvation(slow)).toMatch(/^only [\d.]+ of 100 samples a second arrive: it does not answer that fast/);
  expect(await starvation(registers)).toMatch(/^only [\d.]+ of 100 .*an answer takes up to \d+ ms; lower sampleRate/);
  expect(quick.events.all.findLast(({ type }) => type === 'health').badFrames).toBe(0);
});

test('a gateway that makes all units wait for a dead one is named as what starves the others', async () => {
  let freeAt = 0;
  const units = [1, 2].map((id) => ({ ...latheUnit(() => [1, 2, 3, 0]), id }));
  const gateway = modbusTcpDevice(units, (reply, send, request) => {
    freeAt = Math.max(freeAt, performance.now()) + (request[6] === 2 ? 700 : 0);
    if (request[6] === 1) setTimeout(send, freeAt - performance.now(), reply);
  });
  const [{ address }, buses] = [await overTcp(gateway), new ModbusBuses()];
  const [{ events }] = [1, 2].map((unit) =>
    open({ type: 'modbus-tcp', ...address, ...FLOATS, sampleRate: 20, unit }, buses),
  );
  await events.find(({ starved }) => /unit 2 does not answer, and each try of it holds the line/.test(starved));
  expect(await events.next(({ type }) => type === 'block')).toMatchObject({ block: { fz: Float64Array.of(3) } });
});
