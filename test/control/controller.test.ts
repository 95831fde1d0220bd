import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Lathe, type CutPlan } from '../../simulators/lathe.js';
import { runTrial } from '../../src/cli/control-trial.js';
import { seededRandom } from '../../src/common/random.js';
import { FeedController } from '../../src/control/feed-law.js';
import { readStudyRows } from '../../src/files/studies.js';
import { loadModel } from '../../src/index.js';
import { OPERATION } from '../support/daemon.js';
import { bench } from '../support/pipeline.js';

const APPLY = { apply: true, type: 'modbus-tcp', host: '127.0.0.1', address: 100 };
const CK45 = { material: 'ck45', feed: 0.2, depth: 1, rpm: 610, sampleRate: 200, cutSeconds: 10 } as const;
const forceOperation = (control: object, extra = {}) => ({
  ...OPERATION,
  model: 'ck45-force',
  feed: 0.2,
  depth: 1,
  limits: {},
  control: { mode: 'force', ...control },
  ...extra,
});

/** Closes the loop: what the pipeline asks for reaches the lathe at once. */
function closeLoop(lathe: Lathe, operation: object, feedOverride: object = APPLY) {
  const rig = bench(lathe.sampleRate, { operations: [operation], feedOverride });
  const until = (seconds: number, saturated = false) => {
    const overrides: number[] = [];
    while (lathe.seconds < seconds) {
      rig.feed([lathe.next()], saturated);
      overrides.push(rig.state.override);
      if (feedOverride === APPLY && lathe.override !== rig.state.override)
        rig.report({ type: 'override', percent: (lathe.override = rig.state.override) });
    }
    return overrides;
  };
  return { ...rig, until };
}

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

test('whatever the input, the override is a whole percent within its bounds, and 100 in air', () => {
  const force = fc.oneof(fc.double(), fc.integer({ min: 0, max: 2000 }));
  const step = fc.oneof(
    { weight: 8, arbitrary: fc.record({ force, ticks: fc.integer({ min: 1, max: 80 }) }) },
    { weight: 4, arbitrary: fc.record({ ceiling: fc.integer({ min: 0, max: 300 }), mayRise: fc.boolean() }) },
    fc.constantFrom('onAir', 'onOverload', 'bar'),
  );
  const settings = fc.record({
    law: fc.constantFrom('smooth', 'paper'),
    targetForce: fc.constantFrom(null, 500),
    min: fc.integer({ min: 1, max: 100 }),
    max: fc.integer({ min: 100, max: 200 }),
  });
  fc.assert(
    fc.property(settings, fc.array(step, { maxLength: 60, size: 'max' }), (chosen, steps) => {
      const controller = new FeedController({
        ...chosen,
        minForce: 100,
        holdSeconds: 0.1,
        driveLagSeconds: 0.13,
      } as never);
      let [inAir, slowed] = [true, Infinity];
      for (const one of steps) {
        if (typeof one === 'string') controller[one]();
        else if ('ceiling' in one) controller.onSteadyWindow(one.ceiling, one.mayRise);
        else {
          for (let i = 0; i < one.ticks; i++) {
            const before = (controller.applied = controller.percent);
            controller.onForce(one.force, 0.01);
            if (!(one.force >= 100)) expect(controller.percent).toBeLessThanOrEqual(Math.max(100, before));
          }
        }
        inAir = one === 'onAir' || (inAir && !(typeof one === 'object' && 'ceiling' in one));
        slowed = one === 'onAir' ? Infinity : one === 'onOverload' ? Math.min(100, controller.percent) : slowed;
        expect(
          Number.isInteger(controller.percent) &&
            controller.percent >= chosen.min &&
            controller.percent <= Math.min(slowed, chosen.max),
        ).toBe(true);
        if (inAir) expect(controller.percent).toBe(100);
      }
    }),
    { numRuns: 300 },
  );
});

describe('guards', () => {
  test('100% in air and on entry, and no dash for more feed on the way out', () => {
    const rig = closeLoop(new Lathe({ ...CK45, rampSeconds: 0.4 }), forceOperation({ force: 620 }));
    expect(new Set(rig.until(2.4))).toEqual(new Set([100]));
    const held = rig.until(11.5).at(-1)!;
    expect(held).toBeCloseTo(111, -0.7);
    expect(Math.max(...rig.until(12))).toBeLessThan(held + 12);
    expect(new Set(rig.until(14))).toEqual(new Set([100]));
  });

  test('only advises unless told to apply', () => {
    const rig = closeLoop(new Lathe(CK45), forceOperation({ force: 448 }), {});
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

  test.for(['saturation', 'breakage', 'lost sensor', 'failed write', 'switch'])('back to 100% on %s', (event) => {
    const plan = (): CutPlan => (event === 'breakage' ? { breakage: { at: 4, kind: 'spike-then-rubbing' } } : {});
    const rig = closeLoop(new Lathe({ ...CK45, plan }), forceOperation({ force: 700 }));
    expect(rig.until(6).at(-1)).toBeGreaterThan(120);
    if (event === 'lost sensor') rig.health('down');
    if (event === 'failed write') rig.report({ type: 'override', percent: null });
    if (event === 'switch') rig.monitor.control.switch(false);
    rig.until(6.03, event === 'saturation');
    expect(new Set(rig.until(event === 'lost sensor' ? 6.2 : 11))).toEqual(new Set([100]));
  });

  test('a reduction for overload is not undone in that cut', () => {
    const rig = closeLoop(
      new Lathe({ ...CK45, plan: (cut) => (cut ? {} : { depthStep: { at: 3, factor: 1.6 } }) }),
      forceOperation({ force: 560 }, { limits: { force: 750 } }),
    );
    rig.until(5.2);
    expect(new Set(rig.until(11.8))).toEqual(new Set([50]));
    expect(rig.until(20).at(-1)).toBeCloseTo(100, -0.7);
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
