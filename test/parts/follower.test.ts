import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compareVisit } from '../../src/pipeline/parts/compare.js';
import { CycleFinder } from '../../src/pipeline/parts/cycle-finder.js';
import { findPasses } from '../../src/pipeline/parts/find-passes.js';
import { Follower } from '../../src/pipeline/parts/follower.js';
import { visitsOf } from '../../src/pipeline/parts/path.js';
import { isUnusual } from '../../src/pipeline/parts/place.js';
import { emptyTape, record, sliceOf } from '../../src/pipeline/parts/tape.js';

/** Seconds at a main force, with side forces of 40 and 50% of it. */
type Piece = readonly [seconds: number, fz: number, scatter?: number];

const LATHE = { cnc: null, applied: { percent: 100 }, lateness: 0 };
const ZERO = { fx: 3, fy: -5, fz: 4 };
const forcesOf = (pieces: readonly Piece[]) =>
  pieces.flatMap(([seconds, fz]) => Array<number>(Math.round(20 * seconds)).fill(fz));

function slicesOf(pieces: readonly Piece[], feedForce = 0.5) {
  const scatters = forcesOf(pieces.map(([seconds, fz, scatter = Math.abs(fz) > 60 ? 9 : 1]) => [seconds, scatter]));
  return forcesOf(pieces).map((fz, i) => ({
    ...{ fx: ZERO.fx + 0.4 * Math.abs(fz), fy: ZERO.fy + feedForce * Math.abs(fz), fz: ZERO.fz + fz },
    ...{ timeMs: 50 * i, scatter: scatters[i], threshold: 15, calm: !fz, vibration: 0, interrupted: 0 },
    ...{ changes: [], flags: [], temperature: null, lathe: LATHE, cut: null },
  })) as never[];
}

function taught(pieces: readonly Piece[], extra: object = {}) {
  const fz = forcesOf(pieces);
  const times = (factor: number) => fz.map((force) => factor * force);
  const size = times(Math.hypot(0.4, 0.5, 1));
  return {
    ...{ seconds: fz.length / 20, fx: times(0.4), fy: times(0.5), fz, low: size, high: size, feed: fz.map(() => 1) },
    ...{ vibration: times(0), interrupted: times(0), changes: [], ramps: 0, gap: [1, 1] },
    ...{ secondsScatter: 0, forceScatter: 0, tool: null, ...extra },
  } as never;
}

function followed(passes: never[], pieces: readonly Piece[], feedForce?: number) {
  const follower = new Follower({ passes, lead: null, parts: 5, firstPassInDoubt: false });
  for (const slice of slicesOf(pieces, feedForce)) follower.add(slice, ZERO);
  return follower;
}
const visitsIn = (passes: never[], pieces: readonly Piece[], feedForce?: number) =>
  visitsOf(followed(passes, pieces, feedForce).best!, 0, true);
const AIR = [1, 0] as const;

test('every pass is placed where it was cut, at any knob and hardness, and with a stop before any of them', () => {
  const pass = fc.tuple(fc.constantFrom(0.2, 1, 3), fc.constantFrom(30, 150, 400, 1000));
  const cases = fc.record({
    passes: fc.array(pass, { minLength: 1, maxLength: 8 }),
    slower: fc.constantFrom(1, 1, 1.25),
    hardness: fc.constantFrom(0.9, 1, 1.15),
    stopBefore: fc.nat(12),
  });
  fc.assert(
    fc.property(cases, ({ passes, slower, hardness, stopBefore }) => {
      const cut = passes.flatMap(([seconds, fz], i): Piece[] => [
        [i === stopBefore ? 2.5 : 1, 0],
        [slower * seconds, hardness * fz],
      ]);
      const ends = cut.map((_, i) => forcesOf(cut.slice(0, i + 1)).length);
      const signature = passes.map((one) => taught([one]));
      expect(visitsIn(signature, [...cut, AIR]).map(({ pass: number, first, last }) => [number, first, last])).toEqual(
        passes.map((_, i) => [i + 1, expect.closeTo(ends[2 * i] + 1, -0.5), expect.closeTo(ends[2 * i + 1], -0.5)]),
      );
    }),
    { numRuns: 200 },
  );
});

test('a thread whose first pass is too faint to be taught is placed rightly after a stop, with that pass as air', () => {
  const forces = Array.from({ length: 6 }, (_, i) => 16 * Math.sqrt(i + 1));
  const signature = [
    taught([[1, 400]]),
    ...forces.slice(1).map((fz, i) => taught([[0.7, fz]], { gap: i ? [1, 1] : [6, 6] })),
  ];
  const cut: Piece[] = [AIR, [1, 400], [15, 0], ...forces.flatMap((fz): Piece[] => [[0.7, fz], AIR])];
  const forceOf = ({ slices }) => slices[slices.length >> 1].fz;
  expect(visitsIn(signature, cut).map((visit) => [visit.pass, forceOf(visit)])).toEqual(
    [400, ...forces.slice(1)].map((fz, i) => [i + 1, expect.closeTo(fz, 0)]),
  );
  // Any cost for it would favour the account that is one pass ahead, through the whole thread.
  expect(followed(signature, cut).best!.cost).toBeCloseTo(followed(signature, cut.with(3, [0.7, 0])).best!.cost, 0);
});

describe('a pass of 4 s at 300 N', () => {
  const PASS = taught([[4, 300]]);
  function recordOf(pieces: readonly Piece[], feedForce?: number, pass = PASS) {
    const [visit] = visitsIn([pass], [AIR, ...pieces, AIR], feedForce);
    return compareVisit(pass, { ...visit, pass: 1 }, [{ operation: 'a', pass: 1, from: 0, to: 4, facing: false }], 1.3);
  }

  test.for([
    ['as taught', [[4, 300]], { whole: true, rate: 1, excursion: null, surfaces: [{ flags: [], offPace: false }] }],
    ['0.1 s short', [[3.9, 300]], { whole: true, rate: 1 }],
    ['a tenth short, as by the spindle knob', [[3.6, 300]], { whole: true, rate: expect.closeTo(4 / 3.6, 2) }],
    ['a quarter short at the same force', [[3, 300]], { whole: false, reached: expect.closeTo(3, 0.7), surfaces: [] }],
    ['a quarter short at the force of that feed', [[3, 375]], { whole: true, excursion: null }],
    ['a quarter longer', [[5, 255]], { whole: true, rate: expect.closeTo(0.8, 2), surfaces: [{ offPace: true }] }],
    ['1.3 times as heavy', [[4, 390]], { excursion: null }],
    ['1.4 times as heavy', [[4, 420]], { excursion: { times: expect.closeTo(1.4, 2) } }],
    ['0.7 times as heavy', [[4, 210]], { excursion: null }],
    ['0.6 times as heavy', [[4, 180]], { whole: true, excursion: { times: expect.closeTo(0.6, 2) } }],
  ] as const)('that is cut %s', ([, pieces, found]) => expect(recordOf(pieces)).toMatchObject(found));

  test('is whole after a hold, which marks its surface', () => {
    const held = recordOf([[2, 300], AIR, [2, 300]]);
    expect(held).toMatchObject({ whole: true, rate: 1, surfaces: [{ flags: ['held'] }] });
  });

  test('has the wear of its side force that has grown most', () => {
    expect(recordOf([[4, 300]], 0.8).wear).toEqual({ factor: expect.closeTo(1.6, 6), seconds: expect.closeTo(3.9, 1) });
  });

  test('is measured from the air before it, with the coolant that is on there', () => {
    const [{ forces }] = recordOf([
      [1, 40],
      [4, 340],
      [1, 40],
    ]).surfaces;
    expect(forces.fz).toBeCloseTo(300, 6);
  });

  test('may be as heavy as any taught part had it', () => {
    const varying = taught([[4, 300]], { high: forcesOf([[4, 520]]) });
    expect([440, 520].map((fz) => !!recordOf([[4, fz]], 0.5, varying).excursion)).toEqual([false, true]);
  });
});

describe('a sudden change is unusual', () => {
  const changes = [
    { position: 2, symptom: 'spike', strength: 2 },
    { position: 3, symptom: 'rubbing', strength: 1 },
  ];
  const pieces: Piece[] = [
    [5, 200],
    [4, 300],
    [0.1, 700],
  ];
  const passes = [taught(pieces, { changes })];
  const upTo = (position: number) => slicesOf(pieces).slice(0, Math.round(20 * position));

  test.for([
    ['as a spike where none was taught', true, 'spike', 1.6],
    ['as a spike just before a taught one', false, 'spike', 1.8],
    ['as a spike just after a taught one', false, 'spike', 2.2],
    ['as a spike well after a taught one', true, 'spike', 2.4],
    ['as a spike of 2.5 times the taught one', false, 'spike', 2, 5],
    ['as a spike that is stronger still', true, 'spike', 2, 5.1],
    ['as a spike where another symptom was taught', true, 'spike', 3],
    ['as a spike at a shoulder', false, 'spike', 9],
    ['as a strong spike at a shoulder', true, 'spike', 9, 1, 1400],
    ['as rubbing where it was taught', false, 'rubbing', 3, 9],
    ['as a step on a level stretch', true, 'step', 1],
    ['as a step right after the entry', true, 'step', 0.4],
    ['as a step at a step of the contour', false, 'step', 4.95],
    ['as a step where a knob could bring the end of the stretch', false, 'step', 4],
    ['as a step at an unknown place', false, 'step', null],
    ['as a spike at an unknown place that no taught one comes near', true, 'spike', null, 5.1],
    ['as a weaker spike at an unknown place', false, 'spike', null, 4],
  ] as const)('%s: %s', ([, unusual, symptom, position, strength = 1, force = 900]) => {
    const follower = followed(passes, [AIR]);
    for (const slice of upTo(position ?? 0)) follower.add(slice, ZERO);
    const guess = position === null ? null : follower.best;
    expect(isUnusual({ symptom, strength, force } as never, { passes } as never, guess, 0)).toBe(unusual);
  });
});

describe('the passes on a tape', () => {
  function tapeOf(pieces: readonly Piece[]) {
    const tape = emptyTape();
    for (const slice of slicesOf([AIR, ...pieces, AIR])) record(tape, slice);
    return tape;
  }

  // Each pass is its start and end in seconds after the first air, and the push on its zero.
  test.for([
    ['a cut of 0.1 s is one', [[0.1, 300]], [[0, 0.1, 0]]],
    ['a knock is none', [[0.05, 300]], []],
    [
      'a dwell of 0.15 s is inside one',
      [
        [1, 300],
        [0.15, 0],
        [1, 300],
      ],
      [[0, 2.15, 0]],
    ],
    [
      'a gap of 0.2 s parts two',
      [
        [1, 300],
        [0.2, 0],
        [1, 300],
      ],
      [
        [0, 1, 0],
        [1.2, 2.2, 0],
      ],
    ],
    [
      'a quiet cut of 25 N is one',
      [[1, 900], AIR, [2, 25]],
      [
        [0, 1, 0],
        [2, 4, 0],
      ],
    ],
    [
      'so is one that ends at a shoulder',
      [
        [2, 25],
        [0.1, 150],
      ],
      [[0, 2.1, 0]],
    ],
    ['one of 15 N is none', [[2, 15]], []],
    [
      'coolant around a cut is none',
      [
        [1, 45],
        [2, 345],
        [1, 45],
      ],
      [[1, 3, 45]],
    ],
    [
      'a lively light cut around a heavy stretch is one',
      [
        [1, 45, 2],
        [2, 345],
        [1, 45, 2],
      ],
      [[0, 4, 0]],
    ],
    ["the turret's weight is none, nor is its end", [[1, 300], AIR, [2, -30], AIR, [2, -30]], [[0, 1, 0]]],
    ['a cut under M04 is one', [[1, -300]], [[0, 1, 0]]],
  ] as const)('%s', ([, pieces, passes]) => {
    const found = findPasses(tapeOf(pieces), true).map(({ from, to, zero }) => [
      from / 20 - 1,
      to / 20 - 1,
      zero.fz - 4,
    ]);
    expect(found).toEqual(passes.map((pass) => pass.map((value) => expect.closeTo(value, 6))));
  });

  test('a tape gives back each slice as it was recorded', () => {
    const slices = slicesOf([AIR, [1, 300]]).map((slice: object, i) => ({
      ...slice,
      ...{ cut: i > 20 ? 'a' : null, flags: i === 7 ? ['saturated'] : [], timeMs: 50 * i + (i > 30 ? 9000 : 0) },
      changes: i === 25 ? [{ symptom: 'spike' }] : [],
    }));
    const tape = emptyTape();
    for (const slice of slices) record(tape, slice as never);
    expect(slices.map((_, i) => sliceOf(JSON.parse(JSON.stringify(tape)), i))).toEqual(slices);
  });
});

describe('the cycle', () => {
  /** Each cut is the air before it and its length. */
  function cycleOf(cuts: readonly (readonly number[])[], settings: object = {}) {
    let now = 0;
    const timed = cuts.map(([air, seconds]) => ({ start: (now += air), end: (now += seconds) }));
    const finder = new CycleFinder(
      timed.map((cut) => ({ ...cut, force: 100 })),
      { parts: 4, wary: false, ...settings },
    );
    const cycle = finder.loaded(cuts.length - 1) ?? finder.unloaded(cuts.length - 1);
    return cycle && `${cycle.loading} ${cycle.turns.map(([first, last]) => last + 1 - first).join()}`;
  }
  const loaded = (pauses: number[], ...rest: number[][]) => pauses.flatMap((pause) => [[pause, 3], ...rest]);
  const UNEVEN = [5, 9, 6, 7.5];

  test.for([
    ['follows an uneven pause', loaded(UNEVEN, [1, 2]), 'clear 2,2,2,2'],
    [
      'is the whole part, though its passes repeat in a pattern',
      UNEVEN.flatMap((pause) => Array.from({ length: 130 }, (_, i) => [i ? 0.7 : pause, 2 + (i % 3)])),
      'clear 130,130,130,130',
    ],
    ['must have come often enough', loaded([5, 9, 6], [1, 2]), null],
    ['is not parted by like passes', loaded(UNEVEN, [2, 3], [2, 3]), 'clear 3,3,3,3'],
    ['does not end before its last pass', loaded([...UNEVEN, 8], [12, 2]).slice(0, -1), null],
    [
      'may have a gap that is counted in one part only',
      [...loaded([5, 9, 6], [1, 2]), [7, 3], [1, 1], [0.2, 0.8]],
      'clear 2,2,2,3',
    ],
    ['skips a part that was reset', [...loaded([5, 9], [1, 2]), [8, 3], ...loaded([6, 7], [1, 2])], 'clear 2,2,2,2'],
    ['may follow the even pause of a robot', loaded([6, 6, 6, 6], [1, 2]), 'clear 2,2,2,2'],
    ['is in doubt if another pause is nearly as long', loaded([6, 6, 6, 6], [4, 2]), 'in-doubt 2,2,2,2'],
    ['is not a few like passes', loaded([2, 2, 2, 2]), 'none 1,1,1,1'],
    ['nor those whose gaps grow a little', loaded([2, 2.3, 2.6, 3]), 'none 1,1,1,1'],
    ['nor like passes after others', [[1, 20], ...loaded([5, 5, 5, 5])], null],
  ] as const)('%s', ([, cuts, found]) => expect(cycleOf(cuts)).toBe(found));

  test('of like passes counts when it is configured, or has gone on for 120 cuts', () => {
    const like = (count: number) => loaded(Array(count).fill(2));
    expect(
      [cycleOf(like(4), { passes: 1 }), cycleOf(like(119)), cycleOf(like(120))].map((one) => one?.slice(0, 5)),
    ).toEqual(['clear', 'none ', 'clear']);
  });
});
