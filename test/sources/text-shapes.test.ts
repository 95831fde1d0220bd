import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BlockBuilder } from '../../src/devices/sources/block-builder.js';
import { UnparsedBytes } from '../../src/devices/sources/link/unparsed-bytes.js';
import { TextProtocol } from '../../src/devices/sources/protocols/text.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';

function decode(text: string | Buffer, settings = {}, chunkSize = 7) {
  const source = sourceSchema.parse({ type: 'serial', path: 'port', sampleRate: 100, ...settings }) as never;
  const builder = new BlockBuilder((source as { channels: never }).channels);
  const [protocol, useless] = [new TextProtocol(source, builder, {} as never), new UnparsedBytes(source, 2000)];
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += chunkSize) {
    const chunk = bytes.subarray(at, at + chunkSize);
    if (!protocol.receive(chunk)) useless.add(chunk);
  }
  const blocks = builder.take();
  return {
    samples: blocks.flatMap(({ fx, fy, fz }) => [...fz].map((z, i) => [fx[i] + 0, fy[i] + 0, z + 0])),
    saturated: blocks.flatMap((block) => [...block.fz].map((_, i) => !!block.saturated?.[i])),
    builder,
    reason: useless.explain(protocol),
  };
}

const by = (key: string, ...places: unknown[]) => ({
  channels: Object.fromEntries(['fx', 'fy', 'fz'].map((axis, i) => [axis, { [key]: places[i] }])),
});
const digits = (value: number) => Math.abs(value).toFixed(1);
const sign = (value: number, plus: string) => (value < 0 ? '-' : plus);
type Print = (x: number, y: number, z: number) => string;
const each =
  (print: (value: number, i: number) => string, separator = ''): Print =>
  (...values) =>
    `${values.map(print).join(separator)}\r\n`;

const SHAPES: [string, Print, object?][] = [
  ['units and commas', each((v) => `${v} N`, ', ')],
  ['units and spaces', each((v) => `${v} N`, ' ')],
  ['units, with an index that counts values', each((v) => `${v} N`, ' '), by('index', 0, 1, 2)],
  ['units, with an index that counts words', each((v) => `${v} N`, ' '), by('index', 0, 2, 4)],
  ['units in fields of their own', each((v) => `${v},N`, ',')],
  ['packed units', each((v) => `${sign(v, '+')}${digits(v)}N`)],
  ['labels with brackets', each((v, i) => `F${'xyz'[i]} [N] = ${v}`, '; ')],
  ['labels with spaces', each((v, i) => `Force ${'XYZ'[i]}: ${v} N`, '  ')],
  [
    'labels with numbers',
    each((v, i) => `Cell ${i + 1} reads: ${v}`, '    '),
    by('label', 'cell 1 reads', 'Cell 2 reads', 'Cell_3_reads'),
  ],
  ['labels and tabs', each((v, i) => `F${'xyz'[i]}:\t${v}`, '\t')],
  ['bare labels', each((v, i) => `CH${i + 1} ${v}`, ' '), by('label', 'CH1', 'CH2', 'CH3')],
  ['bare labels, by index', each((v, i) => `F${'xyz'[i]} ${v}`, ' '), by('index', 1, 3, 5)],
  ['packed labels', each((v, i) => `${'XYZ'[i]}${v}`)],
  ['decimal commas and labels', each((v, i) => `F${'xyz'[i]}: ${v.toFixed(1).replace('.', ',')} N`, ' ')],
  ['JSON', (fx, fy, fz) => `${JSON.stringify({ ms: 5, fz, ok: true, fy, fx })}\n`],
  ['nested JSON', (x, y, z) => `${JSON.stringify({ t: 1, force: { x, y, z: String(z) } })}\n`],
  ['a JSON list', (...forces) => `${JSON.stringify({ id: 'a', forces })}\n`],
  ['JSON over several lines', (fx, fy, fz) => `${JSON.stringify({ fx, fy, fz }, null, 2)}\n`],
  ["Python's dictionary", (x, y, z) => `{'fx': ${x}, 'fy': ${y}, 'fz': ${z}}\n`],
  ["Python's tuple", (...all) => `(${all.join(', ')})\n`],
  ['angle brackets', (...all) => `<${all}>\n`],
  ['a prefix', (...all) => `DATA,${all}\n`],
  ['a labelled prefix', (...all) => `Forces: ${all.join(' ')}\n`],
  ['a time of day', (...all) => `08:15:00.250 -> ${all.join(' ')}\n`],
  ['a date', (...all) => `2026-03-02 08:15:00,${all}\n`],
  ['a name with digits', (...all) => `dev-01,${all}\n`],
  ['a name with digits, by index', (...all) => `0x1F A1B2 ${all.join(' ')}\n`, by('index', 2, 3, 4)],
  ['a prompt, by index', (...all) => `> ${all.join(' ')}\n`, by('index', 1, 2, 3)],
  ['a count in front', (...all) => `123: ${all}\n`],
  ['a query string', each((v, i) => `f${'xyz'[i]}=${v}`, '&')],
  ['bars, with an index that counts them', each(String, ' | '), by('index', 0, 2, 4)],
  ['bars', each(String, ' | ')],
  ['colons', each(String, ':')],
  ['slashes', each(String, '/')],
  ['quotes', each((v) => `"${v}"`, ',')],
  ['one channel a line', each((v, i) => `F${'xyz'[i]}: ${v} N`, '\r\n')],
  ['one channel a line, for a plotter', each((v, i) => `>${'ABC'[i]}:${v}`, '\n')],
  [
    'one channel a line, by label',
    each((v, i) => `${['depth', 'feed', 'main'][i]} ${v}`, '\n'),
    by('label', 'depth', 'feed', 'main'),
  ],
  ['packed signs', each((v) => sign(v, '+') + digits(v).padStart(7, '0'))],
  ['fields that touch when full', each((v) => v.toFixed(1).padStart(6))],
  ['a sign in the first place', each((v) => sign(v, '+') + digits(v).padStart(7))],
  ['a sign or a space in the first place', each((v) => sign(v, ' ') + digits(v).padStart(7))],
  ['a sign in the last place', each((v) => digits(v).padStart(7) + sign(v, ' '))],
  ['a sign behind', each((v) => digits(v) + sign(v, ''), ' ')],
  ['a sign apart', each((v) => `${sign(v, '+')}  ${digits(v)}`, ',')],
  ['parentheses', each((v) => (v < 0 ? `(${digits(v)})` : digits(v)), ';')],
  ["a typesetter's minus", each((v) => sign(v, '').replace('-', '\u2212') + digits(v), ',')],
  ['exponents', each((v) => v.toExponential(4).toUpperCase(), ' ')],
  ["an indicator's status", (x, y, z) => `${x > 0 ? 'ST' : 'US'},GS,${x} N,${y} N,${z} N\r\n`],
  ['a status that is mostly blank', (x, y, z) => `${x} ${y} ${z} ${x > 0 ? 'M' : ' '}\r\n`],
  ['a column of any text', (x, y, z) => `${x},${y},${z},${x > 0 ? 'E01' : '3F idle'}\n`],
  ['a temperature in degrees', (x, y, z) => `Fx=${x} Fy=${y} Fz=${z} T=21.5°C\n`],
  ['colours', (...all) => `\x1b[32m${all}\x1b[0m\n`],
  ['STX and ETX', (...all) => `\x02${all}\x03`],
  ['another line end', (...all) => `${all};`, { lineEnd: ';' }],
];

test.for(SHAPES)('%s', ([, print, settings]) => {
  const force = fc.integer({ min: -9999, max: 9999 }).map((tenths) => tenths / 10);
  const samples = fc.array(fc.tuple(force, force, force), { minLength: 10, maxLength: 10 });
  fc.assert(
    fc.property(samples, fc.nat(25), fc.integer({ min: 1, max: 90 }), (sent, openedAt, chunkSize) => {
      const bytes = Buffer.from(sent.map((sample) => print(...sample)).join('')).subarray(openedAt);
      expect(decode(bytes, settings, chunkSize).samples.slice(-3)).toEqual(sent.slice(-3));
    }),
    { numRuns: 25 },
  );
});

test('dashes between values are no signs', () => {
  expect(decode(`${'1.5 - 2.5 - 3.5\n'.repeat(3)}-1.5 - 2.5 - 3.5\n1.5 - -2.5 - 3.5\n`).samples.slice(-3)).toEqual([
    [1.5, 2.5, 3.5],
    [-1.5, 2.5, 3.5],
    [1.5, -2.5, 3.5],
  ]);
});

test("a sentence's checksum is checked", () => {
  // The exclusive-or of "F,1,2,3" is 0x5A.
  const { samples, builder } = decode(`${'$F,1,2,3*5A\n'.repeat(4)}$F,1,2,8*5A\n`);
  expect([samples.map(String), builder.badFrames]).toEqual([['1,2,3', '1,2,3'], 1]);
});

describe('units', () => {
  test.for([
    ['1 kN, 2 kN, 3 kN', 1000],
    ['Fx(kg):1,Fy(kg):2,Fz(kg):3', 9.80665],
    ['{"fx":1,"fy":2,"fz":3,"unit":"lbf"}', 4.4482216],
    ['1 2 3 kN', 1000],
    ['t=9,Fx_kN=1,Fy_kN=2,Fz_kN=3', 1000],
    ['1G 2G 3G', 1],
    ['1V 2V 3V', 1],
  ] as const)('%s is converted', ([line, newtons]) => {
    expect(decode(`${line}\n`.repeat(3)).samples).toEqual([[newtons, 2 * newtons, 3 * newtons]]);
  });

  test('a scale is per unit as printed, and holds for that unit only', () => {
    const { samples, reason } = decode(
      '1 kg,2 kg,3 kg\n'.repeat(3) + '2 lb,4 lb,6 lb\n'.repeat(50),
      by('scale', 10, 10, 10),
    );
    expect(samples).toEqual([[10, 20, 30]]);
    expect(reason).toMatch(/now prints lb, and the scale of the channel fx is for kg/);
  });
});

test("an indicator's overload is saturation", () => {
  expect(decode(`${'ST,1,2,3\n'.repeat(3)}OL,1,2,3\n`).saturated).toEqual([false, true]);
});

test.for(['nan,2,3,4', 'ovf,2,3,4', '-----,2,3,4', ',2,3,4', 'ERR 2 3 4', '1,234.5 2.0 3.0', '1 234;2;3', '+-1,2,3'])(
  '%j is no sample, and shifts no column',
  (line) => expect(decode(`${line}\n`.repeat(30)).samples).toEqual([]),
);

test('a channel that failed at first is read once it works', () => {
  expect(decode('ovf,2 kN,3 kN\n'.repeat(5) + '1 kN,2 kN,3 kN\n'.repeat(3)).samples.at(0)).toEqual([1000, 2000, 3000]);
});

test('of channels on lines of their own, a lost line costs one sample and mixes none', () => {
  const rounds = Array.from({ length: 12 }, (_, i) => ['x', 'y', 'z'].map((axis) => `F${axis}=${i}\n`));
  rounds[6].splice(1, 1);
  rounds[8].splice(0, 1);
  rounds[10].splice(1, 0, 'Battery=4\n');
  const { samples } = decode(`Gain=128\nOffset=7\n${rounds.flat().join('')}`);
  expect(samples.slice(-5).map(String)).toEqual(['5,5,5', '7,7,7', '9,9,9', '10,10,10', '11,11,11']);
});

test('a counter and a clock both reveal losses', () => {
  const lines = '\n1,2,3,1,10\n1,2,3,2,20\n1,2,3,4,30\n1,2,3,5,70\n';
  expect(decode(lines, { counter: { index: 3 }, time: { index: 4, unit: 'ms' } }).builder.lostSamples).toBe(4);
});

describe('readable text is quoted with what was expected, and never blamed on the baud rate', () => {
  test.for([
    ['Sensor not found\r\n', /expected line after line.*"Sensor not found"/],
    ['ST,GS,+  12.5 kg\r\n', /"ST,GS,\+ {2}12.5 kg"/],
    ['1,2,3 kg,4\n', /only some of the forces are said to be in kg/],
    ['12.5\n', /has 1 values a sample.*"12.5"/],
    ['0x1F,0x2A,0x3B\n', /holds no number.*"0x1F,0x2A,0x3B"/],
    ['114.55,139.14,OL\n', /beyond its range/],
    ['{"t":5,"a":1,"b":2,"c":3}\n', /fx would read "t": give each channel its label/],
    ['main: 3\nfeed: 2\npassive: 1\n', /feed, main, passive come on lines of their own/],
    ['1,2,3;', /end with CR or LF; name any other end in lineEnd/],
  ] as const)('%j', ([line, cause]) => {
    const { samples, reason } = decode(line.repeat(150));
    expect([samples, reason]).toEqual([[], expect.stringMatching(cause)]);
    expect(reason).not.toMatch(/baud/);
  });

  test("a prompt behind a boot loader's noise", () => {
    const { reason } = decode(Buffer.from('\xf0\x81\x9c\r\nPress a key to begin', 'latin1'));
    expect(reason).toMatch(/set startup or poll; it prints "Press a key to begin"/);
  });

  test('seven bits with parity are recognised', () => {
    const withParity = Buffer.from('1.5,2.5,3.5\r\n'.repeat(20)).map(
      (byte) => byte | (((byte.toString(2).split('1').length + 1) % 2) * 128),
    );
    expect(decode(Buffer.from(withParity)).reason).toMatch(/dataBits: 7/);
  });
});
