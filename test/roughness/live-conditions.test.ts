import { expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { OPERATION } from '../support/daemon.js';
import { bench } from '../support/pipeline.js';

const RUNNING = {
  rpm: 1200,
  feed: 0.18,
  feedOverride: 100,
  tool: '0001',
  execution: 'ACTIVE',
  program: 'O12',
  part: '7',
};

function setUp(operation: object = {}) {
  const operations = [
    { ...OPERATION, tool: 1, ...operation },
    { ...OPERATION, id: 'rough', tool: 2 },
  ];
  const rig = bench(200, { cnc: { type: 'shdr', host: 'h' }, operations });
  const lathe = new Lathe({ sampleRate: 200, cutSeconds: 10 });
  /** The control says this, and the lathe runs on for some seconds. Returns the last estimate. */
  const say = (values: object | string, seconds: number) => {
    rig.report(
      typeof values === 'string'
        ? { type: 'cnc', lost: values, values: {} }
        : { type: 'cnc', lost: null, values: { ...RUNNING, ...values } },
    );
    for (let second = 0; second < seconds; second += 0.5) {
      rig.run(lathe, 0.5);
      rig.health('up');
    }
    return rig.of('estimate').at(-1);
  };
  return { ...rig, say };
}

test('a feed override of 130% raises live Ra and ra-out-of-interval, which names it', () => {
  const rig = setUp();
  const [before, after] = [rig.say({}, 5), rig.say({ feed: 0.234, feedOverride: 130 }, 1)];
  expect(after.ra.value / before.ra.value).toBeCloseTo(1.3 ** 0.9008, 1);
  expect(after.flags).not.toContain('process-changed');
  expect(rig.raised()).toMatchObject([
    { kind: 'ra-out-of-interval', message: expect.stringMatching(/above.*feed is 0.234 mm\/rev.*feed override 130%/) },
  ]);
});

test.for([{ feed: 52 }, { feed: 0 }, { execution: 'FEED_HOLD' }, { rpm: 0 }])(
  '%j gives no Ra and no alarm',
  (values) => {
    const rig = setUp();
    rig.say({}, 5);
    expect(rig.say(values, 3)).toMatchObject({
      ra: null,
      conditions: null,
      flags: expect.arrayContaining(['conditions-implausible']),
    });
    rig.say({}, 5);
    expect(rig.raised()).toEqual([]);
    expect(rig.of('cut')).toMatchObject([
      { conditions: { feed: 0.18 }, flags: ['teaching'], tool: '0001', program: 'O12', part: '7' },
    ]);
  },
);

test("the last pass's feed, reported late, raises nothing and stays out of the cut", () => {
  const rig = setUp();
  rig.say({}, 13);
  expect(rig.say({ feed: 0.4 }, 2.5).flags).toContain('conditions-settling');
  rig.say({}, 10);
  expect(rig.raised()).toEqual([]);
  expect(rig.of('cut')[1].conditions.feed).toBe(0.18);
});

test('a dead link raises conditions-lost once, and flags the estimates', () => {
  const rig = setUp();
  rig.say({}, 4);
  expect(rig.say('the link is down', 4)).toMatchObject({
    ra: null,
    fz: expect.any(Number),
    flags: expect.arrayContaining(['conditions-lost']),
  });
  expect(rig.say({}, 2).ra).not.toBeNull();
  expect(rig.of('alarm').map(({ kind, change }) => `${kind} ${change}`)).toEqual([
    'conditions-lost raised',
    'conditions-lost cleared',
  ]);
});

test('the tool number selects the operation; a tool without one gives forces and no Ra', () => {
  const rig = setUp();
  for (const tool of ['2', '9', '']) rig.say({ tool }, 12.5);
  expect(rig.of('cut').map(({ operation, ra, flags, fz }) => [operation, !!ra, flags, Math.round(fz / 20)])).toEqual([
    ['rough', true, ['teaching'], 12],
    [null, false, ['no-operation'], 12],
    [null, false, ['no-operation'], 12],
  ]);
});

test('a tool without an operation can break too', () => {
  const rig = setUp();
  rig.say({ tool: '9' }, 5);
  rig.play(0.01, () => [400, 400, 800]);
  expect(rig.raised()).toMatchObject([{ kind: 'tool-breakage', operation: null }]);
});

test.for([
  [{ speed: 200, diameter: 10 }, { diameter: 20 }, 200],
  [{ diameter: 60 }, { diameter: 20 }, 226.19],
  [{}, { diameter: 50 }, 188.5],
  [{ spindleOverride: 80 }, {}, 200],
  [{}, {}, 250],
] as const)('the control gives %j and the operation %j: the speed is %d', ([values, operation, speed]) => {
  expect(setUp(operation).say(values, 4).conditions).toMatchObject({ speed: expect.closeTo(speed, 1), depth: 0.5 });
});
