import { describe, expect, test } from 'vitest';
import { HoldWatch } from '../../src/pipeline/feed/hold-watch.js';
import { KnobWatch } from '../../src/pipeline/feed/knob-watch.js';

describe('a CNC that reports the knob', () => {
  const reports = (knob: KnobWatch, feedOverride?: number, lost: string | null = null) => {
    const cnc = { type: 'cnc', lost, values: { feedOverride } };
    knob.add({ event: cnc, smoothed: null, lathe: { cnc } } as never);
    return knob.lowered;
  };

  test('shows it lowered under 100%, and under its highest place in this cut', () => {
    const knob = new KnobWatch();
    expect([99, 100, 130, 110, 130].map((percent) => reports(knob, percent))).toEqual([
      true,
      false,
      false,
      true,
      false,
    ]);
  });

  test('starts each cut from where the knob then is', () => {
    const knob = new KnobWatch();
    for (const percent of [130, 110]) reports(knob, percent);
    knob.onAir();
    expect([knob.lowered, reports(knob, 105)]).toEqual([false, true]);
    reports(knob, 70);
    knob.onAir();
    expect(knob.lowered).toBe(true);
  });

  test('leaves it lowered while the link is lost', () => {
    const knob = new KnobWatch();
    expect([reports(knob, 70), reports(knob, undefined, 'gone')]).toEqual([true, true]);
  });
});

describe('a CNC that reports only the feed, up to a second late,', () => {
  /** `cut` plays steady windows of a quarter second, in which the CNC reports `percent` of the programmed feed. */
  function setUp() {
    const knob = new KnobWatch();
    function cut(
      percent: number,
      windows = 4,
      { id = 'a', lowest = 100, highest = 100, conditions = {} as unknown } = {},
    ) {
      for (let i = 0; i < windows; i++) {
        const lathe = { cnc: { values: { feed: percent / 400 } }, applied: { lowest, highest }, lateness: 1 };
        const smoothed = { operation: { id, feed: 0.25 }, live: { conditions }, seconds: 0.25 };
        knob.add({ event: { type: 'window' }, smoothed, lathe } as never);
      }
      return knob.lowered;
    }
    return { knob, cut };
  }

  test('is believed after a second of steady cutting', () => {
    const { cut } = setUp();
    expect([cut(70, 3), cut(70, 1)]).toEqual([false, true]);
  });

  test('needs that second again in each cut and each operation', () => {
    const { knob, cut } = setUp();
    cut(100);
    expect([cut(70, 3, { id: 'b' }), cut(70, 1, { id: 'b' })]).toEqual([false, true]);
    knob.onAir();
    expect([cut(70, 3, { id: 'b' }), cut(70, 1, { id: 'b' })]).toEqual([false, true]);
  });

  test('shows a lowered knob only by a feed that is over 5% down', () => {
    expect([96, 95, 94].map((percent) => setUp().cut(percent))).toEqual([false, false, true]);
  });

  test('shows a knob that goes from 140% to 120%', () => {
    const { cut } = setUp();
    expect([cut(140), cut(135), cut(120)]).toEqual([false, false, true]);
  });

  test('leaves the knob lowered for the rest of the cut', () => {
    const { cut } = setUp();
    expect([cut(70), cut(100)]).toEqual([true, true]);
  });

  test('may report any of our recent overrides', () => {
    const { cut } = setUp();
    const ours = { lowest: 80, highest: 120 };
    expect([cut(120, 4, ours), cut(80, 4, ours), cut(70, 4, ours)]).toEqual([false, false, true]);
  });

  test('says nothing of the knob until its feed has once been over 3% off the programmed one', () => {
    const { cut } = setUp();
    const ours = { lowest: 125, highest: 125 };
    expect([97, 100, 103, 125, 100].map((percent) => cut(percent, 4, ours))).toEqual([
      false,
      false,
      false,
      false,
      true,
    ]);
  });

  test('says nothing of the knob by a feed that is no cutting feed', () => {
    expect([setUp().cut(0), setUp().cut(5, 4, { conditions: null })]).toEqual([false, false]);
  });

  test('is not asked while the knob itself is reported', () => {
    const { knob, cut } = setUp();
    knob.add({ event: { type: 'cnc', values: { feedOverride: 100 } }, smoothed: null, lathe: {} } as never);
    expect(cut(70)).toBe(false);
  });
});

describe('a cut that ends at 10 s, on a CNC that reports up to 2 s late,', () => {
  function setUp() {
    const watch = new HoldWatch();
    const at = (seconds: number, execution?: string, type = 'cnc') =>
      watch.add({ event: { type }, seconds, lathe: { cnc: { values: { execution } }, lateness: 2 } } as never);
    expect([at(1, 'ACTIVE'), at(2, 'FEED_HOLD'), at(10, 'ACTIVE', 'cut-end')]).toEqual([false, false, false]);
    return at;
  }

  test('was held if the hold is reported by 12 s', () => {
    expect([11, 12, 12.1].map((seconds) => setUp()(seconds, 'FEED_HOLD'))).toEqual([true, true, false]);
  });

  test('goes on after the hold, until the next cut ends', () => {
    const at = setUp();
    at(11, 'FEED_HOLD');
    expect([at(60, 'FEED_HOLD'), at(61, 'ACTIVE'), at(70, 'ACTIVE', 'cut-end')]).toEqual([true, true, false]);
  });

  test.for(['READY', undefined])('is over when the state after the hold is %s', (execution) => {
    const at = setUp();
    expect([at(11, 'FEED_HOLD'), at(20, execution)]).toEqual([true, false]);
  });
});
