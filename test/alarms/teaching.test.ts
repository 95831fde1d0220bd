import { describe, expect, test } from 'vitest';
import { emptyBaseline, expectedInterval } from '../../src/pipeline/alarms/baseline.js';
import { expectedOf } from '../../src/pipeline/alarms/expected-interval.js';
import { judge } from '../../src/pipeline/alarms/judge.js';
import { operationOf } from '../../src/pipeline/roughness/operation.js';
import { wearOf } from '../../src/pipeline/signal/wear-indicator.js';
import { alone, CUT, cutEnd, FORCES, windowEvent } from '../support/stage.js';

/** A model whose Ra is the product of the factors that it uses. */
const productOf = (...uses: string[]) =>
  ({
    uses,
    predict(input) {
      const value = uses.reduce((product, factor) => product * input[factor], 1);
      return { ra: value > 0 ? { value } : null };
    },
  }) as never;
const taughtBy = (...cuts: object[]) => ({ ...emptyBaseline(), cuts }) as never;
const band = (lower: number, upper: number, digits = 3) => ({
  lower: expect.closeTo(lower, digits),
  upper: expect.closeTo(upper, digits),
});
const withFy = (fy: number) => ({ ...FORCES, fy });

describe('the expected interval', () => {
  // t(0.975, 20) = 2.0860, so one cut gives 2.0860 x 0.09 x sqrt(2) = 0.2655 either way on the logarithm.
  const [LOW, HIGH] = [0.76682, 1.30408];

  test.for([
    ['ratio', 0.5],
    ['passiveRatio', 0.6],
    ['force', 253.77],
  ] as const)('of a model of %s after one cut comes from the prior', ([factor, usual]) => {
    const { lower, upper } = expectedInterval(taughtBy(FORCES), productOf(factor), {})!;
    expect({ lower: lower / usual, upper: upper / usual }).toEqual(band(LOW, HIGH));
  });

  test('widens with the scatter of the cuts', () => {
    // ln 2 either side of 0.5: the variance is (20 x 0.09^2 + 2 x 0.4805) / 21, and t(0.975, 21) = 2.0796.
    expect(expectedInterval(taughtBy(withFy(50), withFy(200)), productOf('ratio'), {})).toEqual(band(0.2775, 0.9011));
  });

  test('leaves out a cut whose feed force was not positive', () => {
    const baseline = taughtBy(withFy(100), withFy(0), withFy(-10));
    expect(expectedInterval(baseline, productOf('ratio'), {})?.upper).toBeCloseTo(0.5 * HIGH, 3);
  });

  test.for([
    ['2% of Fz', { fx: 100, fy: 10, fz: 200 }, 0.03, 0.07],
    ['2 N', { fx: 20, fy: 5, fz: 50 }, 0.06, 0.14],
    ['that much, but not to 0', { fx: 100, fy: 2, fz: 200 }, 0.0001, 0.03],
  ] as const)('allows for a side force that is off by %s', ([, forces, lower, upper]) => {
    expect(expectedInterval(taughtBy(forces), productOf('ratio'), {})).toEqual(band(lower, upper, 6));
  });

  test('is 5% either way where the taught forces have no say', () => {
    expect(expectedInterval(emptyBaseline(), productOf('feed'), { feed: 2 })).toEqual(band(1.9, 2.1));
    expect(expectedInterval(taughtBy(FORCES), productOf('force'), { force: 2 })).toEqual(band(1.9, 2.1));
  });

  test('is unknown without a baseline, or where the model has no answer', () => {
    const guessing = { uses: ['ratio'], predict: () => ({ ra: { value: 1 } }) } as never;
    expect(expectedInterval(emptyBaseline(), guessing, {})).toBeNull();
    expect(expectedInterval(taughtBy(withFy(-5)), productOf('ratio'), {})).toBeNull();
  });

  const operation = (extra: object = {}) => operationOf({ model: productOf('feed'), feed: 2, ...extra } as never);

  test('moves with our own override, also when it is pinned', () => {
    const baseline = taughtBy(FORCES);
    const [plain, configured] = [operation(), operation({ expected: { lower: 1, upper: 3 } })];
    expect([100, 150, 150].map((percent) => expectedOf(plain, baseline, percent, FORCES))).toEqual([
      band(1.9, 2.1),
      band(2.85, 3.15),
      band(2.85, 3.15),
    ]);
    expect([150, 100].map((percent) => expectedOf(configured, baseline, percent))).toEqual([
      band(1.5, 4.5),
      band(1, 3),
    ]);
    expect(expectedOf(configured, { ...emptyBaseline(), pinned: { lower: 5, upper: 6 } })).toEqual(band(5, 6));
    expect(expectedOf(operation({ model: null }), baseline)).toBeNull();
  });

  test('holds a pin before anything is taught', () => {
    const pinned = operation({ model: productOf('ratio'), expected: { lower: 1, upper: 3 } });
    expect(expectedOf(pinned, emptyBaseline(), 120)).toEqual(band(1, 3));
  });
});

test.for([
  ['Fx/Fz', FORCES, { fx: 360, fy: 240, fz: 400 }, { factor: 1.5, of: 'Fx/Fz' }],
  ['Fy/Fz', FORCES, { fx: 120, fy: 200, fz: 200 }, { factor: 2, of: 'Fy/Fz' }],
  ['a side force that is negative', { ...FORCES, fx: -100 }, { ...FORCES, fx: -200 }, { factor: 2, of: 'Fx/Fz' }],
  ['no force under a tenth of Fz', { ...FORCES, fx: 19 }, FORCES, { factor: 1, of: 'Fy/Fz' }],
  ['Fx alone, where Fy is small', { fx: 20, fy: 19, fz: 200 }, { ...FORCES, fx: 40 }, { factor: 2, of: 'Fx/Fz' }],
  ['nothing, where both are small', { fx: 19, fy: 19, fz: 200 }, FORCES, null],
  ['nothing, without a main force', FORCES, { ...FORCES, fz: 0 }, null],
] as const)('wear is measured by %s', ([, usual, now, wear]) => expect(wearOf(usual, now)).toEqual(wear));

/** The stage with rules that find whatever an event's `found` names. */
function setUp(saved?: object, extra: object = {}, more: object[] = []) {
  const settings = { id: 'a', model: productOf('ratio'), feed: 0.2, teachCuts: 3, ...extra };
  const operation = operationOf(settings as never);
  const rules = ['overload', 'ra-over-limit'].map((kind) => ({
    kind,
    marksCut: true,
    watch(alarm) {
      const find = ({ found }) => found === kind && alarm.raise(null, String);
      return { window: find, 'cut-end': find };
    },
  }));
  const stage = alone(judge([...rules, ...more] as never, { operations: [settings] } as never, saved), {
    ...{ cut: CUT, operations: [operation], operation, parts: null, estimate: null, smoothed: null },
  });
  let last;
  const send = (event: object, added: object = {}) => (last = stage(event, added));
  const estimateOf = (estimate: object) => ({
    operation,
    forces: FORCES,
    flags: [],
    conditions: {},
    percent: 100,
    ...estimate,
  });
  return {
    send,
    baseline: () => last.baselines.get('a').baseline,
    end: (estimate: object = {}, found?: string, added = {}) =>
      send({ ...cutEnd(), found }, { estimate: estimateOf(estimate), ...added }),
    steady(windows: number, changes: object = {}, added: object = {}, spectrum?: object) {
      const estimate = estimateOf(changes);
      const smoothed = { operation, forces: estimate.forces, live: { conditions: estimate.conditions }, seconds: 0.1 };
      for (let i = 0; i < windows; i++)
        send({ ...windowEvent(estimate.forces), spectrum }, { estimate, smoothed, ...added });
      return last;
    },
  };
}

describe('a cut teaches nothing', () => {
  test.for(['saturated', 'no-steady-part', 'negative-main-force', 'incomplete', 'chatter', 'channel-faulty'])(
    'with the flag %s',
    (flag) => {
      const { end, baseline } = setUp();
      end({ flags: [flag] });
      expect(baseline().cuts).toEqual([]);
    },
  );

  test('when it has no estimate, because its speed and feed are unknown', () => {
    const { end, steady, baseline } = setUp();
    const unknown = { conditions: null, flags: ['conditions-lost'] };
    steady(20, unknown);
    end(unknown);
    expect(baseline()).toMatchObject({ cuts: [], provisional: null });
  });

  test('when it has no operation', () => {
    const { end, baseline } = setUp();
    expect([end({ operation: null }).comparison, baseline().cuts]).toEqual([null, []]);
  });

  test('when it raised an alarm other than ra-over-limit', () => {
    const { end, baseline } = setUp();
    end({ forces: withFy(1) }, 'overload');
    end({}, 'ra-over-limit');
    expect(baseline().cuts).toEqual([FORCES]);
  });

  test('after the first three, until teaching starts again', () => {
    const { send, end, baseline } = setUp();
    const teaching = [90, 100, 110, 300].map((fy) => end({ forces: withFy(fy) }).comparison);
    expect(teaching.map((one) => one.teaching)).toEqual([true, true, true, false]);
    expect([teaching[0].wear, teaching[3].wear, baseline().cuts.length]).toEqual([null, 3, 3]);
    send({ type: 'pin', operation: 'a', band: { lower: 1, upper: 2 } });
    for (const type of ['new-insert', 'select']) send({ type, operation: 'a' });
    expect([end().comparison.expected, baseline().cuts.length]).toEqual([{ lower: 1, upper: 2 }, 3]);
    send({ type: 'teach', operation: 'a' });
    expect(baseline()).toEqual({ cuts: [], provisional: null, vibration: null, pinned: null });
  });
});

describe('the provisional baseline', () => {
  test('is the mean of the first steady second, and stands until a good cut has ended', () => {
    const { steady, end, baseline } = setUp();
    steady(5, { forces: withFy(90) });
    expect([steady(4, { forces: withFy(110) }).taught.usual, baseline().provisional]).toEqual([null, null]);
    steady(1, { forces: withFy(110) });
    expect(steady(20, { forces: withFy(150) }).taught.usual).toEqual(FORCES);
    end({}, 'overload');
    expect(steady(1).taught.usual).toEqual(FORCES);
    end({ forces: withFy(120) });
    expect(steady(1).taught.usual).toEqual(withFy(120));
  });

  test.for(['chatter', 'channel-faulty'])('is not taken from windows with %s', (flag) => {
    expect(setUp().steady(20, { flags: [flag] }).taught.usual).toBeNull();
  });

  test.for(['zero-unconfirmed', 'chatter'])('is dropped when its cut ends with %s, and taken anew', (flag) => {
    const { steady, end } = setUp();
    steady(10, { forces: withFy(300) });
    end({ flags: [flag] });
    expect([steady(10).taught.usual, steady(1).taught.usual]).toEqual([null, FORCES]);
  });
});

test('a baseline outlasts a restart, unless the programmed conditions have changed', () => {
  const saved = JSON.parse(JSON.stringify({ operations: [...setUp().end().baselines] }));
  expect([{}, { feed: 0.25 }].map((extra) => setUp(saved, extra).steady(1).taught.usual)).toEqual([FORCES, null]);
});

test('under a force model, a force that our own control has moved is expected, for the rest of that cut', () => {
  const { send, steady, end } = setUp(undefined, { model: productOf('force') });
  const at = (fz: number, percent: number) => steady(1, { forces: { fx: 0, fy: 0, fz }, percent }).comparison.expected;
  end({ forces: { fx: 0, fy: 0, fz: 100 } });
  const taught = band(76.7, 130.4, 1);
  expect([at(200, 100), at(200, 120), at(300, 100)]).toEqual([taught, band(190, 210), band(285, 315)]);
  send({ type: 'cut-start' });
  expect(at(200, 100)).toEqual(taught);
});

test('the usual vibration is the lowest so far in the first cut, and then the highest of the taught cuts', () => {
  const { send, steady, end } = setUp(undefined, { teachCuts: 4 });
  function usualAt(newtons: number) {
    const amplitudes = Float64Array.from({ length: 100 }, (_, bin) => (bin === 60 ? newtons : 0));
    const spectrum = { binHz: 5, amplitudes, interrupted: () => false };
    return steady(1, { forces: { fx: 20, fy: 20, fz: Math.sqrt(9200) } }, {}, spectrum).reference.vibration.usualShare;
  }
  const cut = (...peaks: number[]) => {
    send({ type: 'cut-start' });
    const usual = peaks.map((newtons) => Math.round(100 * usualAt(newtons)));
    end();
    return usual;
  };
  expect([cut(4, 8, 0, 6), cut(3), cut(), cut(20), cut(1)]).toEqual([[4, 4, 0, 0], [8], [], [8], [20]]);
});

describe('with whole parts', () => {
  const level = (value: number) => Array(20).fill(value);
  const passes = [300, 200].map((fz) => ({ seconds: 2, fx: level(120), fy: level(100), fz: level(fz) }));
  const partsOf = (pass: number, signature: object | null = { passes, parts: 1 }) => ({
    parts: { job: { signature }, spots: [{ operation: 'a', pass, from: 0, to: 2 }], part: null },
  });

  test('a surface is taught by its stretch of the signature, and never by its own cuts', () => {
    const { steady, end, baseline } = setUp();
    const teaching = partsOf(2, null);
    steady(20, {}, teaching);
    end({}, undefined, teaching);
    expect(baseline()).toMatchObject({ cuts: [], provisional: null });
    expect(steady(1, {}, partsOf(2))).toMatchObject({ taught: { usual: FORCES }, comparison: { teaching: false } });
    expect(steady(1, {}, partsOf(3)).taught.usual).toBeNull();
  });

  test("the causes of a part's cuts are known up to its end, also after a restart, and then forgotten", () => {
    const { cutCauses } = setUp().end({}, 'overload', partsOf(1));
    const part = { startMs: 0, passes: [{ cuts: [CUT.id] }] };
    const { send } = setUp({ cutCauses });
    const open = { parts: { ...partsOf(1).parts, part } };
    const steps = [
      send({ type: 'ticks' }, open).partCauses(),
      send({ type: 'ticks' }).partCauses(),
      send({ type: 'part-end', part: { ...part, untilMs: Infinity } }, partsOf(1)).partCauses(),
      send({ type: 'ticks' }, open).partCauses(),
    ];
    expect(steps).toEqual([['overload'], [], ['overload'], []]);
  });
});

test('the rules see what was taught, in each window and after a restart', () => {
  const seen: unknown[] = [];
  const rule = {
    kind: 'tool-wear',
    stillJudges: (_, usual) => seen.push(usual),
    watch: () => ({ window: (_, { taught }) => seen.push(taught.usual) }),
  };
  const { send, steady } = setUp({ operations: [...setUp().end().baselines] }, {}, [rule]);
  send({ type: 'started' });
  steady(1);
  expect(seen).toEqual([FORCES, FORCES]);
});

test("a cut's causes are stored only with whole parts, and as soon as they are found", () => {
  const parts = { job: {}, spots: [] };
  const { send, end } = setUp();
  expect(end({}, 'overload').cutCauses).toEqual([]);
  const found = { type: 'window', found: 'overload' };
  const stored = [[CUT.id, ['overload'], 0]];
  expect([send(found, { parts }).cutCauses, end({}, undefined, { parts }).cutCauses]).toEqual([stored, stored]);
});

test('there is no Ra from a channel that has fallen silent, in the next cuts too, until it is taught again', () => {
  const { send, steady, end } = setUp();
  const silent = { forces: withFy(1) };
  const faulty = { prediction: null, flags: expect.arrayContaining(['channel-faulty:fy']) };
  steady(10);
  expect([steady(10, silent).estimate, end().estimate]).toMatchObject([faulty, faulty]);
  send({ type: 'cut-start' });
  expect([steady(1, silent).estimate, end().estimate]).toMatchObject([faulty, faulty]);
  send({ type: 'teach', operation: 'a' });
  expect(steady(1, silent).estimate.flags).toEqual([]);
});
