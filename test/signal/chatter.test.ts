import { expect, test } from 'vitest';
import { Lathe, type CutPlan } from '../../simulators/lathe.js';
import { SpectrumAnalyser } from '../../src/pipeline/signal/spectrum.js';
import { OPERATION } from '../support/daemon.js';
import { bench, playCuts, secondsOf } from '../support/pipeline.js';

const heavy = (hz: number): CutPlan => ({ chatter: { from: -9, hz, share: 1.3 } });
const hzOf = ({ message }) => Number(/(\d+) Hz/.exec(message)![1]);
const SHORT = { airSeconds: 1, cutSeconds: 2.5 };

test.for([
  [1000, 97.7, {}],
  [10_000, 97.7, {}],
  [1000, 100, {}],
  [2000, 613, { parts: {} }],
] as const)(
  'at %d samples a second, chatter at %d Hz from the first moment is raised, with %j',
  ([sampleRate, hz, extra]) => {
    const hum = { hz: 100, newtons: 4 };
    const rig = playCuts(1, { ...SHORT, sampleRate, hum, plan: () => heavy(hz) }, extra);
    const [alarm, ...more] = rig.raised();
    expect([alarm.kind, more]).toEqual(['chatter', []]);
    expect(secondsOf(alarm.time)).toBeLessThan(1 + 1.5);
    expect(Math.abs(hzOf(alarm) - hz)).toBeLessThan(2);
    expect(rig.of('cut')).toMatchObject([{ flags: expect.arrayContaining(['chatter']), alarms: ['chatter'] }]);
  },
);

test('a chattering cut teaches nothing, and a quiet one ends the alarm', () => {
  const lathe = new Lathe({ ...SHORT, plan: (cut) => (cut ? {} : heavy(210)) });
  const rig = bench();
  rig.run(lathe, 4.4);
  expect(rig.machine.state.operations[0].baseline.state).toBe('none');
  rig.run(lathe, 3.5);
  expect(rig.of('alarm').map(({ change }) => change)).toEqual(['raised', 'cleared']);
});

test('it is raised in a cut that was under way when the signal began', () => {
  const lathe = new Lathe({ ...SHORT, hum: { hz: 50, newtons: 170 }, plan: () => heavy(97.7) });
  for (let i = 0; i < 1300; i++) lathe.next();
  const rig = bench();
  rig.run(lathe, 3);
  expect(rig.raised()).toMatchObject([{ kind: 'chatter' }]);
  expect(secondsOf(rig.raised()[0].time)).toBeLessThan(1.5);
  expect(rig.of('cut')).toMatchObject([{ ra: null, alarms: ['chatter'] }]);
});

test.for([
  [1, 0.1, 1500],
  [1, 0.15, 5000],
  [6, 0.3, 1100],
  [8, 0.5, 900],
  [12, 0.4, 1300],
])('%d holes that take %d of a turn at %d rpm are none, from the entry or from half way', ([count, share, rpm]) => {
  const plan = (cut: number) => ({ holes: { from: cut ? 0 : 1.2, count, share } });
  for (const extra of [{}, { parts: {} }, { operations: [{ ...OPERATION, diameter: 250_000 / Math.PI / rpm }] }]) {
    const rig = playCuts(2, { ...SHORT, rpm, plan }, extra);
    expect(rig.raised()).toEqual([]);
    expect(rig.of('cut').map(({ flags }) => flags.includes('chatter'))).toEqual([false, false]);
  }
});

test('chatter of two modes is raised', () => {
  const rig = bench(2000);
  const sine = (hz: number, t: number) => Math.sin(2 * Math.PI * hz * t);
  rig.play(2.5, (t) =>
    [110, 100, 220].map((force) => (t > 1 ? force * (1 + 0.7 * sine(143, t) + 0.5 * sine(411, t)) : 0)),
  );
  expect(rig.raised().map(hzOf)).toEqual([143]);
});

test('the spectrum has lines 3 to 6 Hz apart at any rate', () => {
  for (const rate of [1000, 1400, 1500, 10_000, 25_600, 100_000]) {
    const { binHz } = new SpectrumAnalyser(rate).analyse();
    expect(Math.abs(binHz - 4.25)).toBeLessThan(1.5);
  }
});
