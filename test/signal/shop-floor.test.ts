import { expect, test } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import { bench } from '../support/pipeline.js';

type Course = (t: number) => readonly number[];
const AIR = [0, 0, 0];
const scaled = (forces: readonly number[], times: number) => forces.map((force) => force * times);

/** Plays a course of cutting forces through an amplifier with a filter of 12 ms, noise, and an offset that may move. */
function measured(seconds: number, course: Course, offset: Course = () => AIR, extra: object = { parts: {} }) {
  const [rig, random] = [bench(500, extra), seededRandom(5)];
  let [now, filtered] = [0, AIR];
  function play(length: number) {
    rig.play(length, (t) => {
      filtered = course(now + t).map((force, axis) => filtered[axis] + 0.154 * (force - filtered[axis]));
      return filtered.map(
        (force, axis) => force * (1 + 0.02 * random.normal()) + random.normal() + offset(now + t)[axis],
      );
    });
    now += length;
  }
  play(seconds);
  return { ...rig, play };
}

test('coolant that comes on just before a pass is no part of its forces', () => {
  const rig = measured(
    12,
    (t) => (t > 8 && t < 10 ? [60, 70, 120] : AIR),
    (t) => (t > 7.2 ? [3, -4, 8] : AIR),
  );
  const [{ fy, fz }] = rig.of('cut');
  expect(Math.abs(fy - 70) + Math.abs(fz - 120)).toBeLessThan(1.5);
});

test('a light chamfer soon after a heavy pass is a cut of its own', () => {
  const rig = measured(8, (t) => (t > 2 && t < 5 ? [300, 1000, 2000] : t > 5.5 && t < 5.9 ? [-20, 60, 120] : AIR));
  expect(rig.of('cut').map(({ fz }) => Math.round(fz / 40) * 40)).toEqual([2000, 120]);
});

test('a keyway that runs into a shoulder is no breakage, wherever in the turn they meet', () => {
  const rig = measured(62, (t) => {
    const [pass, at] = [Math.floor(t / 3), t % 3];
    const inKeyway = (25 * t + pass / 20) % 1 < 0.15;
    return at < 1 || inKeyway ? AIR : scaled([200, 600, 1300], at > 2.9 ? 2.5 : 1);
  });
  expect([rig.of('cut').length, rig.raised()]).toEqual([20, []]);
});

test('a cut ends, though the amplifier came back from a break in it with another offset', () => {
  const cutting = (t: number) => ((t > 2 && t < 7) || (t > 10 && t < 13) ? [150, 300, 600] : AIR);
  const rig = measured(4, cutting, (t) => (t > 4 ? [40, 70, 150] : AIR), {});
  rig.health('down');
  rig.health('up');
  rig.play(5);
  expect(rig.machine.status.state).not.toBe('cutting');
  rig.play(6);
  expect(rig.of('cut').slice(1)).toMatchObject([{ ra: null }, { fz: expect.closeTo(600, -1) }]);
});

test('an overload is seen after a reload in the first cut, on an amplifier with an offset', () => {
  const settings = { limits: { force: 500 } };
  const reading = (forces: number[]) => (t: number) =>
    forces.map((one, i) => one + (i === 2 ? 100 : 0) + Math.sin(1e4 * t + i));
  const before = bench(1000, settings);
  before.play(3, reading([0, 0, 0]));
  before.play(3, reading([100, 180, 350]));
  before.end();
  const after = bench(1000, settings, JSON.parse(JSON.stringify(before.machine.saved)));
  after.state.next = before.state.next + 200;
  after.play(3, reading([100, 180, 350]));
  expect(after.raised()).toEqual([]);
  after.play(1, reading([170, 300, 600]));
  expect(after.raised()).toMatchObject([{ kind: 'overload' }]);
});
