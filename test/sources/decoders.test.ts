import fc from 'fast-check';
import { from } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { Lathe, SCENARIOS } from '../../simulators/lathe.js';
import { gsvFrame, textLine } from '../../simulators/stream-devices.js';
import { NumberLineScanner } from '../../src/common/number-lines.js';
import { seededRandom } from '../../src/common/random.js';
import { loadModel, monitorForces } from '../../src/index.js';
import { BlockBuilder } from '../../src/devices/sources/block-builder.js';
import { ScanDecoder } from '../../src/devices/sources/protocols/dataq-scans.js';
import { setupCommands } from '../../src/devices/sources/protocols/dataq-setup.js';
import { GsvProtocol } from '../../src/devices/sources/protocols/gsv.js';
import { TextProtocol } from '../../src/devices/sources/protocols/text.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';
import { OPERATION } from '../support/daemon.js';

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 8 });

function decode(protocol: string, bytes: Buffer | string, settings: object = {}, chunkSizes = [Infinity]) {
  const config = sourceSchema.parse({ type: 'tcp', host: 'h', port: 1, sampleRate: 1000, ...settings }) as never as {
    channels: never;
  };
  const builder = new BlockBuilder(config.channels, true);
  const scans = new ScanDecoder([0, 1, 2], 10, -1);
  const decoder = {
    text: new TextProtocol(config as never, builder, { write() {} }),
    gsv: new GsvProtocol(builder, {} as never),
    dataq: { receive: (chunk: Buffer) => (builder.layout([null, null, null]), scans.decode(chunk, builder)) },
  }[protocol]!;
  const all = Buffer.from(bytes as never, 'latin1');
  const blocks = [];
  for (let at = 0, i = 0; at < all.length; i++) {
    decoder.receive(all.subarray(at, (at += chunkSizes[i % chunkSizes.length])));
    blocks.push(...structuredClone(builder.take()));
  }
  const samples = blocks.flatMap(({ fx, fy, fz }) => [...fz].map((z, i) => [fx[i], fy[i], z]));
  const saturated = blocks.flatMap((block) => [...block.fz].map((_, i) => !!block.saturated?.[i]));
  return { samples, saturated, blocks, builder, decoder };
}

describe('text lines', () => {
  test.for([
    '1.5,-2,300\n',
    '1.5;-2;300\r\n',
    '1.5\t-2\t300\r',
    '  1.5   -2  300 \n',
    '1.5, -2, 300,\n',
    '1,5;-2,0;300\n',
    '1,5 -2,0 300,0\n',
    '+1.5,-2e0,3.0E+2\n',
    'Fz=300 Fx=1.5 Fy=-2\n',
    'fx: 1.5, fy: -2, fz: 300\r\n',
    'Fx=1.5N;Fy=-2N;Fz=300N\n',
    '1.5,-2,300,OK,77\n',
    '# note\n1.5,-2,300\n\n',
  ])('%j', (line) => {
    const { samples, builder } = decode('text', line.repeat(6));
    expect(samples.slice(-4)).toEqual(Array(4).fill([1.5, -2, 300]));
    expect(builder.badFrames).toBe(0);
  });

  test('volts become newtons, a rail is saturation, and a fourth channel is the temperature', () => {
    const channels = {
      fx: { index: 3, scale: 100, offset: 5 },
      fy: { index: 2, scale: 100, sign: -1 },
      fz: { index: 1, scale: 200, range: [-10, 10] },
      temperature: { index: 0 },
    };
    const { samples, saturated, blocks } = decode('text', '\n480,1,2,3\n480,1,2,3\n481,10,2,3\n', { channels });
    expect(samples).toEqual([
      [305, -200, 200],
      [305, -200, 2000],
    ]);
    expect(saturated).toEqual([false, true]);
    expect([...blocks[0].temperature]).toEqual([480, 481]);
  });

  test.for([
    '10.25,20.50',
    '10.25,20.5010.25,20.50,30.75',
    '10.25,20.50,30.7',
    '10.25,2050,30.75',
    '10.25,2\xb70.50,30.75',
    '10.25,,30.75',
    '10.25,nan,30.75',
    '10.25,0x20,30.75',
    '10.25,20.50,1e999',
    '9'.repeat(9000),
  ])('a damaged line is counted and dropped: %#', (bad) => {
    const good = '10.25,20.50,30.75\n';
    const { samples, builder } = decode('text', `${good.repeat(150)}${bad}\n${good.repeat(5)}`, {}, [64]);
    expect(new Set(samples.map(String))).toEqual(new Set(['10.25,20.5,30.75']));
    expect([builder.badFrames, builder.lostSamples, samples.length]).toEqual([1, 1, 153]);
  });

  test('the torn line that a connection opens on is never read', () => {
    expect(decode('text', `5,20,30\n${'105,20,30\n'.repeat(3)}`).samples).toEqual(Array(2).fill([105, 20, 30]));
  });

  test.for([
    [{ counter: { index: 3, modulus: 256 } }, [250, 251, 252, 253, 255, 2, 3], 3],
    [{ counter: { index: 3 } }, [50, 51, 52, 53, 0, 1], 0],
    [{ time: { index: 3, unit: 'ms' } }, [1, 2, 3, 4, 9, 10], 4],
    [{ time: { index: 3 } }, [0.001, 0.002, 0.003, 0.004, 0.006], 1],
  ] as const)('%j reveals lost samples', ([settings, stamps, lost]) => {
    expect(decode('text', stamps.map((stamp) => `1,2,3,${stamp}\n`).join(''), settings).builder.lostSamples).toBe(lost);
  });

  test('too few columns is named as the cause', () => {
    expect(decode('text', '1,2\n'.repeat(5)).decoder.complaint()).toMatch(
      /has 2 values a sample, and the channel fz wants index 2/,
    );
  });

  test('in a long stream, each damaged, lost or saturated line is found at its own place', () => {
    const mishap = fc.constantFrom('lost', 'digit lost', 'junk', 'saturated', 'impossible', 'other notation');
    // Apart, since several lines in a row with other decimals are taken for the device's own way.
    const place = fc.integer({ min: 40, max: 1600 }).map((n) => 3 * n);
    const chunkSizes = fc.array(fc.integer({ min: 1, max: 70_000 }), { minLength: 1, maxLength: 4 });
    const lineEnd = fc.constantFrom('\n', '\r', '\r\n');
    fc.assert(
      fc.property(fc.array(fc.tuple(place, mishap)), chunkSizes, lineEnd, fc.boolean(), (list, chunks, end, counts) => {
        const mishaps = new Map(list);
        const [lines, expected] = [[''], [] as unknown[]];
        for (let n = 0; n < 5000; n++) {
          const kind = mishaps.get(n);
          const fz = { saturated: '9000.00', 'digit lost': '1.5', junk: 'x', 'other notation': `+${n}.50` }[
            kind as string
          ];
          if (kind === 'lost' && counts) continue;
          lines.push(`${kind === 'impossible' ? 2e9 : -n}.25,7,${fz ?? `${n}.50`},${n}`);
          if (n > 0 && !['digit lost', 'junk', 'impossible'].includes(kind as string))
            expected.push([n - 1, -n - 0.25, kind === 'saturated' ? 9000 : n + 0.5, kind === 'saturated']);
        }
        const channels = { fx: { index: 0 }, fy: { index: 1 }, fz: { index: 2, range: [-9000, 9000] } };
        const { blocks } = decode(
          'text',
          lines.join(end) + end,
          { channels, ...(counts && { counter: { index: 3 } }) },
          chunks,
        );
        const seen = blocks.flatMap(({ first, fx, fz, saturated }) =>
          [...fz].map((z, i) => [first + i, fx[i], z, !!saturated?.[i]]),
        );
        expect(seen.join(' ')).toBe(expected.join(' '));
      }),
      { numRuns: 30 },
    );
  });

  test('the fast path gives exactly what Number() gives', () => {
    fc.assert(
      fc.property(
        fc.double({ min: -1e8, max: 1e8, noNaN: true }),
        fc.integer({ min: 0, max: 6 }),
        (value, decimals) => {
          const text = value.toFixed(decimals);
          const scanner = new NumberLineScanner(1, 44);
          expect(scanner.scan(Buffer.from(`${text}\n`), 0, text.length + 1)).toBe(text.length + 1);
          expect(scanner.values[0]).toBe(Number(text));
        },
      ),
      { numRuns: 2000 },
    );
  });
});

describe('GSV frames', () => {
  const read = (frame: string) => decode('gsv', hex(frame.repeat(3)));

  test.for([
    ['AA 12 B0 42 C8 00 00 C2 4A 00 00 44 35 50 00 85', [100, -50.5, 725.25], false],
    ['AA 12 B1 42 C8 00 00 C2 4A 00 00 44 35 50 00 85', [100, -50.5, 725.25], true],
    ['AA 12 B0 43 AA 00 00 42 85 00 00 00 00 00 00 85', [340, 66.5, 0], false],
    ['AA 12 90 80 00 C0 00 40 00 85', [0, 0.525, -0.525], false],
  ] as const)('%s', ([frame, values, overloaded]) => {
    expect(read(frame)).toMatchObject({ samples: [values], saturated: [overloaded] });
  });

  test('replies between measurements are passed over', () => {
    const frame = gsvFrame([1, 2, 3]);
    const { samples, builder } = decode(
      'gsv',
      Buffer.concat([frame, frame, hex('AA 50 00 85'), frame, hex('AA 54 00 44 7A 00 00 85'), frame, frame]),
    );
    expect([samples.length, builder.badFrames]).toEqual([3, 0]);
  });

  test('what is not documented is refused with its cause', () => {
    expect(read('AA 12 A0 80 00 00 80 00 00 80 00 00 85').decoder.complaint()).toMatch(/int24/);
    expect(read('AA 32 B0 42 C8 00 00 C2 4A 00 00 44 35 50 00 12 34 85'.repeat(10)).decoder.complaint()).toMatch(
      /checksum/,
    );
  });

  test('a frame that lost bytes is never read', () => {
    const frame = gsvFrame([340, 66.5, 1]);
    for (let at = 1; at < frame.length; at++) {
      for (let lost = 1; at + lost <= frame.length; lost++) {
        const { samples } = decode(
          'gsv',
          Buffer.concat([frame, frame, frame, frame.subarray(0, at), frame.subarray(at + lost), frame, frame, frame]),
        );
        expect(new Set(samples.map(String))).toEqual(new Set(['340,66.5,1']));
      }
    }
  });
});

describe('DATAQ', () => {
  test('words are little-endian shares of the range, and a rail is saturation', () => {
    const { samples, saturated } = decode('dataq', hex('00 40 00 E0 CD 0C FF 7F 00 00 00 00'));
    expect(samples[0]).toEqual([5, -2.5, expect.closeTo(1, 3)]);
    expect(saturated).toEqual([false, true]);
  });

  test("the set-up follows the vendor's sequence, and each model's limits", () => {
    expect(setupCommands('2108', [0, 1, 2], 2000, 10)).toEqual([
      'encode 0',
      'ps 0',
      'slist 0 0',
      'slist 1 1',
      'slist 2 2',
      'dec 1',
      'deca 1',
      'srate 30000',
    ]);
    expect(setupCommands('4208', [1], 100, 10)).toEqual(
      expect.arrayContaining(['slist 0 769', 'filter 1 1', 'dec 10', 'srate 60000']),
    );
    expect(() => setupCommands('1100', [0], 500, 10)).toThrow(/from 916 to 40000/);
    expect(() => setupCommands('2108', [0], 1000, 5)).toThrow(/no 5 V range/);
  });

  test('a lost byte is noticed, so that the stream is restarted and does not stay out of step', () => {
    fc.assert(
      fc.property(
        fc.integer(),
        fc.integer({ min: 0, max: 1500 }),
        fc.integer({ min: 3, max: 60 }),
        sizes,
        (seed, lostAt, noise, chunks) => {
          const random = seededRandom(seed);
          const bytes = Buffer.from(
            Int16Array.from({ length: 1500 }, (_, i) => 3000 * (i % 3) - 1000 + noise * random.normal()).buffer,
          );
          expect(decode('dataq', bytes, {}, chunks).samples).toHaveLength(500);
          expect(() =>
            decode('dataq', Buffer.concat([bytes.subarray(0, lostAt), bytes.subarray(lostAt + 1)]), {}, chunks),
          ).toThrow(/out of step/);
        },
      ),
    );
  });
});

describe.for([
  ['text', (sample) => Buffer.from(textLine(sample))],
  ['gsv', (sample) => gsvFrame(sample.slice(0, 3))],
] as const)('%s, for any bytes', ([protocol, encode]) => {
  test('noise makes it neither throw, nor hoard, nor stay out of step', () => {
    const clean = Buffer.concat(Array.from({ length: 40 }, (_, i) => encode([i, 2, 3])));
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 6000, size: 'max' }), sizes, (noise, chunks) => {
        const { samples, decoder } = decode(protocol, Buffer.concat([clean, noise, clean]), {}, chunks);
        expect(samples.filter(([fx]) => fx === 30)).toEqual(Array(2).fill([30, 2, 3]));
        expect(decoder.pending.length).toBeLessThan(100);
      }),
    );
    expect(decode(protocol, Buffer.alloc(1e6, 0x31), {}, [1000]).decoder.pending.length).toBeLessThan(6000);
  });

  test('cuts, estimates and alarms do not depend on how they are chunked', async () => {
    const lathe = new Lathe({
      airSeconds: 1,
      cutSeconds: 2.5,
      plan: (cut) => (cut === 1 ? SCENARIOS.breakage(4) : { wear: cut / 2 }),
    });
    const frames = Array.from({ length: 11_500 }, (_, i) =>
      i % 997 === 500 ? Buffer.from('\x00garbled\n') : encode(lathe.next()),
    );
    async function messagesWith(chunks: number[]) {
      const blocks = decode(protocol, Buffer.concat(frames), {}, chunks).blocks.map((block) => ({
        ...block,
        startMs: block.first,
        periodMs: 1,
      }));
      const messages = [];
      await monitorForces(from(blocks), {
        sampleRate: 1000,
        model: loadModel('s45c-5'),
        conditions: OPERATION,
        limits: { force: 550 },
      }).forEach((message) => messages.push(message));
      return JSON.stringify(messages);
    }
    const whole = await messagesWith([Infinity]);
    for (const word of ['"cut"', 'tool-breakage', 'overload', 'tool-wear', 'spectrum']) expect(whole).toContain(word);
    await fc.assert(
      fc.asyncProperty(sizes, async (chunks) => void expect((await messagesWith(chunks)) === whole).toBe(true)),
      { numRuns: 15 },
    );
  });
});
