import { of } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { seededRandom } from '../../src/common/random.js';
import { loadModel, monitorForces } from '../../src/index.js';
import { bench, secondsOf } from '../support/pipeline.js';

/** Air for 3 s, then cuts of 6 s, as a device that spoils its samples gives them. */
function through(sampleRate: number, seconds: number, spoil: (sample: number[], t: number) => number[], settings = {}) {
  const lathe = new Lathe({ sampleRate, airSeconds: 3, runout: 0, ...settings });
  const rig = bench(sampleRate);
  rig.play(seconds, (t) => spoil(lathe.next().slice(0, 3), t));
  return rig;
}
function frozenFrom(seconds: number, axes: number[]) {
  let held: number[] = [];
  return (sample: number[], t: number) =>
    t < seconds ? (held = sample) : sample.map((value, axis) => (axes.includes(axis) ? held[axis] : value));
}
const faulty = (words: RegExp) => [{ kind: 'sensor-faulty', message: expect.stringMatching(words) }];
const rasAfter = (rig, seconds: number) => rig.of('estimate').filter(({ time, ra }) => ra && secondsOf(time) > seconds);

describe.for([10, 80, 1000])('at %d samples a second', (rate) => {
  test('registers that freeze in a cut end it without an Ra', () => {
    const rig = through(rate, 12, frozenFrom(5, [0, 1, 2]));
    expect(rig.raised()).toMatchObject(faulty(/^Fx, Fy, Fz: .*stopped changing.*gateway/));
    expect(rasAfter(rig, rate > 10 ? 5.6 : 8.5)).toEqual([]);
    expect(rig.of('cut')).toMatchObject([{ ra: null, flags: expect.arrayContaining(['channel-faulty:fz']) }]);
  });

  test('a frozen Fy is named, gives no Ra, and is no breakage', () => {
    const rig = through(rate, 10, frozenFrom(4.5, [1]));
    expect(rig.raised()).toMatchObject(faulty(/^Fy: .*stopped changing/));
    expect(rasAfter(rig, 8)).toEqual([]);
  });

  test.for([
    [0, 'Fx', true],
    [1, 'Fy', false],
    [2, 'Fz', false],
  ] as const)('channel %d, which is always 0, is named as %s', ([dead, name, hasRa]) => {
    const rig = through(rate, 10, (sample) => sample.with(dead, 0));
    expect(rig.raised()).toMatchObject(faulty(new RegExp(`^${name}: .*never changed`)));
    expect(rig.of('cut').map(({ ra }) => !!ra)).toEqual([hasRa]);
    expect(rig.machine.state.operations[0].baseline.state).toBe('none');
  });
});

test('the alarm clears, and cuts are measured again, when the values move again', () => {
  const freeze = frozenFrom(5, [0, 1, 2]);
  const rig = through(100, 19, (sample, t) => (t < 10 ? freeze(sample, t) : sample));
  expect(rig.of('alarm').map(({ change }) => change)).toEqual(['raised', 'cleared']);
  expect(rig.of('cut').map(({ ra }) => !!ra)).toEqual([false, true]);
});

test('a main force that drops out to 0 is a faulty channel, and no breakage', () => {
  const rig = through(1000, 7, (sample, t) => (t > 5 ? sample.with(2, 0) : sample));
  expect(rig.raised()).toMatchObject(faulty(/^Fz: /));
});

test('a rig that has never moved is flagged soon, and raises an alarm after ten minutes', () => {
  const rig = through(10, 9, () => [0, 0, 0]);
  expect([rig.raised(), rig.machine.status.flags]).toEqual([[], expect.arrayContaining(['signal-flat'])]);
  rig.play(600, () => [0, 0, 0]);
  expect(rig.raised()).toMatchObject(faulty(/^Fx, Fy, Fz: .*never changed/));
});

test.for([0, 0.02])('a channel that falls to %d of its force in mid-cut costs that cut its Ra', (share) => {
  const random = seededRandom(1);
  const fallen = (fy: number) => -5 + share * (fy + 5) + 0.5 * random.normal();
  const rig = through(200, 19, (sample, t) => (t > 15 ? sample.with(1, fallen(sample[1])) : sample));
  expect(rig.of('cut')).toMatchObject([
    { ra: expect.anything() },
    { ra: null, flags: expect.arrayContaining(['channel-faulty:fy']) },
  ]);
  expect(rasAfter(rig, 15.2)).toEqual([]);
});

test('a stuck channel that shows a cut in air gets the blame alone', () => {
  const rig = through(100, 12, frozenFrom(5, [1]));
  expect(rig.raised()).toMatchObject(faulty(/^Fy: [^:]*$/));
});

test.for([
  [10, 2, 8000],
  [80, 1, 20_000],
  [80, 1, -3000],
])('at %d samples a second, one wild sample on channel %d is left out of its cut', ([rate, axis, wild]) => {
  const [clean] = through(rate, 10, (sample) => sample).of('cut');
  const [cut] = through(rate, 10, (sample, t) => (t === 6 ? sample.with(axis, wild) : sample)).of('cut');
  expect(cut.ratio).toBeCloseTo(clean.ratio, 2);
  expect([clean, cut].map(({ flags }) => flags.includes('outliers-dropped'))).toEqual([false, true]);
});

test('a channel with nothing but its noise left is named', () => {
  const random = seededRandom(1);
  const rig = through(80, 19, (sample, t) => (t > 10 ? sample.with(1, -5 + 0.5 * random.normal()) : sample));
  expect(rig.raised()).toMatchObject(faulty(/^Fy: .*only noise/));
  expect(rig.of('cut').map(({ ra }) => !!ra)).toEqual([true, false]);
});

describe.for([
  [1, 'Fy'],
  [2, 'Fz'],
] as const)('after a restart, the alarm about the noise on channel %d', ([axis, name]) => {
  const random = seededRandom(1);
  const cableOff = (sample: number[]) => sample.with(axis, [0, -5, 20][axis] + 0.5 * random.normal());
  /** Only the alarm is kept, as after restoring a backup from before anything was taught. */
  function restarted(keys = {}, stored = {}) {
    const before = through(80, 19, (sample, t) => (t > 10 ? cableOff(sample) : sample));
    expect(before.raised()).toMatchObject(faulty(new RegExp(`^${name}: .*only noise`)));
    const alarms = before.machine.saved.alarms.map((alarm) => ({ ...alarm, ...stored }));
    const rig = bench(80, { signals: {}, ...keys }, { alarms });
    const lathe = new Lathe({ sampleRate: 80, airSeconds: 3, runout: 0 });
    rig.health('up');
    function notReadyAfter(seconds: number, spoil = (sample: number[]) => sample) {
      rig.play(seconds, () => spoil(lathe.next().slice(0, 3)));
      return rig.machine.status.signals!.notReady;
    }
    return { rig, notReadyAfter };
  }

  test.for([{ message: 'in other words' }, { silent: undefined }])('names its channel, stored with %o', (stored) => {
    expect(restarted({}, stored).rig.machine.snapshot.silent.lasting).toEqual([name.toLowerCase()]);
  });

  test.for([{}, { parts: {}, operations: [] }])('lasts until a cut shows the channel alive, with %j', (keys) => {
    const { rig, notReadyAfter } = restarted(keys);
    expect([notReadyAfter(2.9, cableOff), notReadyAfter(8, cableOff)]).toEqual(['sensor-faulty', 'sensor-faulty']);
    expect(rig.of('alarm')).toEqual([]);
    expect([notReadyAfter(1), notReadyAfter(8)]).toEqual(['sensor-faulty', null]);
  });

  test('ends with teaching again', () => {
    const { rig, notReadyAfter } = restarted();
    expect(notReadyAfter(1.5, cableOff)).toBe('sensor-faulty');
    rig.report({ type: 'teach', operation: 'finish' });
    expect(notReadyAfter(1.4, cableOff)).toBeNull();
  });
});

test.for([
  ['floats', (view, value) => view.setFloat32(0, value), (view) => view.getFloat32(0)],
  ['whole floats', (view, value) => view.setFloat32(0, Math.round(value)), (view) => view.getFloat32(0)],
  ['integers', (view, value) => view.setInt32(0, 10 * value + 200), (view) => view.getInt32(0) / 10],
] as const)('%s with their words swapped are no forces', ([, write, read]) => {
  const view = new DataView(new ArrayBuffer(4));
  function swapped(value: number) {
    write(view, value);
    view.setUint32(0, (view.getUint32(0) << 16) | (view.getUint32(0) >>> 16));
    // Sources refuse what is beyond this.
    return Math.abs(read(view)) < 1e9 ? read(view) : 1e8;
  }
  const rig = through(50, 10, (sample) => sample.map(swapped));
  expect(rig.raised().at(-1)).toMatchObject(faulty(/^Fx, Fy, Fz: .*word or byte order/)[0]);
  expect([...rig.of('cut'), ...rig.of('estimate')]).toEqual([]);
});

test.for([
  ['whole newtons', (sample) => sample.map(Math.round), { sensorNoise: 0.15, driftPerMinute: 2 }],
  ['steps of 10 N', (sample) => sample.map((value) => 10 * Math.round(value / 10)), {}],
  ['a dead band', (sample) => sample.map((value) => (Math.abs(value) < 12 ? 0 : value)), {}],
  ['no noise', (sample) => sample, { sensorNoise: 0, forceNoise: 0, driftPerMinute: 0 }],
] as const)('a healthy sensor with %s raises nothing', ([, spoil, settings]) => {
  const rig = through(100, 46, spoil, settings);
  expect(rig.raised()).toEqual([]);
  expect(rig.of('cut').map(({ ra }) => !!ra)).toEqual(Array(5).fill(true));
  const seldom = through(100, 110, spoil, { ...settings, airSeconds: 30 });
  expect(seldom.raised()).toEqual([]);
  expect(seldom.of('cut').map(({ ra, flags }) => !!ra && !flags.includes('started-mid-cut'))).toEqual([
    true,
    true,
    true,
  ]);
});

test('a register that is renewed more slowly than it is polled raises nothing', () => {
  let [held, count] = [[0, 0, 0], 0];
  expect(through(80, 28, (sample) => (count++ % 16 ? held : (held = sample))).raised()).toEqual([]);
});

test('a library user without Fx can say so', () => {
  const channel = (newtons: number) => new Float64Array(5000).fill(newtons, 1000, 4000);
  const block = { first: 0, startMs: 0, periodMs: 1, fx: channel(0), fy: channel(100), fz: channel(200) };
  const conditions = { speed: 250, feed: 0.18, depth: 0.5, noseRadius: 0.4 };
  const typesWith = (withoutFx: boolean) => {
    const types: string[] = [];
    monitorForces(of(block), { sampleRate: 1000, model: loadModel('s45c-5'), conditions, withoutFx }).subscribe(
      ({ type }) => (type === 'alarm' || type === 'cut') && types.push(type),
    );
    return types;
  };
  expect([typesWith(false), typesWith(true)]).toEqual([['alarm', 'cut'], ['cut']]);
});
