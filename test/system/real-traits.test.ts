import { describe, expect, test } from 'vitest';
import { passesOf, PIN, STUD, type Move } from '../../simulators/part-program.js';
import { shop, surfacesOf, type ShopOptions } from '../support/parts.js';
import { secondsOf } from '../support/pipeline.js';

const FINISH = 7;
const PASSES = passesOf(STUD).map((_, i) => i + 1);
const MODEL = { model: 's45c-5', speed: 250 };

const stud = (options: ShopOptions = {}) =>
  shop({
    program: STUD,
    sampleRate: 400,
    loadSeconds: [4, 8],
    ...options,
    machine: { parts: { teach: 3 }, operations: surfacesOf(STUD, MODEL), ...options.machine },
  });
const afterTeaching = (made) => made.verdicts().slice(3);
const programOf = (...moves: Move[]) => ({ name: '1', moves: [{ rapid: 1 }, ...moves, { rapid: 0.5 }] });

describe.for([
  ['with a CNC', true],
  ['from the forces alone', false],
] as const)('%s', ([, cnc]) => {
  test('a chamfer of 0.1 s, a drill, a finish of 25 N, a thread under M04 and pecks are each found', () => {
    const made = stud({ cnc, plans: { 5: { knob: 80 } } }).make(6);
    expect([afterTeaching(made), made.raised().filter((one) => one !== '5 ra-out-of-interval')]).toEqual([
      ['4 good', '5 measure', '6 good'],
      [],
    ]);
    expect([made.passes(4), made.passes(6)]).toEqual([PASSES, PASSES]);
    const { passes, ratios } = made.lathe.truth[5];
    const starts = made
      .of('cut')
      .slice(-PASSES.length)
      .map(({ start }) => secondsOf(start));
    expect(starts).toEqual(passes.map(([start]) => expect.closeTo(start, 0.8)));
    expect(made.part(6).surfaces).toMatchObject([
      { fz: expect.closeTo(25, 0), ratio: expect.closeTo(ratios.journal, 1.7), ra: { value: expect.any(Number) } },
    ]);
    expect(made.of('estimate').filter(({ ra, pass }) => ra && pass === FINISH).length).toBeGreaterThan(30);
  });

  test.for([
    ['breaks off', { broken: { pass: FINISH, share: 0.5 } }, 'cut-missing', 'incomplete'],
    ['is missing', { broken: { pass: FINISH, share: 0 } }, 'cut-missing', 'incomplete'],
    ['chips', { chip: { pass: FINISH, share: 0.5 } }, 'tool-breakage', 'suspect'],
    ['is worn', { wear: 0.9 }, 'tool-wear', 'suspect'],
  ] as const)('the finishing tool %s, and the other four do not', ([, fault, kind, verdict]) => {
    const made = stud({ cnc, plans: { 4: { ...fault, tool: 3 } } }).make(5);
    expect(afterTeaching(made)).toEqual([`4 ${verdict}`, '5 good']);
    expect(made.raised().filter((one) => one !== '4 ra-out-of-interval')).toEqual([`4 ${kind}`]);
  });

  test.for([
    ['the chamfer of 0.1 s', { skip: 4 }],
    ['one thread pass', { skip: 9 }],
    ['the second half of the pecks', { broken: { pass: 12, share: 0.7 } }],
  ] as const)('a part without %s is incomplete', ([, plan]) => {
    const made = stud({ cnc, plans: { 4: plan } }).make(5);
    expect([afterTeaching(made), made.raised()]).toEqual([['4 incomplete', '5 good'], ['4 cut-missing']]);
  });

  test('a hundred like passes are one part, in which one that is missing is noticed', () => {
    const pass: Move = { rpm: 1500, pass: [{ seconds: 0.3, feed: 0.2, depth: 1 }] };
    const program = programOf(...Array.from({ length: 100 }, () => [pass, { rapid: 0.4 }]).flat());
    const made = stud({ cnc, program, sampleRate: 100, plans: { 5: { skip: 50 } }, machine: { operations: [] } }).make(
      6,
    );
    expect([afterTeaching(made), made.raised()]).toEqual([['4 good', '5 incomplete', '6 good'], ['5 cut-missing']]);
    expect(made.passes(6)).toEqual(Array.from({ length: 100 }, (_, i) => i + 1));
  });

  test('a surface that is cut under M04 has its negative force, and the Ra of the same cut under M03', () => {
    const [ahead, back] = [1, -1].map((sense) => {
      const pass = [{ seconds: 2, feed: 0.15, depth: 0.5, surface: 'bore' }];
      const program = programOf({ rpm: sense * 2000, pass });
      const machine = { operations: surfacesOf(program, MODEL) };
      return stud({ cnc, program, sampleRate: 200, machine }).make(4).part(4);
    });
    const [{ fz, ra }] = ahead.surfaces;
    expect(back).toMatchObject({
      verdict: 'good',
      surfaces: [{ fz: expect.closeTo(-fz, 0), ra: { value: expect.closeTo(ra.value, 2) } }],
    });
  });
});

test('with M00 in every part, the CNC tells the parts apart, and the stop raises nothing', () => {
  const program = {
    ...STUD,
    moves: STUD.moves.flatMap((move) => ('tool' in move && move.tool === 3 ? [{ stop: 6 }, move] : move)),
  };
  const made = stud({ cnc: true, program }).make(6);
  expect([afterTeaching(made), made.raised()]).toEqual([['4 good', '5 good', '6 good'], []]);
});

test('a reset, and a start at a later tool, are two incomplete parts and no alarm', () => {
  const made = stud({ cnc: true, plans: { 4: { resetBefore: FINISH }, 5: { startAtTool: 3 } } }).make(6);
  expect([afterTeaching(made), made.raised()]).toEqual([['4 incomplete', '5 incomplete', '6 good'], []]);
  expect(made.passes(5)).toEqual(PASSES.slice(FINISH - 1));
  expect(made.part(5).surfaces).toMatchObject([{ fz: expect.closeTo(25, 0), cut: expect.stringMatching(/^m-/) }]);
});

test.for([
  ['another cut', [{ tool: 6 }, { rpm: 900, pass: [{ seconds: 6, feed: 0.2, depth: 1 }] }, { rapid: 0.5 }]],
  ['its own first passes', PIN.moves],
] as const)('a run that goes on with %s after the taught end is not passed', ([, more]) => {
  const program = { ...PIN, moves: [...PIN.moves, { rapid: 3 }, ...more.slice(0, 5)] as Move[] };
  const made = stud({ cnc: true, program: PIN, plans: { 4: { program } }, machine: { operations: [] } }).make(5);
  expect(made.part(4)).toMatchObject({ verdict: 'incomplete', reasons: [expect.stringMatching('went on cutting')] });
  expect(made.verdicts().at(-1)).toBe('5 good');
});

test.for([0, 3])('a run that cuts its pass %d twice gives no part that passes', (twice) => {
  const at = PIN.moves.indexOf(PIN.moves.filter((move) => 'pass' in move)[twice]);
  const program = { ...PIN, moves: PIN.moves.toSpliced(at, 0, PIN.moves[at], { rapid: 0.5 }) };
  const made = stud({ cnc: true, program: PIN, plans: { 4: { program } }, machine: { operations: [] } }).make(5);
  expect([...new Set(afterTeaching(made))]).toEqual(['4 incomplete', '5 good']);
});

test('a pass that only skims some bars neither delays teaching nor is missed', () => {
  const skim = (newtons: number) => ({
    program: {
      ...PIN,
      moves: [{ rapid: 1 }, { rpm: 1800, pass: [{ seconds: 2, feed: 0.2, depth: 1, newtons }] }, ...PIN.moves],
    },
  });
  const plans = { 1: skim(35), 2: skim(0), 3: skim(45), 4: skim(0), 5: skim(30) };
  const made = stud({ cnc: true, program: PIN, plans, machine: { operations: [] } }).make(5);
  expect([afterTeaching(made), made.raised()]).toEqual([['4 good', '5 good'], []]);
});

describe('faults in a finishing pass of 2 s, after quiet parts', () => {
  const finish = { seconds: 2, feed: 0.18, depth: 0.5, surface: 'seat' };
  const program = programOf(
    { rpm: 1500, pass: [{ seconds: 1, feed: 0.3, depth: 2 }] },
    { rapid: 1 },
    { rpm: 2000, pass: [finish] },
  );

  /** The fourth part, with its samples changed. `t` is the time since its finishing pass began. */
  function spoilt(change: (sample: number[], t: number) => number[], machine: object = {}) {
    const operations = surfacesOf(program, MODEL);
    const made = stud({ cnc: true, program, sampleRate: 1000, machine: { operations, ...machine } }).make(3);
    const next = made.lathe.next.bind(made.lathe);
    made.lathe.next = () => change(next() as number[], made.lathe.seconds - made.lathe.truth[3].start - 3) as never;
    return made.make(4);
  }

  test.for([0, 1, 2])('chatter on axis %d alone is raised', (axis) => {
    const shake = (t: number) => (t > 0 && t < 2 ? 60 * Math.sin(2 * Math.PI * 310 * t) : 0);
    const made = spoilt((sample, t) => sample.with(axis, sample[axis] + shake(t)));
    expect([made.part(4).verdict, made.raised()]).toEqual(['suspect', ['4 chatter']]);
  });

  test('a silent channel gives no Ra, live or for the part', () => {
    const made = spoilt((sample, t) => (t > -0.5 && t < 2.5 ? sample.with(1, Math.sin(1e4 * t) - 6) : sample));
    expect(made.part(4)).toMatchObject({ verdict: 'incomplete', alarms: ['sensor-faulty'], surfaces: [{ ra: null }] });
    const { id } = made.of('cut').at(-1);
    const given = [...made.of('estimate').filter(({ cut }) => cut === id), made.of('cut').at(-1)];
    expect([given.length > 10, given.filter(({ ra }) => ra)]).toEqual([true, []]);
  });

  test.for([0, 1])('a side force that turns round on axis %d leaves it suspect', (axis) => {
    const made = spoilt((sample, t) => (t > 0 && t < 2 ? sample.with(axis, -sample[axis]) : sample));
    expect(made.part(4)).toMatchObject({ verdict: 'suspect', reasons: [expect.stringMatching('pointed another way')] });
  });

  test('a collision on the rapid before it counts for the part', () => {
    const hit = (sample: number[], t: number) => (t > -0.5 && t < -0.47 ? sample.with(2, 3000) : sample);
    expect(spoilt(hit, { limits: { force: 2000 } }).part(4)).toMatchObject({
      verdict: 'suspect',
      alarms: ['overload'],
    });
  });

  test.for([
    [0.1, 3000, 'suspect'],
    [0.4, 250, 'incomplete'],
  ] as const)('so does one of %d s and %d N, with no force limit', ([seconds, force, verdict]) => {
    const hit = (sample: number[], t: number) => (t > -0.7 && t < seconds - 0.7 ? sample.with(0, force) : sample);
    expect(spoilt(hit).make(5).verdicts().slice(3)).toEqual([`4 ${verdict}`, '5 good']);
  });

  test('an edge that fails just before it is not hidden by its longer roughing', () => {
    const rough: Move = { rpm: 1500, pass: [{ seconds: 8, feed: 0.3, depth: 2 }] };
    const long = programOf(rough, { rapid: 1 }, { rpm: 2000, pass: [finish] });
    const made = stud({ cnc: true, program: long, machine: { operations: [] } }).make(3);
    const next = made.lathe.next.bind(made.lathe);
    const rubs = () => Math.abs(made.lathe.seconds - made.lathe.truth[3].start - 11) < 1;
    made.lathe.next = () => next().map((force, axis) => (axis < 2 && rubs() ? 2 * force! : force)) as never;
    expect(made.make(4).part(4)).toMatchObject({ verdict: 'suspect', alarms: ['tool-wear'] });
  });
});

describe('teaching that does not end says why', () => {
  const obstacleOf = (options: ShopOptions, parts: number) =>
    stud({ program: PIN, sampleRate: 100, ...options }).make(parts).rig.machine.status.parts?.obstacle;
  const straight = (seconds: number) => programOf({ rpm: 1500, pass: [{ seconds, feed: 0.2, depth: 1 }] });

  test('when the parts differ, and not before it should have ended', () => {
    const plans = Object.fromEntries([1, 2, 3, 4, 5].map((part) => [part, { program: straight(part) }]));
    expect([3, 4].map((parts) => obstacleOf({ cnc: true, plans }, parts))).toEqual([
      undefined,
      expect.stringMatching(/^Only 1 of the last 4 parts agree\. .*pass 1 took 4\.\d s and 3\.\d s/),
    ]);
  });

  test('when parts.passes is wrong', () => {
    const machine = { parts: { teach: 2, passes: 3 } };
    expect(obstacleOf({ cnc: true, machine }, 3)).toMatch(/had 4 passes, and "parts.passes" says 3/);
  });

  test('when the runs cut nothing', () => {
    expect(obstacleOf({ cnc: true, program: programOf({ rapid: 3 }) }, 4)).toMatch(/cut nothing/);
  });

  test('when no pause looks like loading', () => {
    expect(obstacleOf({ program: straight(1), loadSeconds: [1, 1] }, 8)).toMatch(/no pause looks like loading/);
  });
});
