import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openRecording } from '../../src/files/recordings/recording.js';
import { InputError } from '../../src/index.js';
import { scratchFile } from '../support/basics.js';
import { workbook } from '../support/workbook.js';

const COUNT = 50;
const FORCES = Array.from({ length: COUNT }, (_, i) => [10.5 + (i % 7), -0.25, 1300.75 - (i % 5)]);
const rows = (line: (time: number, fx: number, fy: number, fz: number) => unknown[], separator = ',') =>
  FORCES.map((forces, i) => line(i / 2000, ...forces).join(separator)).join('\n');
const TIMED = rows((t, ...forces) => [t.toFixed(4), ...forces]);
const commas = (text: string) => text.replaceAll(',', ';').replaceAll('.', ',');
const lvm = (keys: string, channels: string, names: string, data: string) =>
  `LabVIEW Measurement\t\nSeparator\tTab\n${keys}\n***End_of_Header***\t\n\t\nChannels\t3\nSamples\t5\t5\t5\n${channels}\n***End_of_Header***\nX_Value\t${names}\tComment\n${data}\n`;
const dynoware = (data: string) =>
  `DynoWare,Version 3.2.5.0\nDate:,Monday, 2 March, 2026\nSampling rate [Hz]:,2000\nMeasuring time [s]:,0,1\nSamples per channel:,999\nCycle No:,1\nTime,Fx,Fy,Fz\ns,N,N,N\n${data}\n`;

async function read(content: string | Buffer, options = {}) {
  const recording = await openRecording(scratchFile('r', content), options);
  const blocks = [];
  for await (const block of recording.blocks()) blocks.push(structuredClone(block));
  return {
    ...recording,
    firsts: blocks.map(({ first }) => first),
    samples: blocks.flatMap(({ fx, fy, fz }) =>
      [...fz].map((z, i) => [fx[i], fy[i], z].map((value) => Number(value.toFixed(6)))),
    ),
  };
}

test.for(
  Object.entries({
    'a header': [`time,Fx,Fy,Fz\n${TIMED}`],
    'no header': [TIMED],
    'no header and no time': [rows((_, ...forces) => forces, '  '), { rate: 2000 }],
    'German names in their own order': [
      `Zeit / s;Schnittkraft / N;Vorschubkraft / N;Passivkraft / N\r\n${commas(rows((t, fx, fy, fz) => [t, fz, fy, fx])).replaceAll('\n', '\r\n')}`,
    ],
    'UTF-16, a title, kN and ms': [
      Buffer.from(
        `\ufeffTrial 4\n\nt\tFp\tFf\tFc\nms\tkN\tkN\tkN\n${rows((t, ...forces) => [1000 * t, ...forces.map((force) => force / 1000)], '\t')}`,
        'utf16le',
      ),
    ],
    'a row of units with dashes': [`time,Fx,Fy,Fz\ns,-,-,-\n${TIMED}`],
    'volts with a scale': [
      `t,A (V),B (V),C (mV)\n${rows((t, fx, fy, fz) => [t, fx / 100, fy / -50, 5 * fz])}`,
      { axes: { fx: 'A', fy: 'b', fz: 3 }, scale: { fx: 100, fy: -50, fz: 200 } },
    ],
    'quoted decimal commas': [
      `time,Fx,Fy,Fz\n${rows((...values) => values.map((value) => `"${String(value).replace('.', ',')}"`))}`,
    ],
    'times of day': [`timestamp,Fx,Fy,Fz\n${rows((t, ...forces) => [`12:00:0${t.toFixed(4)}`, ...forces])}`],
    DynoWare: [dynoware(TIMED)],
    'DynoWare with the comma as both marks': [dynoware(TIMED.replaceAll('.', ','))],
    'LabVIEW, one time column, a wrong Delta_X': [
      lvm(
        'X_Columns\tOne',
        'Delta_X\t1\t1\t1',
        'Fx\tFy\tFz',
        rows((...values) => [...values, 'OK'], '\t'),
      ),
    ],
    'LabVIEW, no time column, decimal commas': [
      lvm(
        'Decimal_Separator\t,\nX_Columns\tNo',
        'Y_Unit_Label\tNewtons\tNewtons\tNewtons\nDelta_X\t5,000000E-4',
        'Fx\tFy\tFz',
        rows((_, ...forces) => ['', ...forces], '\t').replaceAll('.', ','),
      ),
    ],
    'LabVIEW, a time column each': [
      lvm(
        'X_Columns\tMulti',
        'Delta_X\t0.0005',
        'Fx\tX_Value\tFy\tX_Value\tFz',
        rows((t, fx, fy, fz) => [t, fx, t, fy, t, fz], '\t'),
      ),
    ],
    Yokogawa: [
      `"Header Size"  ,4\r\n"TraceName"  ,"CH1  ","CH2  ","CH3  "\r\n"VUnit"  ,"V  ","V  ","V  "\r\n"SampleRate"  ,2000.0  ,2000.0  ,2000.0\r\n\r\n${rows((t, ...forces) => [...[t - 0.01, ...forces.map((force) => force / 200)].map((value) => `  ${value.toExponential(7).toUpperCase()}`), ''])}`,
      { axes: { fx: 'CH1', fy: 'CH2', fz: 'CH3' }, scale: 200 },
    ],
    'xlsx with SI prefixes': [
      workbook({ S: [['time', 'Fx', 'Fy', 'Fz'], ...FORCES.map(([fx, , fz], i) => [i / 2000, fx, '-250m', fz])] }),
    ],
  }),
)('%s', async ([, [content, options]]) => {
  expect(await read(content as string, options)).toMatchObject({ sampleRate: 2000, samples: FORCES, firsts: [0] });
});

test.for(['\n', '\r', '\r\n'])(
  'a file of many chunks, with %j, is read whole and its lines are counted right',
  async (end) => {
    const rows = Array.from({ length: 50_000 }, (_, n) => [n + 0.5, -n - 1, 7]);
    const lines = rows.map((row, n) => (n === 49_000 ? 'torn' : row.join(',')));
    const { samples, warnings } = await read(['Fx,Fy,Fz', ...lines].join(end), { rate: 1000 });
    expect(samples.join(' ')).toBe(rows.toSpliced(49_000, 1).join(' '));
    expect(warnings).toEqual(['rows that could not be read and were skipped: 1 (line 49002)']);
  },
);

test.for(['100', '0.900', '0.105', '.010', '-0.100'])(
  'a time of 0.100 that reads %s costs only its row',
  async (cell) => {
    const lines = Array.from({ length: 300 }, (_, i) => `${i === 100 ? cell : (i / 1000).toFixed(3)},1,2,${i}`);
    const { samples, firsts, warnings } = await read(['time,Fx,Fy,Fz', ...lines].join('\n'));
    expect([samples.map(([, , fz]) => fz), firsts]).toEqual([[...lines.keys()].toSpliced(100, 1), [0, 101]]);
    expect(warnings[0]).toBe('rows that could not be read and were skipped: 1 (line 102)');
  },
);

test('a time that starts anew, a jump in the last row and a torn first row lose no sample', async () => {
  const longer = (time: (i: number) => number) =>
    read(`time,Fx,Fy,Fz\n${Array.from({ length: 300 }, (_, i) => `${time(i).toFixed(3)},1,2,${i}`).join('\n')}`);
  const [anew, last, torn] = await Promise.all([
    longer((i) => (i % 200) / 1000),
    longer((i) => (i < 299 ? i / 1000 : 2)),
    longer((i) => (i ? 12.5 + i / 1000 : 500)),
  ]);
  for (const { samples } of [anew, last, torn]) expect(samples.map(([, , fz]) => fz)).toEqual([...Array(300).keys()]);
  expect([anew.firsts, last.firsts, torn.originSeconds]).toEqual([[0], [0, 2000], expect.closeTo(12.5, 6)]);
  expect(anew.warnings).toEqual([expect.stringMatching(/runs backwards.*line 202/)]);
});

test('a temperature in a unit that is not read is said to be left out', async () => {
  const { warnings } = await read(
    `time,Fx,Fy,Fz,Temperature [°F]\n${rows((t, ...forces) => [t.toFixed(4), ...forces, 70])}`,
  );
  expect(warnings).toEqual([expect.stringMatching(/column "Temperature \[°F\]" is not used/)]);
});

test('damaged rows and gaps are skipped in sample time, and listed by line', async () => {
  const lines = `time,Fx,Fy,Fz\n${TIMED}`.split('\n');
  lines.splice(10, 1, '0.0045,1,n/a,3');
  lines.splice(20, 5);
  const { samples, firsts, warnings } = await read(lines.join('\n'));
  expect([samples.length, firsts]).toEqual([COUNT - 6, [0, 10, 24]]);
  expect(warnings).toEqual([
    'rows that could not be read and were skipped: 1 (line 11)',
    'gaps in the time column: 2 (line 12, 21)',
  ]);
});

test.for([
  [rows((_, ...forces) => forces), /no time column.*--rate/],
  [`t,Fx (V),Fy (V),Fz (V)\n${TIMED}`, /newtons per volt with --scale/],
  [`t,a,b,c\n${TIMED}`, /no column is known as fx, fy, fz.*--axes/],
  [`t,Fy,Fz\n${rows((t, _, fy, fz) => [t, fy, fz])}`, /holds 2 channels/],
  [`time,Fx,Fy,Fz\n${rows((t, ...forces) => [2000 * t, ...forces])}`, /1 s apart: is the time in another unit/],
  [`time,Fx,Fy,Fz\n${rows((t, ...forces) => [1 - t, ...forces])}`, /does not rise evenly/],
  [
    `time,Fx,Fy,Fz\n${rows((t, fx, fy) => [t.toFixed(4), fx, fy, 300]).replaceAll('.', ',')}`,
    /7 values under 4 column names: are its decimal marks commas/,
  ],
  ['time,Fx,Fy,Fz\n', /no rows of numbers/],
  [Buffer.alloc(100), /binary file/],
] as const)('refused with its cause: %#', async ([content, cause]) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test('any damage gives finite samples or a clear error, never a crash', async () => {
  const good = Buffer.from(dynoware(TIMED));
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(good.length - 1), fc.nat(255)), { maxLength: 12 }),
      fc.nat(good.length),
      async (damage, length) => {
        const bytes = Buffer.from(good);
        for (const [at, byte] of damage) bytes[at] = byte;
        await read(bytes.subarray(0, length)).then(
          ({ samples }) => expect(samples.flat().every(Number.isFinite)).toBe(true),
          (error) => expect(error).toBeInstanceOf(InputError),
        );
      },
    ),
    { numRuns: 200 },
  );
});
