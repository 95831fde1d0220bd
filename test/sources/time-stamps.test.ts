import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openRecording } from '../../src/files/recordings/recording.js';
import { GapFinder } from '../../src/devices/sources/protocols/gap-finder.js';
import { scratchFile } from '../support/basics.js';

const inTicks = (tick: number) => (t: number) => (tick * Math.floor(t / tick + 1e-7)).toFixed(3);
const CLOCKS: [name: string, rate: number, stamp: (seconds: number) => string][] = [
  ['whole ms', 860, inTicks(0.001)],
  ['whole ms', 950, inTicks(0.001)],
  ['whole ms', 2400, inTicks(0.001)],
  ['two decimals', 200, (t) => t.toFixed(2)],
  ['two decimals', 80, (t) => t.toFixed(2)],
  ['tenths', 1000, (t) => t.toFixed(1)],
  ['whole seconds', 500, inTicks(1)],
  ["Windows' ticks", 60, inTicks(1 / 64)],
  ["Windows' ticks", 1000, inTicks(1 / 64)],
  ['float32 on the second day', 200, (t) => Math.fround(86_400 + t).toFixed(3)],
  ['float32 on the second day', 250, (t) => Math.fround(86_400 + t).toFixed(3)],
  ['float32 that grows coarser', 1000, (t) => String(Math.fround(16_378 + t))],
  ['six digits that grow coarser', 5000, (t) => (99 + t).toPrecision(6)],
];
const COUNT = 10_000;
const stampsOf = (rate: number, stamp: (seconds: number) => string, from = 0) =>
  Array.from({ length: COUNT }, (_, n) => stamp(from + n / rate));

function lostAmong(stamps: string[], sampleRate: number) {
  const finder = new GapFinder({ time: { index: 0, unit: 's' }, sampleRate } as never);
  return stamps.reduce((lost, stamp) => lost + finder.missingBefore(Float64Array.of(Number(stamp)), 0), 0);
}

async function read(text: string) {
  const recording = await openRecording(scratchFile('forces', text));
  let [span, fz] = [0, NaN];
  for await (const block of recording.blocks()) [span, fz] = [block.first + block.fz.length, block.fz[0]];
  return { ...recording, span, fz };
}
const fileOf = (stamps: string[]) => `time,Fx,Fy,Fz\n${stamps.map((stamp) => `${stamp},1,2,3\n`).join('')}`;

describe.for(CLOCKS)('%s at %d Hz', ([, rate, stamp]) => {
  test('are no lost samples, wherever the stream begins', () => {
    fc.assert(
      fc.property(fc.nat(99_999), (us) => lostAmong(stampsOf(rate, stamp, us / 1e5), rate) === 0),
      { numRuns: 4 },
    );
  });

  test('still show a real gap, to within two samples', () => {
    expect(Math.abs(lostAmong(stampsOf(rate, stamp).toSpliced(5003, 300), rate) - 300)).toBeLessThanOrEqual(2);
  });

  test('give a file its true rate and length', async () => {
    const { sampleRate, span, warnings } = await read(fileOf(stampsOf(rate, stamp, 0.0137)));
    expect([sampleRate / rate, span, warnings]).toEqual([expect.closeTo(1, 2), COUNT, []]);
  });
});

const GROWING: [name: string, at: number, stamp: (seconds: number) => number][] = [
  ['three digits', 10, (t) => Number(t.toPrecision(3))],
  ['three digits', 100, (t) => Number(t.toPrecision(3))],
  ['six digits', 1000, (t) => Number(t.toPrecision(6))],
  ['six digits', 100_000, (t) => Number(t.toPrecision(6))],
  ['float32', 2 ** 14, Math.fround],
  ['float32', 2 ** 17, Math.fround],
  ['float32', 2 ** 21, Math.fround],
];

describe.for(GROWING)('stamps of %s that turn coarser at %d s', ([, at, stamp]) => {
  const around = (rate: number, phase = 0) =>
    Array.from({ length: 4 * rate }, (_, n) => String(stamp(at - 2 + (n + phase) / rate)));

  test('invent no more than two lost samples at any rate', () => {
    const isWhole = (rate: number, phase: number) => lostAmong(around(rate, phase / 100), rate) <= 2;
    fc.assert(fc.property(fc.integer({ min: 50, max: 2000 }), fc.nat(99), isWhole), { numRuns: 8 });
  });

  test('give a file its true length, and still show a later gap', async () => {
    expect(await read(fileOf(around(1000)))).toMatchObject({ span: 4000, warnings: [] });
    expect(Math.abs(lostAmong(around(1000).toSpliced(2900, 300), 1000) - 300)).toBeLessThanOrEqual(2);
  });
});

test('time in days is refused as such', async () => {
  const days = stampsOf(1000, (t) => (46_000.5 + t / 86_400).toFixed(5));
  await expect(read(fileOf(days))).rejects.toThrow(/seems to be in days/);
});

test.for([199.9, 198, 202])('a device with coarse stamps that runs at %d Hz, and not 200, loses nothing', (rate) => {
  expect(lostAmong(stampsOf(rate, inTicks(0.01)), 200)).toBe(0);
});

test('a gap among the coarse stamps that give a file its rate is found, and leaves the rate true', async () => {
  const { sampleRate, span, warnings } = await read(fileOf(stampsOf(500, inTicks(0.01)).toSpliced(1000, 40)));
  expect([sampleRate, span, warnings]).toEqual([500, COUNT, ['gaps in the time column: 1 (line 1002)']]);
});

test('a loss that the counter shows is not counted again when a coarse clock ticks', () => {
  const finder = new GapFinder({ counter: { index: 0 }, time: { index: 1, unit: 'ms' }, sampleRate: 1000 } as never);
  const counts = [...Array(300).keys()].toSpliced(120, 9);
  expect(counts.map((n) => finder.missingBefore(Float64Array.of(n, n - (n % 50)), 0)).filter(Boolean)).toEqual([9]);
});

test.for([
  ['Time', 'Fx', 'Fy', 'Fz'],
  ['Zeit  1 - Standardmessrate CH=1', 'Fx CH=2', 'Fy CH=3', 'Fz CH=4'],
])("catman's export is read with its units, past its rows of facts: %s", async (names) => {
  const facts = ['T0 =05.03.2026 08:15:00', 'dt =2 ms', '0', 'Filter: off'].map((fact) => Array(4).fill(fact));
  const samples = Array.from({ length: 400 }, (_, n) => [String(n / 500).replace('.', ','), '0,08', '0,15', '0,3', '']);
  const rows = [
    ['HBM_CATMAN_DATAFILE_40'],
    [],
    ['CHANNELS: 4'],
    [],
    names,
    ['s', 'kN', 'kN', 'kN'],
    ...facts,
    [],
    ...samples,
  ];
  expect(await read(rows.map((row) => row.join('\t')).join('\r\n'))).toMatchObject({
    format: 'catman',
    sampleRate: 500,
    span: 400,
    fz: 300,
    warnings: [],
  });
});

test("catman's export without a time column has the rate that it states", async () => {
  const header = 'HBM_CATMAN_DATAFILE_40\n\nFx\tFy\tFz\nN\tN\tN\ndt =0,5 ms\tdt =0,5 ms\tdt =0,5 ms\n\n';
  expect(await read(header + '1,5\t2,5\t3,5\t\n'.repeat(50))).toMatchObject({ sampleRate: 2000, span: 50, fz: 3.5 });
});

describe("catman's export with a slow and a fast time channel", () => {
  const exported = (steps: number[] | null, slowRows: number) =>
    [
      'HBM_CATMAN_DATAFILE_40\n',
      'Time  2 - slow sample rate\tTemperature\tTime  1 - default sample rate\tFx\tFy\tFz',
      's\t°C\ts\tN\tN\tN',
      `${steps?.map((ms) => `dt =${ms} ms`).join('\t') ?? 'Filter: off'}\n`,
      ...Array.from({ length: 600 }, (_, n) => `${n < slowRows ? `${n / 10}\t25` : '\t'}\t${n / 500}\t1\t2\t3`),
    ].join('\n');

  test.for([
    [null, 12],
    [[100, 100, 2, 2, 2, 2], 600],
  ] as const)('has the rate of its forces, with the steps %j and %d slow rows', async ([steps, slowRows]) => {
    expect(await read(exported(steps && [...steps], slowRows))).toMatchObject({
      sampleRate: 500,
      span: 600,
      warnings: [expect.stringMatching(/Temperature.*another rate/)],
    });
  });

  test('is refused when nothing tells which is theirs, or the forces differ', async () => {
    await expect(read(exported(null, 600))).rejects.toThrow(/time columns 0 and 2 have different rates/);
    await expect(read(exported([100, 100, 2, 100, 2, 2], 600))).rejects.toThrow(/not all sampled at the same rate/);
  });
});
