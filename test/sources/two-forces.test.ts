import { expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { BlockBuilder } from '../../src/devices/sources/block-builder.js';
import { TextSamples } from '../../src/devices/sources/protocols/text-samples.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';
import { OPERATION } from '../support/daemon.js';
import { bench, settingsOf } from '../support/pipeline.js';

const sourceWith = (channels?: object) => ({ type: 'tcp', host: '127.0.0.1', port: 1, sampleRate: 200, channels });
const TWO = { fy: {}, fz: {} };

function read(channels: object | undefined, lines: string[]) {
  const source = sourceSchema.parse(sourceWith(channels)) as ReturnType<typeof JSON.parse>;
  const builder = new BlockBuilder(source.channels);
  const reader = new TextSamples(source, builder);
  for (let i = 0; i < 6; i++) for (const line of lines) reader.read(line);
  const block = builder.take().at(-1);
  const sample = block && [block.fx, block.fy, block.fz, block.temperature ?? []].flatMap((one) => one.at(-1) ?? []);
  return { sample, problem: reader.problem, apart: builder.axesApart };
}

test.for([
  [TWO, '100,200', [0, 100, 200]],
  [TWO, 'Fz: 200 Fy: 100', [0, 100, 200]],
  [TWO, 'Fx: 7 Fy: 100 Fz: 200', [0, 100, 200]],
  [{ ...TWO, temperature: {} }, '100,200,450', [0, 100, 200, 450]],
  [{ fy: { index: 1 }, fz: { index: 2 } }, '7,100,200', [0, 100, 200]],
] as const)('the channels %j read "%s"', ([channels, line, sample]) => {
  expect(read(channels, [line])).toEqual({ sample, problem: null, apart: false });
});

test('two of three unnamed columns are not guessed', () => {
  expect(read(TWO, ['7,100,200'])).toMatchObject({ sample: undefined, problem: expect.stringMatching(/its index/) });
});

test('such a rig gets its Ra and no alarm, unless the model needs Fx', () => {
  const source = sourceWith(TWO);
  const [rig, lathe] = [bench(200, { source }), new Lathe({ sampleRate: 200 })];
  rig.play(9, () => lathe.next().with(0, 0));
  expect(rig.raised()).toEqual([]);
  expect(rig.of('cut')).toMatchObject([{ fx: 0, ra: { value: expect.any(Number) }, flags: ['teaching'] }]);
  const facing = { ...OPERATION, direction: 'facing' };
  expect(() => settingsOf(200, { source, parts: {}, operations: [facing] })).toThrow(/needs Fx/);
});

test('forces on lines of their own switch breakage watching off', () => {
  const { apart } = read(undefined, ['Fx: 7', 'Fy: 100', 'Fz: 200']);
  const rig = bench(200);
  rig.report({ type: 'health', timeMs: 0, link: 'up', flags: [], axesApart: apart });
  expect(rig.machine.status.breakage).toBe('axes-apart');
});
