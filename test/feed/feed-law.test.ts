import { describe, expect, test } from 'vitest';
import { FeedLaw } from '../../src/pipeline/feed/feed-law.js';

const DEFAULTS = {
  law: 'smooth',
  targetForce: 500,
  min: 50,
  max: 150,
  minForce: 100,
  holdSeconds: 0.3,
  driveLagSeconds: 0.13,
} as const;

/** The law in an open loop. The PLC stays at `applied`, so the feed for the target is applied x target / force. */
function openLoop(settings: object = {}) {
  const law = new FeedLaw({ ...DEFAULTS, ...settings });
  function cut(force: number, seconds: number, applied = 100) {
    for (let i = 0; i < Math.round(seconds / 0.01); i++) law.onForce(force, 0.01, applied);
    return law.percent;
  }
  return { law, cut };
}

/** After a second at `force`, and a steady window. */
function engaged(force: number, settings: object = {}, ceiling = 200) {
  const rig = openLoop(settings);
  rig.cut(force, 1);
  rig.law.onSteadyWindow(ceiling, true);
  return rig;
}

const within1 = (percent: number) => expect.toSatisfy((value: number) => Math.abs(value - percent) <= 1);

describe('the law waits', () => {
  test('for a steady window, however long the force has lasted', () => {
    expect(openLoop().cut(400, 3)).toBe(100);
  });

  test('until the force has been above minForce for holdSeconds', () => {
    const { law, cut } = openLoop({ holdSeconds: 1 });
    law.onSteadyWindow(200, true);
    expect([cut(400, 0.99), cut(400, 1)]).toEqual([100, 125]);
  });

  test('for holdSeconds again after the force has fallen under minForce', () => {
    const { cut } = engaged(625);
    expect([cut(625, 1), cut(90, 0.2), cut(625, 0.29), cut(625, 1)]).toEqual([80, 100, 100, 80]);
  });

  test('in air, even with a holdSeconds of 0', () => {
    const { cut } = engaged(625, { holdSeconds: 0 });
    expect([cut(625, 1), cut(0, 0.2)]).toEqual([80, 100]);
  });

  test('while the force only equals minForce', () => {
    const { law } = openLoop({ targetForce: null });
    law.onSteadyWindow(80, true);
    law.onForce(100, 2, 100);
    expect(law.percent).toBe(100);
    law.onForce(101, 2, 100);
    expect(law.percent).toBe(80);
  });
});

describe('the smooth law', () => {
  test.for([
    [400, 100, 125],
    [625, 100, 80],
    [500, 120, 120],
    [600, 90, 75],
    [200, 100, 150],
    [2000, 100, 50],
  ])('holds 500 N in a cut of %d N at %d%% with %d%%', ([force, applied, percent]) => {
    expect(engaged(force).cut(force, 2, applied)).toBe(percent);
  });

  test('rises by 70 points a second, and falls by 150', () => {
    expect([engaged(200).cut(200, 0.4), engaged(2000).cut(2000, 0.2)]).toEqual([within1(128), within1(70)]);
  });

  test('averages the force over 0.22 s', () => {
    // One time constant into a step from 500 to 650 N, the average is 500 + 150 (1 - 1/e) = 595 N.
    expect(engaged(500).cut(650, 0.22)).toEqual(within1(84));
  });

  test('does not take the entry ramp for a light cut', () => {
    const { law, cut } = openLoop();
    cut(500, 0.32);
    law.onSteadyWindow(200, true);
    expect(cut(500, 0.1)).toBe(100);
  });

  test('ignores an error of 0.6 points, and follows one of 0.8', () => {
    expect([497, 496].map((force) => engaged(force).cut(force, 1))).toEqual([100, 101]);
  });

  test('stays under the ceiling, and runs at it without a target force', () => {
    expect([engaged(400, {}, 110).cut(400, 1), engaged(900, { targetForce: null }, 130).cut(900, 1)]).toEqual([
      110, 130,
    ]);
  });

  test('may still fall while it may not rise', () => {
    const { law, cut } = engaged(400);
    law.onSteadyWindow(200, false);
    expect([cut(400, 1), cut(625, 2)]).toEqual([100, 80]);
  });

  test('does not jump when a guard lets go', () => {
    const { law, cut } = engaged(400);
    cut(400, 1);
    law.holdUnder(140);
    expect(law.percent).toBe(125);
    law.holdUnder(100);
    expect(cut(400, 0.1)).toEqual(within1(107));
  });

  test('loses no speed to a guard that allows what it asks for', () => {
    const { law, cut } = engaged(200);
    for (let i = 0; i < 30; i++) law.holdUnder(cut(200, 0.01));
    expect(law.percent).toEqual(within1(121));
  });
});

describe('when the force falls', () => {
  test('by 30%, the cut is lighter and the feed rises', () => {
    expect(engaged(500).cut(350, 2)).toEqual(within1(143));
  });

  test('to half, the tool is leaving and the feed rises by a few points at most', () => {
    expect(engaged(500).cut(250, 2)).toBeLessThanOrEqual(103);
  });

  test('under minForce, the feed does not rise even for one cycle', () => {
    expect(engaged(110, { law: 'paper' }).cut(99, 0.01)).toBe(100);
    expect(engaged(110, { law: 'paper' }).cut(100, 0.01)).toBe(110);
  });
});

describe("the paper's law", () => {
  const paper = () => engaged(500, { law: 'paper' });

  test('sets 1.1 times the feed under the target, and otherwise 0.9 times, in one cycle', () => {
    expect([499, 500, 501].map((force) => paper().cut(force, 0.01))).toEqual([110, 90, 90]);
  });

  test('acts every 10 ms, on the mean force of that time', () => {
    const { law } = paper();
    const after = (force: number) => (law.onForce(force, 0.005, 100), law.percent);
    expect([300, 600, 700, 400].map(after)).toEqual([100, 110, 110, 90]);
  });

  test('starts from the feed that the drive has reached after driveLagSeconds', () => {
    // 100 + 20 (1 - 1/e) = 112.6, times 1.1.
    expect(paper().cut(480, 0.13, 120)).toEqual(within1(124));
  });
});
