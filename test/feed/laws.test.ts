import { describe, expect, test } from 'vitest';
import { Lathe, type CutPlan } from '../../simulators/lathe.js';
import { runTrial } from '../../src/cli/control-trial.js';
import { seededRandom } from '../../src/common/random.js';
import { readStudyRows } from '../../src/files/studies.js';
import { loadModel } from '../../src/index.js';
import { OPERATION } from '../support/daemon.js';
import { APPLY, CK45, closeLoop, forceOperation } from '../support/feed-loop.js';
import { bench } from '../support/pipeline.js';

test.for(readStudyRows('ck45-control'))(
  'Ra $target_ra is held within 2%, through a step in depth, with less movement than the paper',
  (row) => {
    for (const seed of [1, 2, 3, 4, 5]) {
      const [smooth, paper] = (['smooth', 'paper'] as const).map((law) =>
        runTrial(loadModel('ck45-force'), law, Number(row.target_ra), Number(row.feed_uncontrolled), seed),
      );
      expect(Math.abs((0.2401 * Math.exp(0.0034 * smooth.meanForce)) / Number(row.target_ra) - 1)).toBeLessThan(0.02);
      expect(smooth.errorAfterStepPercent).toBeLessThan(5);
      expect(smooth.movementPerSecond).toBeLessThan(paper.movementPerSecond / 10);
      expect(smooth.alarms).toEqual([]);
    }
  },
);

test.for([
  [0.75, 0.05, 0],
  [0.75, 0.25, 0.05],
  [1, 0.3, 0.1],
  [0.6, 0.13, 0.03],
])('holds a plant with exponent %d, lag %d s and dead time %d s', ([exponent, lag, deadTime]) => {
  const rig = bench(100, { operations: [forceOperation({ force: 500 })], feedOverride: APPLY });
  const random = seededRandom(1);
  const commands = Array(1 + Math.round(100 * deadTime)).fill(100);
  let feed = 1;
  const forces = Array.from({ length: 1200 }, (_, i) => {
    feed += (commands.shift() / 100 - feed) * (1 - Math.exp(-0.01 / lag));
    const force = i < 100 ? 0 : (i < 800 ? 450 : 562) * feed ** exponent;
    rig.feed([[0.36, 0.48, 0.8].map((share) => share * force * (1 + 0.1 * random.normal()) + random.normal())]);
    commands.push(rig.state.override);
    rig.report({ type: 'override', percent: rig.state.override });
    return force;
  });
  expect(forces.slice(400, 800).reduce((a, b) => a + b) / 400 / 500).toBeCloseTo(1, 1.7);
  expect(Math.max(...forces.slice(900).map((force) => Math.abs(force / 500 - 1)))).toBeLessThan(0.05);
});

describe('force mode', () => {
  test('100% in air and on entry, and no dash for more feed on the way out', () => {
    const rig = closeLoop(new Lathe({ ...CK45, rampSeconds: 0.4 }), forceOperation({ force: 620 }));
    expect(new Set(rig.until(2.4))).toEqual(new Set([100]));
    const held = rig.until(11.5).at(-1)!;
    expect(held).toBeCloseTo(111, -0.7);
    expect(Math.max(...rig.until(12))).toBeLessThan(held + 12);
    expect(new Set(rig.until(14))).toEqual(new Set([100]));
  });

  test('only advises unless told to apply', () => {
    const rig = closeLoop(new Lathe(CK45), forceOperation({ force: 448 }), { feedOverride: {} });
    rig.until(8);
    expect(rig.of('estimate').at(-1)).toMatchObject({ override: expect.closeTo(80, -0.7), conditions: { feed: 0.2 } });
  });

  test('a light cut is left alone', () => {
    expect(new Set(closeLoop(new Lathe({ ...CK45, depth: 0.15 }), forceOperation({ force: 500 })).until(12))).toEqual(
      new Set([100]),
    );
  });

  test.for([
    [{ maxFeed: 0.24 }, {}, 120],
    [{}, { limits: { ra: 4 } }, 111],
  ] as const)('a shallow stretch is capped by %j %j', ([control, extra, cap]) => {
    // Plain geometry reaches Ra 4 at a feed of 0.2233 with a 0.4 mm nose.
    expect(
      Math.max(
        ...closeLoop(new Lathe({ ...CK45, depth: 0.5 }), forceOperation({ force: 560, ...control }, extra)).until(11),
      ),
    ).toBe(cap);
  });
});

describe('roughness mode', () => {
  const operation = (limit: number, extra = {}) => ({
    ...OPERATION,
    model: 'p20-cvd',
    speed: 160,
    feed: 0.15,
    depth: 1.5,
    noseRadius: 0.8,
    limits: { ra: limit },
    control: { mode: 'roughness' },
    ...extra,
  });
  const lathe = (plan = (): CutPlan => ({})) => new Lathe({ sampleRate: 200, feed: 0.15, depth: 1.5, plan });

  test.for([1.2, 1.8])(
    'runs the highest feed whose upper bound stays under %d, and its moves raise nothing',
    (limit) => {
      const rig = closeLoop(lathe(), operation(limit));
      const percent = rig.until(39).at(-1)!;
      const upperAt = (share: number) =>
        loadModel('p20-cvd').predict({ speed: 160, feed: (0.15 * share) / 100, depth: 1.5 }).ra!.upper!;
      expect(percent).not.toBe(100);
      expect(upperAt(percent)).toBeLessThanOrEqual(limit);
      expect(upperAt(percent + 1)).toBeGreaterThan(limit);
      expect(rig.of('estimate').at(-1).conditions.feed).toBeCloseTo((0.15 * percent) / 100, 9);
      expect(rig.raised()).toEqual([]);
    },
  );

  test('stays inside the calibrated feeds', () => {
    expect(Math.max(...closeLoop(lathe(), operation(9)).until(8))).toBe(146);
  });

  test('never speeds up while extrapolated, or while a tool alarm is active', () => {
    expect(Math.max(...closeLoop(lathe(), operation(9, { speed: 400 })).until(8))).toBe(100);
    const rig = closeLoop(
      lathe((cut?: number) => ({ wear: cut ? 1 : 0 })),
      operation(9),
    );
    rig.until(17);
    expect(Math.max(...rig.until(24))).toBe(100);
  });
});
