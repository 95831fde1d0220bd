import { describe, expect, test } from 'vitest';
import { Lathe, type CutPlan } from '../../simulators/lathe.js';
import { seededRandom } from '../../src/common/random.js';
import { CK45, closeLoop, forceOperation } from '../support/feed-loop.js';

const CNC = { cnc: { type: 'shdr', host: 'h' } };
const says = (values: object) => ({
  type: 'cnc',
  lost: null,
  values: { execution: 'ACTIVE', feedOverride: 100, ...values },
});
const only = (overrides: number[]) => [...new Set(overrides)];
const neverRises = (overrides: number[]) => overrides.every((percent, i) => !i || percent <= overrides[i - 1]);
const firstCut = (plan: CutPlan) => (cut: number) => (cut ? {} : plan);

/** At 6 s, holding 700 N at 125%. */
function steering(extra: object = {}, plan: CutPlan = {}) {
  const operations = [forceOperation({ force: 700 }), forceOperation({ force: 710 }, { id: 'other' })];
  const rig = closeLoop(new Lathe({ ...CK45, plan: firstCut(plan) }), {}, { operations, ...extra });
  if ('cnc' in extra) rig.report(says({}));
  expect(rig.until(6).at(-1)).toBeGreaterThan(120);
  return rig;
}
type Rig = ReturnType<typeof steering>;

const MEDDLING: Record<string, (rig: Rig) => void> = {
  nothing: () => {},
  'switching off and on': (rig) =>
    [false, true].forEach((enabled) => rig.machine.request({ type: 'control', enabled })),
  'switching off': (rig) => rig.machine.request({ type: 'control', enabled: false }),
  'choosing another operation': (rig) => rig.machine.request({ type: 'select', operation: 'other' }),
  'a new insert': (rig) => rig.machine.request({ type: 'new-insert' }),
  'teaching again': (rig) => rig.machine.request({ type: 'teach' }),
  'a lost link': (rig) => (rig.health('down'), rig.health('up')),
  'a lost CNC': (rig) => (rig.report({ type: 'cnc', lost: 'gone', values: {} }), rig.report(says({}))),
  'a failed write': (rig) => (rig.report({ type: 'override', percent: null }), (rig.plc.register = 0)),
  saturation: (rig) => rig.until(rig.state.next / 200 + 0.01, true),
};

describe('100% for the rest of the cut, and control again in the next', () => {
  const causes = ['a lost link', 'a lost CNC', 'a failed write', 'saturation'];
  const pairs = causes.flatMap((cause) =>
    ['nothing', 'switching off and on', 'choosing another operation'].map((then) => [cause, then]),
  );
  test.for(pairs)('after %s, and then %s', ([cause, then]) => {
    const rig = steering(CNC);
    MEDDLING[cause](rig);
    const after = rig.until(7);
    MEDDLING[then](rig);
    expect(only([...after, ...rig.until(14)])).toEqual([100]);
    expect(rig.until(20).at(-1)).toBeGreaterThan(120);
  });

  test('after a hole in the samples', () => {
    const rig = steering();
    rig.state.next += 200;
    expect(only(rig.until(14))).toEqual([100]);
    expect(rig.until(20).at(-1)).toBeGreaterThan(120);
  });

  test('after a fault in an earlier stage, which costs that step alone', () => {
    const rig = steering();
    const { model, modelKey } = rig.machine.snapshot.operation!;
    let breaks = 0;
    const fickle = { ...model, predict: (input) => (breaks-- > 0 ? JSON.parse('{') : model!.predict(input)) };
    rig.report({ type: 'model-learned', key: modelKey, model: fickle });
    breaks = 1;
    expect(() => rig.until(7)).toThrow(SyntaxError);
    expect(only(rig.until(14))).toEqual([100]);
    expect(rig.until(20).at(-1)).toBeGreaterThan(120);
    expect(rig.of('cut')).toHaveLength(1);
  });

  test('after a start in the middle of a cut', () => {
    const lathe = new Lathe({ ...CK45, plan: firstCut({ depthStep: { at: 5, factor: 1.5 } }) });
    while (lathe.seconds < 4) lathe.next();
    const rig = closeLoop(lathe, forceOperation({ force: 700 }));
    expect(only(rig.until(14))).toEqual([100]);
    expect(rig.until(20).at(-1)).toBeGreaterThan(120);
  });
});

describe('a tool alarm', () => {
  test.for(['nothing', 'switching off and on', 'choosing another operation'])(
    'of breakage holds 100% through %s, and through the next cut until it is acknowledged',
    (then) => {
      const rig = steering({}, { breakage: { at: 4.1, kind: 'spike-then-rubbing' } });
      rig.until(6.13);
      MEDDLING[then](rig);
      expect(only(rig.until(14))).toEqual([100]);
      expect(Math.max(...rig.until(18))).toBe(100);
      expect(rig.machine.status.control?.limitedBy).toBe('alarm');
      rig.machine.request({ type: 'new-insert', operation: 'finish' });
      expect(rig.until(22).at(-1)).toBeGreaterThan(120);
    },
  );

  test('of breakage ends control in its own cut even when it is acknowledged at once', () => {
    const rig = steering({}, { breakage: { at: 4.1, kind: 'spike-then-rubbing' } });
    rig.until(6.13);
    rig.machine.request({ type: 'new-insert' });
    expect(only(rig.until(14))).toEqual([100]);
  });

  test('of wear allows less than 100%, and no more', () => {
    const plan = (cut: number): CutPlan => ({
      wear: cut ? 1 : 0,
      depthStep: cut === 2 ? { at: 4, factor: 1.5 } : undefined,
    });
    const rig = closeLoop(new Lathe({ ...CK45, plan }), forceOperation({ force: 900 }));
    rig.until(16);
    expect(rig.raised().map(({ kind }) => kind)).toContain('tool-wear');
    expect(Math.max(...rig.until(30))).toBe(100);
    expect(rig.until(35).at(-1)).toBeLessThan(90);
  });
});

describe('an overload', () => {
  const limited = { limits: { force: 850 } };
  const overloading: CutPlan = { depthStep: { at: 4.1, factor: 1.5 } };

  test.for(Object.keys(MEDDLING))('holds the minimum to the end of the cut through %s', (then) => {
    const rig = steering({ ...limited, ...CNC }, overloading);
    expect(rig.until(6.5).at(-1)).toBe(50);
    MEDDLING[then](rig);
    expect(only(rig.until(12))).toEqual([50]);
    expect(rig.until(14).at(-1)).toBe(100);
    expect(rig.until(20).at(-1)! > 120).toBe(then !== 'switching off');
  });

  test('on the entry ramp drops the override with its first sample', () => {
    const rig = closeLoop(
      new Lathe({ ...CK45, plan: firstCut({ depthStep: { at: -1, factor: 2 } }) }),
      forceOperation({ force: 700 }),
      limited,
    );
    const overrides = rig.until(12);
    const at = Math.round((Date.parse(rig.raised()[0].time) / 1000) * 200);
    expect(at / 200).toBeLessThan(2.15);
    expect(only(overrides.slice(at))).toEqual([50]);
    expect(rig.until(20).at(-1)).toBeGreaterThan(120);
  });

  test('in the last sample of a window of air is not undone by that window', () => {
    const rig = closeLoop(new Lathe(CK45), forceOperation({ force: 700 }), { ...limited, signal: { threshold: 100 } });
    rig.until(1.095);
    rig.feed([[0, 0, 900]]);
    expect(rig.state.override).toBe(50);
  });

  test('after saturation has ended control still drops the override', () => {
    const rig = steering(limited, { depthStep: { at: 5, factor: 1.7 } });
    MEDDLING.saturation(rig);
    rig.until(7.3);
    expect(only(rig.until(12))).toEqual([50]);
  });

  test('is not ended by a feed hold, though that is reported late', () => {
    const rig = steering({ ...limited, ...CNC }, overloading);
    const air = new Lathe({ ...CK45, airSeconds: 1e9 });
    rig.until(8);
    rig.play(1, () => air.next());
    rig.report(says({ execution: 'FEED_HOLD' }));
    rig.play(3, () => air.next());
    rig.report(says({}));
    rig.play(0.5, () => air.next());
    expect(rig.state.override).toBe(50);
    expect(only(rig.until(12))).toEqual([50]);
    expect(rig.until(20).at(-1)).toBeGreaterThan(120);
  });

  test('at the very entry is not lost in a window of noisy air', () => {
    const random = seededRandom(3);
    const rig = closeLoop(new Lathe({ ...CK45, sampleRate: 10_000 }), forceOperation({ force: 700 }), limited);
    const noisy = (fz: number) => [0, 0, fz].map((force) => force + 40 * random.normal());
    rig.play(2, (t) => noisy(t > 1.99985 ? 1000 : 0));
    rig.play(0.2, () => noisy(400));
    expect(rig.state.override).toBe(50);
  });

  test.for([true, false])('is not forgotten by a restart in that cut, however late; control on: %s', (enabled) => {
    const lathe = new Lathe({ ...CK45, plan: firstCut(overloading) });
    const before = closeLoop(lathe, forceOperation({ force: 700 }), limited);
    before.until(8);
    before.machine.request({ type: 'control', enabled });
    const after = closeLoop(
      lathe,
      forceOperation({ force: 700 }),
      limited,
      JSON.parse(JSON.stringify(before.machine.saved)),
    );
    after.state.next += 200 * 60;
    expect(only(after.until(12))).toEqual([50]);
    expect(after.until(20).at(-1)! > 120).toBe(enabled);
  });

  test('moves nothing while control is switched off', () => {
    const rig = steering(limited, { depthStep: { at: 5, factor: 1.7 } });
    MEDDLING['switching off'](rig);
    expect(only(rig.until(24))).toEqual([100]);
    expect(rig.raised().map(({ kind }) => kind)).toContain('overload');
  });
});

describe("the operator's knob", () => {
  const turned = (rig: Rig, knob: number) => ((rig.plc.knob = knob), rig.report(says({ feedOverride: knob })));

  test('at 70% is never made up for, in this cut or the next, until it is back', () => {
    const rig = steering(CNC);
    turned(rig, 70);
    expect(only(rig.until(24))).toEqual([100]);
    expect(rig.machine.status.control?.limitedBy).toBe('knob');
    turned(rig, 100);
    expect(rig.until(32).at(-1)).toBeGreaterThan(120);
  });

  test('reported a second late takes back what was gained meanwhile', () => {
    const rig = closeLoop(new Lathe(CK45), forceOperation({ force: 448 }), CNC);
    rig.report(says({}));
    const held = rig.until(6).at(-1)!;
    rig.plc.knob = 70;
    expect(rig.until(7).at(-1)).toBeGreaterThan(held + 20);
    turned(rig, 70);
    const after = rig.until(12);
    expect([after[0] <= held, neverRises(after)]).toEqual([true, true]);
  });

  test('turned from 130% down to 110% is not made up for either', () => {
    const rig = closeLoop(new Lathe(CK45), forceOperation({ force: 600 }), CNC);
    turned(rig, 130);
    const held = rig.until(6).at(-1)!;
    turned(rig, 110);
    expect(Math.max(...rig.until(12))).toBeLessThanOrEqual(held);
  });

  /** A control without the knob reports, each half second, the feed of `late` seconds before. */
  function reportingFeed(
    rig: Rig,
    from: number,
    late: number,
    feedOf = () => (0.2 * rig.plc.knob * rig.plc.register) / 10_000,
  ) {
    const feeds = Array(2 * late).fill(feedOf());
    const overrides: number[] = [];
    for (let second = from; second < 11.5; second += 0.5) {
      if (second === 6) rig.plc.knob *= 0.7;
      feeds.push(feedOf());
      rig.report(says({ feedOverride: undefined, feed: feeds.shift() }));
      overrides.push(rig.until(second + 0.5).at(-1)!);
    }
    return overrides;
  }

  test.for([
    [100, 0],
    [100, 1.5],
    [140, 1],
  ])('turned down from %d%% shows in a feed that is reported %d s late, and is not fought again', ([knob, late]) => {
    const rig = closeLoop(new Lathe(CK45), forceOperation({ force: 600 * (knob / 100) }), CNC);
    rig.plc.knob = knob;
    const lastSeconds = reportingFeed(rig, 0, late).slice(-4);
    expect([Math.max(...lastSeconds) <= 100, neverRises(lastSeconds), rig.machine.status.control?.limitedBy]).toEqual([
      true,
      true,
      'knob',
    ]);
  });

  test.for([100, undefined])(
    'is not read into a feed that is reported as programmed, with the knob at %s',
    (feedOverride) => {
      const rig = closeLoop(new Lathe(CK45), forceOperation({ force: 700 }), CNC);
      rig.report(says({ feedOverride, feed: 0.2 }));
      rig.until(5);
      expect(Math.min(...rig.until(11))).toBeGreaterThan(120);
    },
  );

  test('is not forgotten by a restart in that cut', () => {
    const lathe = new Lathe(CK45);
    const before = closeLoop(lathe, forceOperation({ force: 420 }), CNC);
    before.report(says({}));
    before.until(5);
    turned(before, 70);
    const held = before.until(6).at(-1);
    const after = closeLoop(lathe, forceOperation({ force: 420 }), CNC, before.machine.saved);
    expect(only(after.until(12))).toEqual([held]);
  });
});

test('no more than 100% while the control reports no cutting feed', () => {
  const rig = steering(CNC);
  rig.report(says({ execution: 'FEED_HOLD' }));
  rig.until(6.1);
  expect(only(rig.until(9))).toEqual([100]);
  rig.report(says({}));
  expect(rig.until(11).at(-1)).toBeGreaterThan(120);
});

test('the feed stays at 100% until the force has lasted for holdSeconds', () => {
  const rig = closeLoop(new Lathe(CK45), forceOperation({ force: 700, holdSeconds: 2.5 }));
  const entry = new Lathe(CK45).settings.airSeconds;
  expect(only(rig.until(entry + 2.5))).toEqual([100]);
  expect(rig.until(entry + 4).at(-1)).toBeGreaterThan(110);
});
