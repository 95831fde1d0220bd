import { expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { CK45, closeLoop, forceOperation } from '../support/feed-loop.js';
import { pinShop } from '../support/pins.js';
import { bench } from '../support/pipeline.js';

type Rig = Pick<ReturnType<typeof bench>, 'machine'>;
const pause = ({ machine }: Rig, minutes = 60) => machine.request({ type: 'pause', end: { minutes }, note: 'turret' });
const resume = ({ machine }: Rig) => machine.request({ type: 'resume' });
const SIGNALS = { limits: { force: 3000 }, signals: { stopOn: ['overload', 'sensor-lost'] } };
const stored = ({ machine }: Rig) => JSON.parse(JSON.stringify(machine.saved));

test.each([false, true])('parts that touch a pause do not pass, raise nothing and show no wear (CNC: %s)', (cnc) => {
  const plans = { 5: { stock: 2, wear: 0.8 }, 6: { chip: { pass: 2, share: 0.5 } }, 7: { wear: 0.8 } };
  const lathe = pinShop({ cnc, plans }).make(4);
  const wear = stored(lathe.rig).wear.edges;
  pause(lathe.rig);
  lathe.make(7).runUntil(() => lathe.passes(8).length === 2);
  resume(lathe.rig);
  lathe.make(8);
  expect(stored(lathe.rig).wear.edges).toEqual(wear);
  expect(lathe.make(9).verdicts().slice(-6)).toEqual([
    '4 good',
    ...[5, 6, 7, 8].map((n) => `${n} incomplete`),
    '9 good',
  ]);
  expect(lathe.part(8)).toMatchObject({ paused: true, reasons: [expect.stringContaining('paused for maintenance')] });
  expect(lathe.part(5).surfaces.map(({ ra }) => ra)).toEqual([null, null]);
  expect(lathe.raised()).toEqual([]);
});

test('a pause that falls between two passes spoils that part alone', () => {
  const lathe = pinShop({ cnc: true }).make(4);
  lathe.runUntil(() => lathe.passes(5).length === 2);
  pause(lathe.rig);
  resume(lathe.rig);
  expect(lathe.make(6).verdicts().slice(-3)).toEqual(['4 good', '5 incomplete', '6 good']);
  expect(lathe.part(5).paused).toBe(true);
});

test.each([false, true])('parts that are cut in a pause do not teach the job (CNC: %s)', (cnc) => {
  const plans = Object.fromEntries([2, 3, 4, 5].map((n) => [n, { wear: 0.8 }]));
  const lathe = pinShop({ cnc, plans }).make(1);
  pause(lathe.rig);
  expect(lathe.make(5).rig.machine.status.parts?.state).toBe('teaching');
  resume(lathe.rig);
  lathe.make(10);
  expect(lathe.part(10)).toMatchObject({ verdict: 'good', wear: expect.closeTo(1, 0.7) });
  expect(lathe.raised()).toEqual([]);
});

test("a fitter's hands do not make it another job", () => {
  const lathe = pinShop().make(4);
  pause(lathe.rig);
  const from = lathe.lathe.seconds;
  lathe.rig.play(60, (t, i) => (t % 6 < 5 && t < 57 ? [-400, 300, -150 + (i % 7)] : [0, 0, i % 2]));
  while (lathe.lathe.seconds < from + 60) lathe.lathe.next();
  resume(lathe.rig);
  expect(lathe.rig.machine.status.parts?.state).toBe('waiting');
  const next = lathe.lathe.truth.length + 1;
  expect([lathe.make(next).part(next).verdict, lathe.raised()]).toEqual(['good', []]);
});

test('neither a baseline nor the zero is learned in a pause, and the zero is found anew after it', () => {
  const [rig, lathe] = [bench(500), new Lathe({ sampleRate: 500, cutSeconds: 3 })];
  rig.run(lathe, 1);
  pause(rig);
  const before = stored(rig);
  rig.run(lathe, 15);
  rig.play(30, (t) => lathe.next().map((_, axis) => (axis === 1 ? 2 * t : 0) + Math.sin(1e3 * t)));
  expect(rig.of('cut').length).toBeGreaterThan(1);
  for (const cut of rig.of('cut')) expect(cut).toMatchObject({ ra: null, flags: expect.arrayContaining(['paused']) });
  resume(rig);
  const { zero, operations, edges } = before;
  expect(stored(rig)).toMatchObject({ zero, operations, edges });
  rig.run(new Lathe({ sampleRate: 500, cutSeconds: 3 }), 6);
  expect(rig.of('cut').at(-1)).toMatchObject({ ra: { value: expect.any(Number) }, flags: ['teaching'] });
  expect(rig.raised()).toEqual([]);
});

test('a stop is held through a pause until it is acknowledged, and a cause that remains is raised again after it', () => {
  const rig = bench(500, SIGNALS);
  rig.health('up');
  const air = new Lathe({ sampleRate: 500, airSeconds: 1e9 });
  rig.run(air, 1.5);
  rig.feed([[0, 0, 4000], air.next()]);
  rig.health('down', 'unplugged');
  pause(rig);
  rig.health('down', 'unplugged');
  const { alarms } = rig.machine.snapshot;
  expect(alarms.map(({ kind, active }) => [kind, active])).toEqual([
    ['overload', false],
    ['sensor-lost', false],
  ]);
  expect(rig.machine.status.signals).toMatchObject({ stop: 'overload', notReady: 'paused for maintenance' });
  for (const { id } of alarms) rig.report({ type: 'acknowledge', alarm: id });
  expect(rig.machine.status.signals?.stop).toBeNull();
  resume(rig);
  rig.health('down', 'unplugged');
  expect(rig.machine.status.signals?.stop).toBe('sensor-lost');
});

test('an alarm about earlier parts waits for the end of the pause, through a restart too', () => {
  const rig = bench();
  rig.run(new Lathe(), 1);
  pause(rig);
  const reading = { cut: 'c', change: 'added', ra: 9 };
  rig.report({ type: 'parts-in-doubt', operation: 'finish', numbers: [4, 5], isNews: true, reading });
  const again = bench(1000, {}, stored(rig));
  expect([rig.raised(), again.raised()]).toEqual([[], []]);
  resume(again);
  expect(again.raised()).toMatchObject([{ kind: 'parts-in-doubt', parts: [[4, 5]] }]);
  expect(stored(again).waitingAlarms).toEqual([]);
});

test('a pause ends without samples, and lasts no longer for a clock that was set back', () => {
  const rig = bench();
  rig.state.next = 1e9;
  rig.health('down');
  pause(rig, 1);
  const again = bench(1000, {}, stored(rig));
  const pausedAt = (seconds: number) => {
    again.state.next = 1000 * seconds;
    again.health('down');
    return !!again.machine.status.paused;
  };
  expect([10, 69, 70].map(pausedAt)).toEqual([true, true, false]);
  expect(again.of('change')).toMatchObject([{ kind: 'resumed', message: expect.stringContaining('reached its end') }]);
});

test.each([
  [800, 100],
  [400, 'held'],
])('a pause in mid-cut never raises the feed, and later cuts run at 100%% (target %i N)', (force, expected) => {
  const loop = closeLoop(new Lathe(CK45), forceOperation({ force }));
  const before = loop.until(8).at(-1);
  expect(before).not.toBe(100);
  pause(loop);
  expect(new Set(loop.until(11.5))).toEqual(new Set([expected === 'held' ? before : expected]));
  loop.until(13.5);
  expect(new Set(loop.until(25))).toEqual(new Set([100]));
  resume(loop);
  expect(loop.until(32).at(-1)).not.toBe(100);
});

test('a lowered feed is given back when a lathe with a lost sensor is paused', () => {
  const loop = closeLoop(new Lathe(CK45), forceOperation({ force: 400 }));
  loop.until(8);
  loop.health('down');
  expect(loop.state.override).toBeLessThan(100);
  pause(loop);
  expect(loop.state.override).toBe(100);
});
