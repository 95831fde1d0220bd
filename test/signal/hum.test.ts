import { expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { humOf, humRemarks } from '../../src/cli/probe/hum.js';
import { Findings } from '../../src/cli/replay/findings.js';
import { seededRandom } from '../../src/common/random.js';
import { bench, playCuts, secondsOf } from '../support/pipeline.js';

/** A cut of 26 N on offsets of 40 N, under 170 N of hum. It leaves the work over 0.3 s. */
function lightCut(hz: number, from: number, to: number, force = 26) {
  const random = seededRandom(3);
  return (t: number) => {
    const engaged = Math.max(0, Math.min(1, (t - from) / 0.1, (to - t) / 0.3 + 0.5));
    const hum = 170 * Math.sin(2 * Math.PI * hz * t + 1);
    return [0.5, 0.5, 1].map(
      (share, axis) => [9, -13, -38][axis] + share * (force * engaged + hum) + (1 + engaged) * random.normal(),
    );
  };
}
const near = (fz: number) => ({ fy: expect.closeTo(fz / 2, -0.5), fz: expect.closeTo(fz, -0.5) });

test.for([
  [1000, 49.95],
  [1000, 60.1],
  [1000, 100.1],
  [200, 50.05],
  [80, 50],
  [5000, 59.9],
])('at %d samples a second, a light cut is measured under hum of %d Hz, which is reported', ([rate, hz]) => {
  const rig = bench(rate);
  rig.play(5, lightCut(hz, 1.5, 4));
  expect(rig.of('cut')).toMatchObject([{ ...near(26), flags: ['mains-hum', 'teaching'] }]);
  expect(rig.machine.status.hum).toEqual({ hz: Math.round(hz), newtons: expect.closeTo(170, -1) });
  expect(rig.raised()).toEqual([]);
});

test.for([26, 120])('a cut of %d N that was under way gets its forces from the air that follows', (force) => {
  const rig = bench();
  rig.play(3, lightCut(50, -9, 2, force));
  const [cut, ...more] = rig.of('cut');
  expect(cut).toMatchObject({ ...near(force), ra: null, flags: expect.arrayContaining(['started-mid-cut']) });
  expect(secondsOf(cut.end)).toBeCloseTo(2, 0);
  expect(more).toEqual([]);
});

test('a pause on the way out of such a cut is not taken for air', () => {
  const rig = bench();
  const random = seededRandom(1);
  const course = (t: number) => (t < 2 ? 1 : t < 2.1 ? 0.5 : t < 2.2 ? 0.56 : t < 2.3 ? 0.25 : 0);
  rig.play(4, (t) => [80, 100, 200].map((force) => force * course(t) * (1 + 0.03 * random.normal()) + random.normal()));
  expect(rig.of('cut')).toMatchObject([near(200)]);
});

test('a replay of hum alone blames the wiring, and not the units', () => {
  const findings = new Findings();
  const forces = { fx: 0, fy: 0, fz: 0 };
  findings.add({ type: 'trace', low: forces, high: forces, flags: ['mains-hum'] } as never);
  expect(findings.remarks.join()).toMatch(/no cut found.*wiring problem/);
  expect(findings.remarks.join()).not.toMatch(/newtons/);
});

test('probe finds hum in any unit, at a rate that it knows only roughly, and none in a cut', () => {
  const volts = (lathe: Lathe) => Array.from({ length: 5000 }, () => lathe.next()[2] / 100);
  const found = humOf('Fz', volts(new Lathe({ hum: { hz: 60, newtons: 170 } })), 1010);
  expect(humRemarks(found)).toEqual([expect.stringMatching(/60 Hz.*1\.7 on Fz.*wiring problem/)]);
  expect(humOf('Fz', volts(new Lathe({ rpm: 3000 })), 1000)).toEqual([]);
});

test('hum neither counts towards an overload nor stays behind when it stops', () => {
  const rig = bench(1000, { limits: { force: 400 } });
  rig.run(new Lathe({ hum: { hz: 50, newtons: 170 } }), 9);
  rig.run(new Lathe(), 9);
  expect(rig.raised()).toEqual([]);
  expect(rig.of('cut')[1].flags).toEqual(['teaching']);
});

test.for([1, 5, 10])('%d samples that are lost unnoticed under hum are no breakage', (lost) => {
  const lathe = new Lathe({ hum: { hz: 50, newtons: 170 } });
  const rig = bench();
  rig.run(lathe, 3.03);
  for (let i = 0; i < lost; i++) lathe.next();
  rig.run(lathe, 1.5);
  expect(rig.raised()).toEqual([]);
});

test('the runout of a spindle at 3,000 rpm is no hum', () => {
  const { of } = playCuts(2, { rpm: 3000, depth: 2, runout: 0.08, cutSeconds: 2 });
  expect(of('cut').map(({ flags }) => flags.includes('mains-hum'))).toEqual([false, false]);
});
