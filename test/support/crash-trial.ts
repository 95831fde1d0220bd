import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { textDevice } from '../../simulators/stream-devices.js';
import { seededRandom } from '../../src/common/random.js';
import { eventually, scratch } from './basics.js';
import { connect, EACH_CUT_A_PART, isType, launchDaemon, liveLathe, machine, WORN } from './daemon.js';
import { BROKER_STATES, faultyOutputs, INFLUX_STATES, isPoisoned, markOf, RECEIVER_STATES } from './faulty-outputs.js';
import { boundByPermissions, overTcp, setDiskFull } from './services.js';

const DISK_STATES = ['well', 'well', 'full', 'well', 'read-only'];

const isStored = ({ type }) => ['cut', 'part', 'alarm'].includes(type);
const firstOfEach = <T>(all: T[], keyOf: (one: T) => unknown) => [
  ...new Map(all.map((one) => [keyOf(one), one])).values(),
];

function setWritable(folder: string, writable: boolean) {
  for (const name of readdirSync(folder)) chmodSync(join(folder, name), writable ? 0o644 : 0o444);
  chmodSync(folder, writable ? 0o755 : 0o555);
}

/**
 * The referee: notes all that the daemon announces, kills it again and again, gives it wrong answers and a failing
 * disk, edits its hook's URL, and then counts. Announced must equal delivered plus counted, in order for each output.
 */
export async function crashTrial(kills: number, seed: number) {
  const random = seededRandom(seed);
  const pick = <T>(...options: T[]) => options[Math.floor(random.uniform() * options.length)];
  const [{ influx, urls, taken, set }, folder] = [await faultyOutputs(pick), scratch()];
  const { live } = liveLathe(
    { sampleRate: 200, airSeconds: 1.5, cutSeconds: 3, plan: (cut) => (cut % 3 === 2 ? WORN : {}) },
    20,
  );
  const { address } = await overTcp(textDevice(live));
  const start = (path: string) =>
    launchDaemon(
      {
        influx: { url: urls.influx },
        mqtt: { url: urls.broker },
        hooks: [{ url: urls.receiver + path, timeoutSeconds: 1, parts: true }],
        machines: [machine({ type: 'tcp', ...address, sampleRate: 200 }, EACH_CUT_A_PART)],
      },
      folder,
      boundByPermissions(),
    );

  const announced = [];
  for (let round = 0; round < kills; round++) {
    await set({ influx: pick(...INFLUX_STATES), receiver: pick(...RECEIVER_STATES), broker: pick(...BROKER_STATES) });
    const disk = DISK_STATES[round % DISK_STATES.length];
    if (disk === 'read-only') setWritable(join(folder, 'data'), false);
    const daemon = await start(pick('/one', '/other'));
    const { messages, socket } = await connect(daemon.url);
    const someMessages = () => {
      let left = 3 + Math.floor(8 * random.uniform());
      return messages.next((message) => isStored(message) && --left === 0);
    };
    if (disk !== 'well') {
      // A kill would lose what only memory holds, so the disk is mended first.
      if (disk === 'full') await setDiskFull(daemon, true);
      await someMessages();
      await eventually(async () => expect((await daemon.get('/healthz')).store.problem).not.toBeNull());
      if (disk === 'full') await setDiskFull(daemon, false);
      else setWritable(join(folder, 'data'), true);
      await eventually(async () => expect((await daemon.get('/healthz')).store.problem).toBeNull());
    }
    // The kill follows the moment of an announcement as closely as it can.
    await someMessages();
    await daemon.stop('SIGKILL');
    if (socket.readyState !== socket.CLOSED) await new Promise((done) => socket.on('close', done));
    announced.push(...messages.all.filter(isStored));
  }

  await set({ influx: 'up', receiver: 'up', broker: 'up' });
  const last = await start('/one');
  announced.push(await (await connect(last.url)).messages.find(isType('cut')));
  await live.stop();
  /** At a moment when nothing waits and nothing new has come. */
  const settled = () =>
    eventually(async () => {
      const { messages, socket, hello } = await connect(last.url, '?since=0');
      await messages.find(isType('caught-up'));
      socket.terminate();
      const health = await last.get('/healthz');
      expect(health).toMatchObject({
        machines: [{ link: 'down' }],
        outputs: Array(3).fill({ waiting: 0, failure: null }),
      });
      const later = await connect(last.url);
      later.socket.terminate();
      expect(later.hello.seq).toBe(hello.seq);
      return {
        stored: messages.all.filter((message) => isStored(message) && message.seq <= hello.seq),
        health,
        alarms: hello.alarms,
      };
    });
  const { stored, health, alarms } = await settled();

  const bySeq = new Map(stored.map((message) => [message.seq, message]));
  for (const message of announced) expect(bySeq.get(message.seq)).toEqual(message);
  expect(announced.filter(isType('part')).length).toBeGreaterThan(0);

  const poisoned = stored.filter((message) => isPoisoned(message.type, markOf(message)));
  const counted = (count: number) => ({ dropped: count, refused: count });
  expect(health.outputs).toMatchObject([counted(poisoned.length), counted(0), counted(0)]);
  expect(alarms.some(({ subject, active }) => subject === 'influx:dropped' && active)).toBe(poisoned.length > 0);
  // Something may have been announced since; each output has taken all before that.
  const startsWith = (delivered: unknown[], expected: unknown[]) =>
    expect(delivered.slice(0, expected.length)).toEqual(expected);
  startsWith([...new Set(taken.marks)], stored.filter((message) => !poisoned.includes(message)).map(markOf));
  const webhooks = firstOfEach(taken.webhooks, ({ webhookId }) => webhookId).map(({ message }) => message);
  // A hook is not told of its own failure, but under its other URL it is another hook.
  const isForHook = ({ type, subject }) => type !== 'cut' && !subject?.startsWith('hook-');
  startsWith(webhooks.filter(isForHook), stored.filter(isForHook));
  await taken.mqtt.find(({ text }) => text === JSON.stringify(stored.at(-1)));
  const published = taken.mqtt.all
    .filter(({ topic }) => /\/(cut|part|alarm)$/.test(topic))
    .map(({ text }) => JSON.parse(text));
  startsWith(
    firstOfEach(published, ({ seq }) => seq),
    stored,
  );

  await set({ poison: false });
  if (poisoned.length) await last.api('POST', '/api/undelivered/influx/resend');
  await settled();
  await last.stop();
  const points = (
    await Promise.all(['cut', 'part', 'alarm'].map((name) => influx.query(`SELECT * FROM ${name}`)))
  ).flat();
  const essence = (one, ra) =>
    JSON.stringify([one.id, one.change, one.fz, ra, one.verdict, one.message, new Date(one.time)]);
  expect(points.map((point) => essence(point, point.ra))).toEqual(
    expect.arrayContaining(stored.map((message) => essence(message, message.ra?.value))),
  );
  expect(points).toHaveLength(new Set(taken.marks).size);
  console.log(
    `${kills} kills: ${announced.length} announced, ${stored.length} stored (${stored.filter(isType('part')).length} parts), ` +
      `${poisoned.length} refused, counted and sent again, ${taken.webhooks.length - webhooks.length} webhooks repeated`,
  );
}
