import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Labamp, labampData, labampEvent, LABAMP_EVENTS } from '../../simulators/labamp.js';
import { exitTasksDone } from '../../src/common/exit-tasks.js';
import { BlockBuilder } from '../../src/devices/sources/block-builder.js';
import { streamFields } from '../../src/devices/sources/fields.js';
import { LabampFrames } from '../../src/devices/sources/labamp/frames.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';
import { deviceStream } from '../../src/devices/sources/source.js';
import { eventually, Inbox } from '../support/basics.js';
import { liveLathe } from '../support/daemon.js';

function decode(chunks: Buffer[]) {
  const builder = new BlockBuilder(streamFields.channels.parse(undefined));
  builder.layout([null, null, null]);
  const frames = new LabampFrames(3, 1000, builder);
  for (const chunk of chunks) frames.receive(chunk);
  const blocks = builder.take();
  return { blocks, fz: blocks.flatMap(({ fz }) => [...fz]), lost: builder.lostSamples };
}

const SCANS = Array.from({ length: 100 }, (_, i) => [1, 2, i]);
const data = (sequence: number, ms: number, scans = SCANS) =>
  labampData(sequence, 1_700_000_000_950_000_000n + BigInt(1e6 * ms), scans);
const { overrun, clockJump } = LABAMP_EVENTS;

test("a frame written out from the manual's layout is read", () => {
  const [header, stamp] = ['0100 0100 28000000 07000000 0100 0000', '00f1536500000000 00000000'];
  const [block] = decode([
    Buffer.from(`${header}${stamp}0000803f 000000c0 0000c842`.replaceAll(' ', ''), 'hex'),
  ]).blocks;
  expect([block.fx[0], block.fy[0], block.fz[0]]).toEqual([1, -2, 100]);
});

test.for([
  ['nothing', [data(1, 100)], 0],
  ['a clock that is being synchronised', [data(1, 103)], 0],
  ['two missing frames', [data(3, 300)], 200],
  ['a missing frame whose time is not missing', [data(2, 100)], 100],
  ['an overrun', [labampEvent(1, overrun), data(2, 137)], 37],
  ['an overrun of unknown size', [labampEvent(1, overrun), data(2, 100)], 100],
  ['a clock jump', [labampEvent(1, clockJump), data(2, 4000), data(3, 4100)], 100],
  ['an unannounced jump of an hour', [data(1, 3_600_000)], 100],
  ['an unannounced jump back', [data(1, -5000)], 100],
  ['a value that is no number', [data(1, 100, [[1, NaN, 3]])], 1],
] as const)('%s counts its lost samples', ([, frames, lost]) => {
  expect(decode([data(0, 0), ...frames]).lost).toBe(lost);
});

test('however the bytes are split and frames are dropped, each scan is read or counted, also where the sequence wraps', () => {
  const drops = fc.array(fc.boolean(), { maxLength: 8 });
  fc.assert(
    fc.property(drops, fc.integer({ min: 7, max: 3000 }), (dropped, size) => {
      const kept = [false, ...dropped, false].flatMap((drop, i) => (drop ? [] : data(2 ** 32 - 3 + i, 100 * i)));
      const bytes = Buffer.concat(kept);
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      const { fz, lost } = decode(chunks);
      expect(fz).toEqual(kept.flatMap(() => SCANS.map((scan) => scan[2])));
      expect(lost).toBe(100 * dropped.filter(Boolean).length);
    }),
    { numRuns: 50 },
  );
});

test('bytes that are no frame end the stream', () => {
  expect(() => decode([Buffer.from('HTTP/1.1 400 Bad Request\r\n')])).toThrow(/does not fit/);
  expect(() => decode([data(0, 0, [[1, 2, 3, 4]])])).toThrow(/does not fit/);
});

async function read(keys: object = {}, unit = 'N') {
  const amplifier = Object.assign(new Labamp(liveLathe({ airSeconds: 1e6 }).live), { unit });
  const { port } = await amplifier.listen();
  const source = sourceSchema.parse({ type: 'labamp', host: '127.0.0.1', port, sampleRate: 1000, ...keys });
  const events = new Inbox<ReturnType<typeof JSON.parse>>();
  const subscription = deviceStream(source as never, null as never).subscribe((event) => events.push(event));
  onTestFinished(() => (subscription.unsubscribe(), amplifier.stop()));
  return { amplifier, events, subscription };
}

test('streams that the amplifier ends are opened again, and each is given back', async () => {
  const { amplifier, events, subscription } = await read();
  for (const ending of ['closed', 'reconfigured', 'stopped', 'closed'] as const) {
    await events.next(({ block }) => block);
    amplifier.announce(LABAMP_EVENTS[ending]);
    expect((await events.next(({ reason }) => reason)).reason).toContain(ending);
  }
  await events.next(({ block }) => block);
  subscription.unsubscribe();
  await exitTasksDone();
  await eventually(() => expect([amplifier.clients.size, amplifier.streams.size]).toEqual([0, 0]));
});

test.for([
  [{ sampleRate: 2500 }, 'N', /samples at 1000 Hz when asked for 2500: use --rate 1000 .* sampleRate: 1000 /],
  [{}, 'pC', /Sensor-1 is in "pC"/],
  [{}, 'g', /Sensor-1 is in "g"/],
  [{ inputs: [1, 2] }, 'N', /has 2 values a sample/],
] as const)('%j in %s gives no forces, and the cause', async ([keys, unit, cause]) => {
  const { events } = await read(keys, unit);
  expect((await events.find(({ block, reason }) => block ?? reason)).reason).toMatch(cause);
});
