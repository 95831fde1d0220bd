import { Subject } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { steerFeed } from '../../src/pipeline/feed/steer-feed.js';
import { Fault } from '../../src/pipeline/stream/stage.js';

const LAW = { law: 'smooth', minForce: 100, holdSeconds: 0.3, driveLagSeconds: 0.13 };
const MODEL = { uses: ['feed'], ranges: {}, predict: ({ feed }) => ({ ra: { value: 10 * feed, upper: null } }) };
const BY_FORCE = {
  id: 'a',
  feed: 0.2,
  model: MODEL,
  constants: {},
  limits: {},
  control: { ...LAW, mode: 'force', targetForce: 500 },
};
/** Its limit allows 130%. */
const BY_RA = { ...BY_FORCE, limits: { ra: 2.61 }, control: { ...LAW, mode: 'roughness', targetForce: null } };
/** The forces at which 500 N needs 125% and 80%. */
const [LIGHT, HEAVY] = [400, 625];

/**
 * The stage alone, in an open loop: the forces do not follow the override. `world` is what the earlier stages add to
 * every step. Each function returns the stage's last `feed`.
 */
function setUp(operation: object = BY_FORCE, saved?: object) {
  const lathe = { cnc: null as unknown, applied: { percent: 100 as unknown, lowest: 100, highest: 100 }, lateness: 2 };
  const world = { operation: operation as unknown, lathe, alarms: [] as object[], health: null as unknown, seconds: 0 };
  const steps = new Subject<never>();
  let last;
  steps
    .pipe(steerFeed({ feedOverride: { min: 50, max: 150 } } as never, saved))
    .subscribe({ next: (step) => (last = step), error: (error) => (last = { fault: { error } }) });
  const push = (step: object) => (steps.next(step as never), last);
  function send(event: object, added: object = {}) {
    const { feed, fault } = push({ ...world, event, findings: [], estimate: null, smoothed: null, ...added });
    if (fault) throw fault.error;
    return feed;
  }
  const tick = (fz: number, extra = {}) => ({ fx: 0, fy: 0, fz, end: (world.seconds += 0.01), ...extra });
  const ticks = (fz: number) => send({ type: 'ticks', ticks: Array.from({ length: 10 }, () => tick(fz)) });
  const window = (phase: string, extra = {}, added = {}) =>
    send({ type: 'window', window: { phase, flags: [], ...extra } }, added);
  function cut(fz: number, seconds = 2, { estimate = {}, conditions = { feed: 0.2 } as unknown } = {}) {
    for (let i = 0; i < Math.round(10 * seconds); i++) {
      ticks(fz);
      const smoothed = world.operation && { operation: world.operation, forces: { fz }, live: { conditions } };
      window('steady', {}, { smoothed, estimate: { flags: [], prediction: { ra: {}, flags: [] }, ...estimate } });
    }
    return last.feed;
  }
  const air = () => (ticks(0), window('air'));
  return {
    ...{ world, push, send, tick, ticks, window, cut, air },
    nextCut: (fz: number) => (send({ type: 'cut-end' }), air(), cut(fz)),
    cnc: (values: object, lost: string | null = null) => send((lathe.cnc = { type: 'cnc', lost, values })),
    overload: () => send({ type: 'overload' }, { findings: [{ kind: 'overload', present: true }] }),
    switchTo: (enabled: boolean) => send({ type: 'control', enabled }),
  };
}
type Rig = ReturnType<typeof setUp>;

function steering(force = LIGHT, operation: object = BY_FORCE) {
  const rig = setUp(operation);
  rig.air();
  expect(rig.cut(force)).toEqual(force === LIGHT ? feedOf(125) : feedOf(80, null, 80));
  return rig;
}

const feedOf = (percent: number, limitedBy: string | null = null, held?: number) => ({
  percent,
  limitedBy,
  held,
  enabled: true,
});
const STOOD_DOWN = feedOf(100, 'stood-down');
const OVERLOADED = feedOf(50, 'overload', 50);

describe('control stands down for the rest of the cut, and resumes in the next, after', () => {
  const breakage = { kind: 'tool-breakage', present: true };
  const CAUSES: Record<string, (rig: Rig) => unknown> = {
    'a lost CNC, even between two windows': (rig) => (rig.cnc({}, 'gone'), rig.cnc({})),
    'an estimate without conditions': (rig) => rig.cut(HEAVY, 0.1, { estimate: { flags: ['conditions-lost'] } }),
    'a failed write': (rig) => rig.send({ type: 'override', percent: null }),
    'an override that is unknown': (rig) =>
      rig.send({ type: 'teach' }, { lathe: { ...rig.world.lathe, applied: { percent: null } } }),
    'a lost sensor': (rig) => rig.send({ type: 'health', link: 'down' }),
    'one saturated tick': (rig) =>
      rig.send({ type: 'ticks', ticks: [rig.tick(HEAVY), rig.tick(HEAVY, { saturated: true })] }),
    'a force that is no number': (rig) => rig.send({ type: 'ticks', ticks: [rig.tick(HEAVY, { fy: NaN })] }),
    'a breakage': (rig) =>
      rig.send({ type: 'ticks', ticks: [] }, { findings: [{ kind: 'chatter', present: false }, breakage] }),
    'a window without a zero': (rig) => rig.window('zeroing'),
    'an unconfirmed zero': (rig) => rig.window('transient', { flags: ['zero-unconfirmed'] }),
    'an end of the cut that no air follows': (rig) => rig.send({ type: 'cut-end' }),
    'a fault in an earlier stage': (rig) => rig.push(new Fault('broken')),
    'a fault in this stage': (rig) => expect(() => rig.send({ type: 'ticks', ticks: null })).toThrow(TypeError),
  };

  test.for(Object.keys(CAUSES))('%s', (cause) => {
    const [slowed, sped] = [steering(HEAVY), steering(LIGHT)];
    const held = feedOf(80, 'stood-down', 80);
    for (const rig of [slowed, sped]) CAUSES[cause](rig);
    expect([slowed.cut(HEAVY), slowed.cut(LIGHT), slowed.nextCut(LIGHT)]).toEqual([held, held, feedOf(125)]);
    expect([sped.cut(LIGHT).percent, sped.nextCut(LIGHT)]).toEqual([100, feedOf(125)]);
  });

  test('a lost sensor on the entry ramp', () => {
    const rig = setUp();
    rig.air();
    CAUSES['a lost sensor'](rig);
    expect([rig.cut(LIGHT), rig.nextCut(LIGHT)]).toEqual([STOOD_DOWN, feedOf(125)]);
  });

  test('a start in the middle of a cut', () => {
    const rig = setUp();
    expect([rig.cut(LIGHT), rig.nextCut(LIGHT)]).toEqual([STOOD_DOWN, feedOf(125)]);
  });
});

test('a fault is passed on, and 100% goes out with it', () => {
  const fault = new Fault('broken');
  expect(steering().push(fault)).toEqual({ fault, feed: STOOD_DOWN });
});

test('ordinary events leave the override alone, and cause no new output', () => {
  const rig = steering();
  const before = rig.ticks(LIGHT);
  rig.send({ type: 'health', link: 'up' });
  rig.send({ type: 'override', percent: 100 });
  rig.send({ type: 'teach' }, { findings: [{ kind: 'overload', present: false }] });
  rig.send({ type: 'new-insert' }, { findings: [{ kind: 'ra-over-limit', present: true }] });
  rig.window('steady', {}, { estimate: { flags: [] } });
  rig.switchTo(true);
  expect(rig.ticks(LIGHT)).toBe(before);
});

test('the law measures the force against the override that the PLC has confirmed', () => {
  const rig = steering();
  rig.world.lathe.applied.percent = 110;
  expect(rig.cut(500, 3).percent).toBe(110);
});

test('a cut is steered even if its ticks are the first ones', () => {
  const rig = setUp();
  rig.window('air');
  expect(rig.cut(LIGHT)).toEqual(feedOf(125));
});

test('air gives 100% at once, and the next cut starts afresh', () => {
  const rig = steering();
  expect([rig.window('air'), rig.ticks(LIGHT), rig.cut(LIGHT, 0.2)]).toEqual([feedOf(100), feedOf(100), feedOf(100)]);
});

test('holdSeconds counts from when the force passed minForce, even if that was under the threshold of a cut', () => {
  const rig = setUp({ ...BY_FORCE, control: { ...BY_FORCE.control, holdSeconds: 3 } });
  expect(rig.air()).toEqual(feedOf(100));
  for (let i = 0; i < 15; i++) {
    rig.ticks(150);
    rig.window('air');
  }
  expect([rig.cut(LIGHT, 1.4).percent, rig.cut(LIGHT, 1).percent]).toEqual([100, 125]);
});

describe("the operator's switch", () => {
  test('gives 100% at once, and control again in the same cut', () => {
    const rig = steering();
    const off = { ...feedOf(100), enabled: false };
    expect([rig.switchTo(false), rig.cut(LIGHT), rig.switchTo(true), rig.cut(LIGHT)]).toEqual([
      off,
      off,
      feedOf(100),
      feedOf(125),
    ]);
  });

  test('is still off after a restart', () => {
    expect(setUp(BY_FORCE, { controlEnabled: false }).nextCut(LIGHT)).toMatchObject({ percent: 100, enabled: false });
  });
});

test('each operation brings its own control, or none', () => {
  const rig = steering();
  const other = { ...BY_FORCE, id: 'b', control: { ...BY_FORCE.control, targetForce: 360 } };
  const percents = [other, { id: 'plain' }, null, BY_FORCE].map((operation) => {
    rig.world.operation = operation;
    return rig.cut(LIGHT).percent;
  });
  expect(percents).toEqual([90, 100, 100, 125]);
});

describe('at most 100%', () => {
  test.for(['tool-wear', 'force-out-of-envelope', 'sensor-drift'])('while %s is active', (kind) => {
    const rig = steering();
    rig.world.alarms = [
      { kind: 'output-failing', active: true },
      { kind, active: true },
    ];
    expect([rig.cut(LIGHT), rig.cut(HEAVY)]).toEqual([feedOf(100, 'alarm'), feedOf(80, 'alarm', 80)]);
    expect([rig.cut(LIGHT).percent, rig.nextCut(LIGHT).percent]).toEqual([80, 100]);
    rig.world.alarms = [{ kind, active: false }];
    // 70 points a second, from 100%.
    expect(rig.cut(LIGHT, 0.1).percent).toBeLessThanOrEqual(108);
    expect(rig.cut(LIGHT)).toEqual(feedOf(125));
  });

  test.for(['overload', 'ra-out-of-interval', 'tool-wear-soon'])('is not enforced by %s in force mode', (kind) => {
    const rig = setUp();
    rig.world.alarms = [{ kind, active: true, subject: 'a' }];
    expect(rig.nextCut(LIGHT)).toEqual(feedOf(125));
  });

  test('while the estimate, the window or the source is in doubt', () => {
    const rig = steering();
    const capped = feedOf(100, 'input');
    expect(rig.cut(LIGHT, 1, { estimate: { flags: ['conditions-implausible'] } })).toEqual(capped);
    expect([rig.cut(LIGHT), rig.window('transient', { flags: ['samples-lost'] })]).toEqual([feedOf(125), capped]);
    expect(rig.send({ type: 'teach' })).toEqual(capped);
    rig.world.health = { flags: ['rate-mismatch'] };
    expect(rig.cut(LIGHT)).toEqual(capped);
  });

  test('is no longer reported once the doubt is over, even with control switched off', () => {
    const rig = steering();
    rig.window('transient', { flags: ['samples-lost'] });
    rig.switchTo(false);
    expect(rig.cut(LIGHT, 0.1).limitedBy).toBeNull();
  });
});

describe('roughness mode', () => {
  const outside = { kind: 'ra-out-of-interval', active: true, subject: 'a' };
  function percentWith(alarms: object[], options = {}) {
    const rig = setUp(BY_RA);
    rig.world.alarms = alarms;
    rig.air();
    return rig.cut(LIGHT, 2, options).percent;
  }

  test('runs at the limit, whatever the alarms of other operations and the ended ones', () => {
    const others = [
      { ...outside, subject: 'b' },
      { ...outside, active: false },
      { ...outside, kind: 'reading-out-of-interval' },
    ];
    expect([percentWith(others), percentWith([...others, outside])]).toEqual([130, 100]);
  });

  test.for([
    ['the estimate is extrapolated', { estimate: { prediction: { ra: {}, flags: ['extrapolated'] } } }],
    ['the conditions are settling', { estimate: { flags: ['conditions-settling'] } }],
    ['there is no Ra', { estimate: { prediction: { ra: null, flags: [] } } }],
    ['there is no prediction', { estimate: { prediction: null } }],
    ['the feed is unknown', { conditions: null }],
  ] as const)('does not rise while %s', ([, options]) => {
    expect(percentWith([], options)).toBe(100);
  });

  test('does not rise from under 100% while a tool alarm is active', () => {
    const rig = setUp(BY_RA);
    rig.air();
    expect(rig.cut(LIGHT, 2, { conditions: { feed: 0.325 } }).percent).toBe(80);
    rig.world.alarms = [{ kind: 'tool-wear', active: true }];
    expect(rig.cut(LIGHT).percent).toBe(80);
  });

  test('allows for our own override in the feed that it is told', () => {
    const rig = setUp(BY_RA);
    rig.world.lathe.applied.percent = 125;
    rig.air();
    expect(rig.cut(LIGHT, 2, { conditions: { feed: 0.25 } }).percent).toBe(130);
  });
});

test('while the feed is unknown, force mode can fall and does not rise again', () => {
  const rig = steering();
  const unknown = { conditions: null };
  expect([rig.cut(HEAVY, 2, unknown).percent, rig.cut(LIGHT, 2, unknown).percent]).toEqual([80, 80]);
  // Nor between two windows.
  const percents = [800, 800, 800, 800, ...Array(10).fill(LIGHT)].map((force) => rig.ticks(force).percent);
  expect(percents).toEqual(percents.toSorted((a, b) => b - a));
});

describe('an overload', () => {
  test.for<[string, () => Rig]>([
    ['in a steered cut', () => steering()],
    ['before any air was seen', () => setUp()],
    ['on the entry ramp', (rig = setUp()) => (rig.air(), rig)],
  ])('%s holds the minimum until air', ([, start]) => {
    const rig = start();
    expect([rig.overload(), rig.cut(LIGHT), rig.push(new Fault('broken')).feed]).toEqual(Array(3).fill(OVERLOADED));
    expect([rig.switchTo(false).percent, rig.switchTo(true).percent, rig.nextCut(LIGHT).percent]).toEqual([
      50, 50, 125,
    ]);
  });

  test('is not ended by its own window, nor by air that is lively or has a doubtful zero', () => {
    const rig = steering();
    rig.overload();
    const doubtful = [
      rig.air(),
      rig.window('air', { lively: true }),
      rig.window('air', { flags: ['zero-unconfirmed'] }),
    ];
    expect([...doubtful, rig.air()]).toEqual([OVERLOADED, OVERLOADED, OVERLOADED, feedOf(100)]);
  });

  test('moves nothing while control is switched off', () => {
    const rig = steering();
    rig.switchTo(false);
    expect(rig.overload().percent).toBe(100);
  });

  test.for([
    [70, 70],
    [20, 50],
  ])('that held %d%% before a restart holds %d%% until air, and no longer', ([heldPercent, percent]) => {
    const rig = setUp(BY_FORCE, { heldPercent });
    expect([rig.cut(LIGHT), rig.air()]).toEqual([feedOf(percent, 'stood-down', percent), feedOf(100)]);
    expect(rig.send({ type: 'health', link: 'down' })).toEqual(STOOD_DOWN);
  });
});

describe('a feed hold, reported after its air,', () => {
  function holdAndResume(rig: Rig, during = () => {}, values = {}) {
    rig.cut(LIGHT, 0.1);
    rig.send({ type: 'cut-end' });
    rig.air();
    rig.cnc({ ...values, execution: 'FEED_HOLD' });
    during();
    rig.air();
    rig.cnc({ ...values, execution: 'ACTIVE' });
    rig.air();
    return rig.cut(LIGHT);
  }

  test('does not make it forget a knob that was turned down, and the next cut does', () => {
    const rig = steering();
    rig.cnc({ feedOverride: 130 });
    rig.cnc({ feedOverride: 110 });
    expect(holdAndResume(rig, undefined, { feedOverride: 110 })).toEqual(feedOf(100, 'knob'));
    expect(rig.nextCut(LIGHT)).toEqual(feedOf(125));
  });

  test('does not make it forget a knob that showed only in the feed', () => {
    const rig = steering();
    rig.cnc({ feed: 0.1 });
    expect(rig.cut(LIGHT, 3).limitedBy).toBe('knob');
    expect(holdAndResume(rig, undefined, { feed: 0.2 })).toEqual(feedOf(100, 'knob'));
  });

  test('does not end an overload', () => {
    const rig = steering();
    rig.overload();
    expect([holdAndResume(rig), rig.nextCut(LIGHT)]).toEqual([OVERLOADED, feedOf(125)]);
  });

  test('does not end a stand-down', () => {
    const rig = steering();
    rig.window('zeroing');
    expect([holdAndResume(rig), rig.nextCut(LIGHT)]).toEqual([STOOD_DOWN, feedOf(125)]);
  });

  test('does not end an overload that comes during the hold of a cut that was stood down', () => {
    const rig = steering();
    rig.window('zeroing');
    expect(holdAndResume(rig, rig.overload)).toEqual(OVERLOADED);
  });

  test('costs a healthy cut nothing', () => {
    expect(holdAndResume(steering())).toEqual(feedOf(125));
  });
});

describe('a lowered knob', () => {
  test.for([
    [125, 100],
    [90, 90],
    [30, 50],
  ])('takes the override back to the lowest of the last seconds, %d%%, as %d%%', ([lowest, percent]) => {
    const rig = steering();
    rig.world.lathe.applied.lowest = lowest;
    expect(rig.cnc({ feedOverride: 70 })).toMatchObject({ percent, limitedBy: 'knob' });
  });

  test('lets the override fall and not rise, through a fault too, and that is stored', () => {
    const rig = steering();
    rig.cnc({ feedOverride: 70 });
    const kept = feedOf(80, 'knob', 80);
    expect([rig.cut(HEAVY), rig.cut(LIGHT), rig.push(new Fault('broken')).feed]).toEqual([kept, kept, kept]);
  });

  test('is still stored after control is switched off in that cut', () => {
    const rig = steering(HEAVY);
    rig.cnc({ feedOverride: 70 });
    expect(rig.switchTo(false)).toMatchObject({ percent: 80, held: 80 });
  });

  test("starts the next cut at 100%, and not at the last cut's override", () => {
    const rig = steering(HEAVY);
    rig.cnc({ feedOverride: 70 });
    rig.world.lathe.applied.lowest = 80;
    expect(rig.nextCut(LIGHT)).toEqual(feedOf(100, 'knob'));
  });

  test('that stays over 100% counts only in its own cut', () => {
    const rig = steering();
    rig.cnc({ feedOverride: 130 });
    expect([rig.cnc({ feedOverride: 110 }), rig.nextCut(LIGHT)]).toEqual([feedOf(100, 'knob'), feedOf(125)]);
  });
});
