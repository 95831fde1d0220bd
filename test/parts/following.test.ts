import { describe, expect, test } from 'vitest';
import { PIN, type PartProgram } from '../../simulators/part-program.js';
import { APPLY } from '../support/feed-loop.js';
import { shop, surfacesOf, type ShopOptions, UNAVAILABLE } from '../support/parts.js';
import { secondsOf } from '../support/pipeline.js';

const PASSES = [1, 2, 3, 4];
const OTHER: PartProgram = {
  name: '77',
  moves: [7, 5.2]
    .flatMap((seconds, i) => [{ rapid: 1.6 }, { rpm: 900, pass: [{ seconds, feed: 0.25, depth: 1 + 2 * i }] }])
    .concat({ rapid: 0.5 }),
};
/** Three parts teach, and 200 samples a second show all that these tests need. */
const quick = (options: ShopOptions = {}) =>
  shop({
    sampleRate: 200,
    ...options,
    machine: {
      parts: { teach: 3 },
      operations: surfacesOf(PIN, { model: 's45c-5', speed: 250, limits: { ra: 9 } }),
      ...options.machine,
    },
  });
const afterTeaching = (made) => made.verdicts().slice(3);
const inPass = (made, part: number, pass: number, seconds: number) =>
  made.runUntil(() => {
    const { passes } = made.lathe.truth[part - 1] ?? {};
    return (
      passes?.length === pass - 1 &&
      made.lathe.seconds > (passes.at(-1)?.[1] ?? made.lathe.truth[part - 1].start) + 1 + seconds
    );
  });

describe.for([
  ['with a CNC', true],
  ['from the forces alone', false],
] as const)('%s', ([, cnc]) => {
  test('good parts teach, get their passes and the Ra of each surface, and raise nothing', () => {
    const made = quick({ cnc }).make(5);
    expect(made.verdicts()).toEqual(['1 teaching', '2 teaching', '3 teaching', '4 good', '5 good']);
    expect([made.passes(4), made.raised()]).toEqual([PASSES, []]);
    for (const number of [1, 4]) {
      const { surfaces, start, end } = made.part(number);
      const { ratios, passes } = made.lathe.truth[number - 1];
      expect(surfaces).toMatchObject([
        { operation: 'seat', ratio: expect.closeTo(ratios.seat, 2), conditions: { feed: 0.15 } },
        { operation: 'collar', ratio: expect.closeTo(ratios.collar, 2), conditions: { feed: 0.18 } },
      ]);
      expect([secondsOf(start), secondsOf(end)]).toEqual([
        expect.closeTo(passes[0][0], 1),
        expect.closeTo(passes[3][1], 1),
      ]);
    }
    expect(
      made
        .of('cut')
        .slice(-4)
        .map(({ ra, partId }) => [!!ra, partId]),
    ).toEqual([false, false, false, true].map((has) => [has, made.part(5).id]));
    expect(
      new Set(
        made
          .of('estimate')
          .filter(({ ra }) => ra)
          .map(({ pass }) => pass),
      ),
    ).toEqual(new Set([4]));
  });

  test('the place is kept through either knob, also turned in mid-pass', () => {
    const plans = { 4: { knob: 120 }, 5: { spindle: 70 }, 6: { knob: 60, knobsFrom: { pass: 4, share: 0.3 } } };
    const made = quick({ cnc, plans }).make(7);
    for (const part of [4, 5, 6, 7]) expect(made.passes(part)).toEqual(PASSES);
    expect(made.raised().filter((alarm) => !/^[456] ra-out-of-interval/.test(alarm))).toEqual([]);
    expect(made.part(6).surfaces[1].ratio).toBeCloseTo(made.lathe.truth[5].ratios.collar, 2);
    expect(made.part(4).surfaces[0]).toMatchObject(
      cnc ? { conditions: { feed: expect.closeTo(0.18, 5) } } : { ra: null, flags: ['pace-changed'] },
    );
    if (!cnc) expect(afterTeaching(made)).toEqual(['4 measure', '5 measure', '6 measure', '7 good']);
  });

  test('a hold does not make two passes of one, and a surface that it marks is to be measured', () => {
    const plans = {
      4: { hold: { pass: 2, share: 0.5, seconds: 20 } },
      5: { hold: { pass: 4, share: 0.3, seconds: 2 } },
    };
    const made = quick({ cnc, plans }).make(6);
    expect([made.passes(4), made.passes(5)]).toEqual([
      [1, 2, 2, 3, 4],
      [1, 2, 3, 4, 4],
    ]);
    expect(afterTeaching(made)).toEqual(['4 good', '5 measure', '6 good']);
    expect(made.raised()).toEqual(cnc ? [] : ['4 cut-missing']);
    expect(made.rig.machine.snapshot.alarms.filter(({ active }) => active)).toEqual([]);
  });

  test.for([2, 3, 4])('a reset before pass %d leaves that part incomplete, and the next one good', (resetBefore) => {
    const made = quick({ cnc, plans: { 4: { resetBefore } }, loadSeconds: [5, 9] }).make(5);
    expect([afterTeaching(made), made.passes(5)]).toEqual([['4 incomplete', '5 good'], PASSES]);
    expect(made.raised()).toEqual(cnc ? [] : ['4 cut-missing']);
  });

  test.for([
    ['stock', { stock: 1.9 }, 'force-out-of-envelope', 'suspect', /^Pass 1 is far heavier/],
    ['too little stock', { stock: 0.4 }, 'force-out-of-envelope', 'suspect', /^Pass 1 is far lighter/],
    ['a worn edge', { wear: 0.9 }, 'tool-wear', 'suspect', /most in pass \d/],
    ['a chip', { chip: { pass: 4, share: 0.3 } }, 'tool-breakage', 'suspect', /^Pass 4: /],
    ['a chip in the first pass', { chip: { pass: 1, share: 0.5 } }, 'tool-breakage', 'suspect', /^Pass 1: /],
    ['nothing cutting', { broken: { pass: 2, share: 0 } }, 'cut-missing', 'incomplete', /^Pass 2 is due/],
    ['a pass that stops', { broken: { pass: 4, share: 0.2 } }, 'cut-missing', 'incomplete', /^Pass 4 stopped early/],
  ] as const)('%s is one alarm, in its own part', ([, plan, kind, verdict, words]) => {
    const made = quick({ cnc, plans: { 4: plan }, loadSeconds: [5, 9] }).make(5);
    expect(made.alarms()).toMatchObject([{ part: 4, kind, message: expect.stringMatching(words) }]);
    expect(afterTeaching(made)).toEqual([`4 ${verdict}`, '5 good']);
    expect(made.part(4).alarms).toEqual([kind]);
    expect(made.rig.machine.snapshot.alarms[0].active).toBe(kind === 'tool-breakage');
  });

  test('the signature does not creep along with wear', () => {
    const plans = Object.fromEntries(Array.from({ length: 16 }, (_, i) => [4 + i, { wear: i / 20 }]));
    const made = quick({ cnc, plans, edgeScatter: 0, stockScatter: 0 }).make(19);
    // The simulator's passive force grows by 0.9 and its main force by 0.06 of the wear.
    for (const part of [8, 14, 19])
      expect(made.part(part).wear).toBeCloseTo((1 + 0.9 * plans[part].wear) / (1 + 0.06 * plans[part].wear), 1.3);
    expect(made.raised().filter((alarm) => alarm.endsWith('tool-wear'))).toHaveLength(1);
  });

  test.for([
    ['kill', 2, 0.3, 0.5],
    ['reload', 1, 0.4, 0.3],
    ['kill', 2, 0.3, 2.2],
  ] as const)(
    'after a %s in pass %d, that part is incomplete, its surfaces are still found, and the next is good',
    ([how, pass, at, seconds]) => {
      const made = quick({ cnc });
      inPass(made, 5, pass, at);
      made.restart(how, seconds);
      made.make(6);
      expect([afterTeaching(made), made.raised()]).toEqual([['4 good', '5 incomplete', '6 good'], []]);
      expect(made.part(5).surfaces).toHaveLength(2);
    },
  );

  test('a part that was suspect before a kill is not good after it', () => {
    const made = quick({ cnc, plans: { 4: { stock: 1.9 } } });
    made.runUntil(() => made.passes(4).length === 3);
    made.restart('kill', 0);
    made.make(4);
    expect(made.part(4)).toMatchObject({
      verdict: expect.stringMatching(/suspect|incomplete/),
      alarms: ['force-out-of-envelope'],
    });
  });

  test('after a long stop, the place is found again by the next part', () => {
    const made = quick({ cnc });
    inPass(made, 4, 2, 0.3);
    made.restart('kill', 36);
    made.make(8);
    expect([made.verdicts().slice(-2), made.raised()]).toEqual([['7 good', '8 good'], []]);
    expect(made.verdicts()).toContain('4 incomplete');
  });

  test('feed control acts on the surface that asks for it alone, and the place is kept', () => {
    const [seat, collar] = surfacesOf(PIN, { model: 's45c-5', speed: 250 });
    const operations = [{ ...seat, control: { mode: 'force', force: 340 } }, collar];
    const made = quick({ cnc, machine: { operations, feedOverride: APPLY } }).make(6);
    const moved = made.of('estimate').filter(({ override }) => override > 115);
    expect([...new Set(moved.map(({ operation }) => operation))]).toEqual(['seat']);
    expect([made.passes(6), made.raised()]).toEqual([PASSES, []]);
    expect(made.part(6).surfaces).toMatchObject([
      { flags: expect.arrayContaining(['feed-controlled']) },
      { conditions: { feed: 0.18 }, flags: [] },
    ]);
  });
});

describe('another job', () => {
  const changeover = Object.fromEntries([4, 5, 6, 7, 8, 9, 10].map((part) => [part, { program: OTHER }]));

  test('that the CNC names is taught by itself, without the surfaces of the first, which is known at once on its return', () => {
    const made = quick({ cnc: true, plans: changeover }).make(10);
    made.restart('kill', 0);
    made.make(12);
    expect(
      made
        .of('part')
        .slice(3)
        .map(({ program, verdict, surfaces }) => `${program} ${verdict} ${surfaces.length}`),
    ).toEqual([...Array(3).fill('77 teaching 0'), ...Array(4).fill('77 measure 0'), ...Array(2).fill('2040 good 2')]);
    expect(made.raised()).toEqual([]);
  });

  test('that nobody names is said once, gets no Ra and no good verdict, and can be named', () => {
    const made = quick({ plans: changeover }).make(8);
    expect(made.raised().filter((alarm) => alarm.endsWith('other-job'))).toHaveLength(1);
    expect(made.raised().length).toBeLessThanOrEqual(3);
    expect(afterTeaching(made).filter((verdict) => !verdict.endsWith('incomplete'))).toEqual([]);
    expect(
      made
        .of('cut')
        .slice(12)
        .filter(({ ra }) => ra),
    ).toEqual([]);
    made.rig.machine.request({ type: 'program', program: 'bush' });
    expect(made.rig.machine.status.parts).toMatchObject({ state: 'teaching', program: 'bush' });
    expect(
      made
        .of('alarm')
        .filter(({ kind }) => kind === 'other-job')
        .at(-1).change,
    ).toBe('cleared');
    made.make(10).rig.machine.request({ type: 'program', program: null });
    expect(made.make(12).verdicts().slice(-2)).toEqual(['11 good', '12 good']);
  });
});

test('a PLC that has one bit for running keeps the place through a hold, and knows a reset', () => {
  const cnc = ({ execution }) => ({ execution: execution === 'ACTIVE' ? execution : 'STOPPED' });
  const made = quick({ cnc, plans: { 4: { hold: { pass: 2, share: 0.4, seconds: 9 } }, 5: { resetBefore: 3 } } }).make(
    6,
  );
  expect([afterTeaching(made), made.raised()]).toEqual([['4 good', '5 incomplete', '6 good'], []]);
});

test('a control that ends its runs with UNAVAILABLE raises nothing, after a reset either', () => {
  const cnc = (values) => (values.execution === 'READY' ? UNAVAILABLE : values);
  const made = quick({ cnc, plans: { 4: { resetBefore: 3 } } }).make(6);
  expect([afterTeaching(made), made.raised()]).toEqual([['4 incomplete', '5 good', '6 good'], []]);
});

test('a control that reports only every 4 s lends no surface the feed of the move before', () => {
  const made = quick({
    cnc: true,
    reportSeconds: 4,
    loadSeconds: [6, 9],
    plans: { 6: { hold: { pass: 2, share: 0.5, seconds: 6 } } },
  }).make(10);
  const feeds = made
    .of('part')
    .slice(3)
    .flatMap(({ surfaces }) => surfaces.map(({ conditions }) => conditions?.feed));
  expect([new Set(feeds), made.raised()]).toEqual([new Set([0.15, 0.18]), []]);
});

test('a surface on which the knob is turned down has the Ra of its rougher half', () => {
  const made = quick({ cnc: true, plans: { 4: { knob: 60, knobsFrom: { pass: 4, share: 0.25 } } } }).make(4);
  expect(made.part(4).surfaces[0].conditions.feed).toBe(0.15);
});

test.for([
  ['nothing at all', { broken: { pass: 1, share: 0 } }, 0],
  ['nothing in its first pass', { skip: 1 }, 2],
] as const)('a run that cuts %s is cut-missing, and an incomplete part', ([, plan, surfaces]) => {
  const made = quick({ cnc: true, plans: { 4: plan } }).make(5);
  expect([afterTeaching(made), made.raised()]).toEqual([['4 incomplete', '5 good'], ['4 cut-missing']]);
  expect(made.part(4).surfaces).toHaveLength(surfaces);
});

test('a knob at 150% that no control reports raises nothing', () => {
  const made = quick({ plans: { 4: { knob: 150 } } }).make(5);
  expect([afterTeaching(made), made.raised()]).toEqual([['4 measure', '5 good'], []]);
});

test('a source too slow to show a chip still shows what it leaves', () => {
  const made = quick({ sampleRate: 30, plans: { 4: { chip: { pass: 4, share: 0.3 } } } }).make(4);
  expect(made.part(4)).toMatchObject({ verdict: 'suspect', alarms: expect.arrayContaining(['tool-breakage']) });
});

test('a bar feeder whose program never ends is taught from the forces', () => {
  const made = quick({ cnc: (values) => ({ ...values, execution: 'ACTIVE' }), loadSeconds: [4, 4] }).make(5);
  expect([afterTeaching(made), made.raised()]).toEqual([['4 good', '5 good'], []]);
});

test.for([
  [{ limits: { ra: 1.2 } }, 'suspect', /over the limit/],
  [{ limits: { ra: 2.8 } }, 'measure', /may be as high as/],
  [{ model: 'adaptive' }, 'measure', /No readings yet/],
  [{ speed: 600 }, 'measure', /calibrated range/],
  [{ at: { pass: 9 } }, 'measure', /no such place/],
  [{ at: undefined, limits: { ra: 3.2 } }, 'measure', /limit was not checked/],
] as const)('a surface with %j makes its part %s', ([keys, verdict, reason]) => {
  const [, collar] = surfacesOf(PIN, { model: 's45c-5', speed: 250 });
  const made = quick({ cnc: true, machine: { operations: [{ ...collar, ...keys }] } }).make(4);
  expect(made.part(4)).toMatchObject({ verdict, reasons: expect.arrayContaining([expect.stringMatching(reason)]) });
});

test('on a machine without Ra limits, an operation without "at" leaves the part good', () => {
  const [, collar] = surfacesOf(PIN, { model: 's45c-5', speed: 250 });
  const made = quick({ cnc: true, machine: { operations: [{ ...collar, at: undefined }] } }).make(4);
  expect(made.part(4)).toMatchObject({ verdict: 'good', reasons: [] });
});

test('chatter is raised where it is new, and not at the bolt holes, which shake as much', () => {
  const stretch = { seconds: 2.5, feed: 0.15, depth: 0.5, facing: true };
  const pass = [stretch, { ...stretch, holes: { count: 6, share: 0.3 } }, { ...stretch, surface: 'face' }];
  const program = { name: '5', moves: [{ rapid: 1 }, { rpm: 1300, pass }, { rapid: 0.5 }] };
  const made = shop({ program, cnc: true, plans: { 6: { spindle: 115 }, 8: { chatter: { pass: 1, hz: 215 } } } }).make(
    8,
  );
  expect(new Set(made.raised().filter((alarm) => alarm !== '6 ra-out-of-interval'))).toEqual(new Set(['8 chatter']));
  expect(made.part(7).surfaces[0].ratio).toBeCloseTo(made.lathe.truth[6].ratios.face, 2);
});
