import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { seededRandom } from '../../src/common/random.js';
import { SpectrumAnalyser } from '../../src/pipeline/signal/spectrum.js';
import { bench, playCuts, secondsOf } from '../support/pipeline.js';

const SHARES = [0.4, 0.5, 1];

/** A signal from its main force, with offsets and noise that grows in the cut. */
function noisy(force: (t: number) => number, offsets = [0, 0, 0], seed = 1) {
  const random = seededRandom(seed);
  return (t: number) =>
    SHARES.map((share, i) => offsets[i] + share * force(t) * (1 + 0.02 * random.normal()) + 0.5 * random.normal());
}
const pulse =
  (from: number, to: number, height: number, ramp = 0.1) =>
  (t: number) =>
    height * Math.max(0, Math.min(1, (t - from) / ramp + 0.5, (to - t) / ramp + 0.5));
const forcesNear = (fz: number, digits = 0) => ({
  fx: expect.closeTo(0.4 * fz, digits),
  fy: expect.closeTo(0.5 * fz, digits),
  fz: expect.closeTo(fz, digits),
});

test('finds each cut once, whatever its rate, force, ramps, runout, hum, zero shift and tail', () => {
  const between = (min: number, max: number) =>
    fc.integer({ min: 1000 * min, max: 1000 * max }).map((value) => value / 1000);
  const cases = fc.record({
    seed: fc.integer(),
    rate: fc.constantFrom(1000, 2500, 10_000),
    force: between(60, 750),
    ramp: between(0.01, 1),
    runoutHz: between(3, 40),
    runout: between(0, 0.08),
    hum: between(0, 8),
    shift: between(-0.03, 0.03),
    tailSeconds: between(0.01, 0.25),
    offsets: fc.array(between(-60, 60), { minLength: 3, maxLength: 3 }),
  });
  fc.assert(
    fc.property(cases, ({ seed, rate, force, ramp, runoutHz, runout, hum, shift, tailSeconds, offsets }) => {
      const rig = bench(rate);
      const one = (from: number) => (t: number) =>
        pulse(from, from + 5, force, ramp)(t) * (1 + runout * Math.sin(2 * Math.PI * runoutHz * t)) +
        (t > from + 5 ? force * (shift + 0.1 * Math.exp((from + 5 - t) / tailSeconds)) : 0);
      const signal = noisy((t) => one(2)(t) + one(10)(t), offsets, seed);
      rig.play(18, (t) => signal(t).map((value) => value + hum * Math.sin(2 * Math.PI * 50 * t)));
      const cuts = rig.of('cut');
      expect(cuts).toHaveLength(2);
      cuts.forEach((cut, i) => {
        expect(Math.abs(secondsOf(cut.start) - 2 - 8 * i)).toBeLessThan(0.3);
        expect(Math.abs(secondsOf(cut.end) - 7 - 8 * i)).toBeLessThan(0.3);
        ['fx', 'fy', 'fz'].forEach((axis, k) =>
          expect(Math.abs(cut[axis] - SHARES[k] * force)).toBeLessThan(Math.max(1.5, 0.02 * SHARES[k] * force)),
        );
        expect(cut.ra).not.toBeNull();
      });
      expect(rig.raised()).toEqual([]);
    }),
    {
      numRuns: 60,
      examples: [
        // The offsets all but cancel the cut, and hum hides how lively it is.
        [
          {
            seed: 11,
            rate: 1000,
            force: 62.697,
            ramp: 0.913,
            runoutHz: 19.048,
            runout: 0.06,
            hum: 7.989,
            shift: 0.001,
            tailSeconds: 0.209,
            offsets: [-11.918, -40.656, -58.617],
          },
        ],
        // The exit ramp passes through a raw reading of nothing, where runout stalls it for a window.
        [
          {
            seed: 0,
            rate: 1000,
            force: 60,
            ramp: 0.914,
            runoutHz: 3,
            runout: 0.006,
            hum: 2.046,
            shift: 0.027,
            tailSeconds: 0.102,
            offsets: [0, 0, -27.019],
          },
        ],
      ],
    },
  );
});

test('ramps feed no estimate', () => {
  const rig = bench();
  rig.play(9, noisy(pulse(2, 7, 300, 0.6)));
  const forces = rig.of('estimate').map(({ fz }) => fz);
  expect(forces.length).toBeGreaterThan(38);
  expect(Math.min(...forces)).toBeGreaterThan(270);
});

test('a knock is no cut, and does not move the zero', () => {
  const rig = bench();
  rig.play(
    9,
    noisy((t) => pulse(1, 1.08, 400, 0.01)(t) + pulse(2, 2.15, 90, 0.01)(t) + pulse(3, 6, 100)(t)),
  );
  expect(rig.of('cut')).toMatchObject([forcesNear(100)]);
});

test('the zero follows drift in air and is frozen in the cut', () => {
  const rig = bench();
  const signal = noisy(pulse(120, 125, 100));
  rig.play(127, (t) => signal(t).map((value) => value + (6 * t) / 60));
  expect(rig.of('cut')).toMatchObject([forcesNear(100, -0.3)]);
});

test('a slow entry is not taken for drift', () => {
  const rig = bench();
  rig.play(25, noisy(pulse(10, 20, 80, 4)));
  expect(rig.of('cut')).toMatchObject([forcesNear(80, -0.5)]);
});

test('cuts with little air between them stay apart', () => {
  const { of } = playCuts(5, { airSeconds: 0.4, cutSeconds: 2, rampSeconds: 0.05, cutScatter: 0 });
  expect(of('cut').map(({ ratio }) => ratio)).toEqual(Array(5).fill(expect.closeTo(0.53, 2)));
});

test('a light stretch after a heavy one is not taken for air', () => {
  const rig = bench();
  rig.play(
    14,
    noisy((t) => pulse(2, 5, 1200)(t) + pulse(2, 8, 60)(t) + pulse(10, 12, 200)(t)),
  );
  expect(rig.of('cut')).toMatchObject([{}, forcesNear(200)]);
});

test('a cut of hours is summed up right', () => {
  const rig = bench(50);
  rig.play(7204, noisy(pulse(2, 7202, 200)));
  expect(rig.of('cut')).toMatchObject([forcesNear(200)]);
  expect(secondsOf(rig.of('cut')[0].end)).toBeCloseTo(7202, -0.6);
});

describe('starting in the middle of a cut', () => {
  test.for([
    [-5, [0, 0, 0]],
    [-5, [40, -30, -250]],
    [0.15, [0, 0, 0]],
    [0.3, [5, 5, 5]],
  ] as const)('entry at %d s, offsets %j: flagged, and mended at the next air gap', ([entry, offsets]) => {
    const rig = bench();
    rig.play(
      10,
      noisy((t) => pulse(entry, 3, 200, entry > 0.2 ? 0.6 : 0.1)(t) + pulse(5, 8, 200)(t), [...offsets]),
    );
    const [first, second, ...more] = rig.of('cut');
    expect(first).toMatchObject({
      ra: null,
      flags: expect.arrayContaining(['started-mid-cut']),
      ...forcesNear(200, -1),
    });
    expect(second).toMatchObject({ ra: { value: expect.closeTo(2.4, 1) }, flags: ['teaching'], ...forcesNear(200) });
    expect(more).toEqual([]);
    expect(rig.of('estimate').filter(({ cut }) => cut !== second.id)).toEqual([]);
    expect(rig.of('status')[0].flags).toContain('zero-unconfirmed');
  });

  test('a deeper stretch of that cut is no cut of its own with a trusted Ra', () => {
    const rig = bench();
    rig.play(
      8,
      noisy((t) => pulse(-5, 5, 200)(t) + pulse(2, 5, 100)(t)),
    );
    expect(rig.of('cut').map(({ ra }) => ra)).toEqual([null]);
    for (const { flags } of rig.of('estimate')) expect(flags).toContain('zero-unconfirmed');
  });
});

test('an amplifier that is reset in air gives a new zero, not an endless cut', () => {
  const rig = bench();
  rig.play(8, noisy(pulse(2, 5, 200), [-40, -40, -60]));
  rig.play(10, noisy(pulse(4, 7, 200)));
  expect(rig.of('cut')).toMatchObject([forcesNear(200), forcesNear(200)]);
});

test('a zero that shifts by a sixth of the force during a cut does not keep that cut open', () => {
  const rig = bench();
  const signal = noisy((t) => pulse(2, 5, 200)(t) + pulse(8, 11, 200)(t));
  rig.play(13, (t) => signal(t).map((value) => value + (t > 4.9 ? 21 : 0)));
  expect(rig.of('cut')).toMatchObject([forcesNear(200), forcesNear(200)]);
});

test('a quiet step of 25 N in air, as when a turret indexes, moves the zero and is no cut', () => {
  const rig = bench();
  const signal = noisy(pulse(5, 8, 100));
  rig.play(10, (t) => signal(t).map((value, axis) => value + (t > 2 && axis === 2 ? 25 : 0)));
  expect(rig.of('cut')).toMatchObject([forcesNear(100)]);
});

test('a lighter stretch of a cut that was joined half way gives no trusted zero', () => {
  const rig = bench();
  rig.play(
    10,
    noisy((t) => pulse(-5, 8, 300)(t) - pulse(2, 5, 80)(t)),
  );
  expect(rig.of('cut').filter(({ ra }) => ra)).toEqual([]);
  for (const { flags } of rig.of('estimate')) expect(flags).toContain('zero-unconfirmed');
});

test('the zero keeps up with drift when there is only half a second of air between cuts', () => {
  const { of } = playCuts(200, {
    sampleRate: 200,
    airSeconds: 0.6,
    cutSeconds: 3,
    rampSeconds: 0.05,
    driftPerMinute: 2,
    sensorNoise: 0.3,
  });
  expect(of('cut').at(-1).fz).toBeCloseTo(243.4, -0.6);
});

test('a reversed sign is flagged and gives no Ra', () => {
  const rig = bench();
  rig.play(7, noisy(pulse(2, 5, -200)));
  expect(rig.of('cut')).toMatchObject([
    { ra: null, ratio: null, flags: expect.arrayContaining(['negative-main-force']) },
  ]);
});

test('a short break in a cut ends it, flagged, and the rest keeps the zero', () => {
  const rig = bench();
  rig.play(4, noisy(pulse(2, 99, 200), [9, 9, 9]));
  rig.health('down', 'unplugged');
  rig.state.next += 1000;
  rig.play(5, noisy(pulse(-9, 3, 200), [9, 9, 9]));
  expect(rig.of('cut')).toMatchObject([
    { flags: expect.arrayContaining(['incomplete']), ...forcesNear(200) },
    { flags: expect.arrayContaining(['started-mid-cut']), ...forcesNear(200) },
  ]);
  expect(rig.raised().map(({ kind }) => kind)).toEqual(['sensor-lost']);
});

test('a channel that goes flat at its rail is saturated, though no range was configured', () => {
  const rig = bench();
  const signal = noisy(pulse(2, 5, 600));
  rig.play(7, (t) => signal(t).map((value) => Math.min(500, value)));
  expect(rig.of('estimate').map(({ ra }) => ra)).toEqual(rig.of('estimate').map(() => null));
  expect(rig.of('cut')).toMatchObject([
    { ra: null, flags: expect.arrayContaining(['saturated']), alarms: ['sensor-saturated'] },
  ]);
});

test('slow sources find cuts too', () => {
  const lathe = new Lathe({ sampleRate: 10, airSeconds: 3, runout: 0 });
  const rig = bench(10);
  rig.run(lathe, 29);
  expect(rig.of('cut').map(({ ratio }) => ratio)).toEqual(Array(3).fill(expect.closeTo(0.53, 1)));
});

test('the spectrum gives a sine on any axis its amplitude and frequency', () => {
  const analyser = new SpectrumAnalyser(1024);
  const sine = (hz: number, amplitude: number) =>
    Float64Array.from({ length: 400 }, (_, i) => 100 + amplitude * Math.sin((2 * Math.PI * hz * i) / 1024));
  analyser.add({ fz: sine(200, 7), fx: sine(320, 3), fy: sine(440, 5) } as never, 0, 400);
  const { binHz, amplitudes } = analyser.analyse();
  expect([200, 320, 440, 100].map((hz) => amplitudes[hz / binHz])).toEqual(
    [7, 3, 5, 0].map((value) => expect.closeTo(value, 6)),
  );
});

test.for([
  { at: 2, lost: 400, flagged: true },
  { at: 2.05, lost: 400, flagged: true },
  { at: 2, lost: 100, flagged: false },
  { at: 0.5, lost: 300, flagged: false },
])('$lost samples lost at $at s, with a cut from 1.5 to 4.5 s: flagged is $flagged', ({ at, lost, flagged }) => {
  const rig = bench();
  const signal = noisy(pulse(1.5, 4.5, 300));
  rig.play(at, signal);
  rig.state.next += lost;
  rig.play(6 - at, (t) => signal(at + lost / 1000 + t));
  expect(rig.of('cut').map(({ flags }) => flags.includes('samples-lost'))).toEqual([flagged]);
});
