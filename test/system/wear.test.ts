import { beforeAll, describe, expect, test } from 'vitest';
import { PIN } from '../../simulators/part-program.js';
import { capsFeed } from '../../src/pipeline/feed/feed-guards.js';
import { shop, surfacesOf } from '../support/parts.js';
import { replayLife } from '../support/real-lives.js';

describe('an insert that wears out over whole parts', () => {
  const WORN_FROM = 6;
  const plans = Object.fromEntries(Array.from({ length: 30 }, (_, i) => [WORN_FROM + i, { wear: 0.035 * i }]));
  const lathe = shop({ plans, cnc: true, sampleRate: 200 });
  const raised = (kind: string) => lathe.alarms().filter((alarm) => alarm.kind === kind);
  beforeAll(() => {
    lathe.make(12);
    lathe.runUntil(() => lathe.rig.machine.state.status.parts?.pass === 3);
    lathe.restart('reload', 0);
    lathe.runUntil(() => raised('tool-wear').length > 0 || lathe.lathe.truth.length > 35);
    lathe.make(lathe.lathe.truth.length);
  });

  test('gets one notice, five parts ahead, across a restart; it makes no part suspect and caps no feed', () => {
    const [[notice, ...more], [worn]] = [raised('tool-wear-soon'), raised('tool-wear')];
    expect(more).toEqual([]);
    expect(worn.part - notice.part).toBeGreaterThanOrEqual(5);
    expect(capsFeed(notice)).toBe(false);
    const { verdict, alarms, partsLeft } = lathe.part(notice.part);
    expect(verdict).toBe('measure');
    expect(alarms).not.toContain('tool-wear-soon');
    expect(partsLeft.lower).toBeLessThanOrEqual(worn.part - notice.part);
    expect(partsLeft.upper).toBeGreaterThanOrEqual(worn.part - notice.part);
    expect(lathe.part(notice.part).reasons.join()).toContain('more worn than on any part that was measured');
  });

  test('numbers its parts without a gap', () => {
    const numbers = lathe.of('part').map(({ number }) => number);
    expect(numbers).toEqual(numbers.map((_, i) => i + 1));
  });

  test('a part keeps its forces beside the taught ones, and where its alarm was', () => {
    const growth = (number: number, axis: string) => {
      const { seen, taught } = lathe.part(number).trace.passes[3];
      return seen[axis][12] / taught[axis][12];
    };
    const { part } = raised('tool-wear')[0];
    expect(lathe.part(2).trace).toBeNull();
    const { seen, taught } = lathe.part(WORN_FROM).trace.passes[2];
    expect(seen.fz.findLast((force) => force !== null)).toBeGreaterThan(0.8 * taught.fz.at(-1));
    expect(growth(WORN_FROM, 'fx')).toBeCloseTo(1, 0.7);
    expect(growth(part, 'fx')).toBeGreaterThan(1.4);
    expect(lathe.part(part).trace.alarms.length).toBeGreaterThan(0);
    expect(lathe.part(WORN_FROM).trace).toMatchObject({ alarms: [], surfaces: [{ operation: 'seat', pass: 4 }, {}] });
    expect(JSON.stringify(lathe.part(part).trace).length).toBeLessThan(4000);
  });

  test('a reading of a worn part vouches for the next, on that surface alone', () => {
    const { id, surfaces } = lathe.of('part').at(-1);
    const surface = { ...surfaces[0], wear: 2 };
    lathe.rig.report({ type: 'reading', reading: { id: 'r', part: id, surface, ra: surface.ra.value, inside: true } });
    lathe.make(lathe.lathe.truth.length);
    const next = lathe.of('part').at(-1);
    expect(next.surfaces.map(({ flags }) => flags.includes('wear-unmeasured'))).toEqual([false, true]);
  });

  test('"New insert" files its life, and leaves no alarm about it', () => {
    const { machine } = lathe.rig;
    machine.request({ type: 'new-insert' });
    expect(machine.state.toolLife).toMatchObject([{ parts: 0, partsLeft: null, past: [{ life: expect.any(Number) }] }]);
    expect(machine.snapshot.alarms.filter(({ active, kind }) => active && kind.startsWith('tool-wear'))).toEqual([]);
  });

  test('teaching again forgets what readings said of wear', () => {
    const { machine } = lathe.rig;
    expect(machine.saved.wear.readings).toHaveLength(1);
    machine.request({ type: 'teach' });
    expect(machine.saved.wear.readings).toEqual([]);
  });
});

test('wear is measured in hard turning, where the passive force is 2.5 times the main force', () => {
  const life = Array.from({ length: 30 }, (_, i) => [2.5 * (1 + 0.035 * Math.max(0, i - 4)), 0.5] as const);
  const { end, notice } = replayLife(life);
  expect(end).toBe(20);
  expect(notice).toBeLessThanOrEqual(15);
});

describe('a shop that measures when it is asked', () => {
  const operations = surfacesOf(PIN, { model: 's45c-5', speed: 250, limits: { ra: 9 } }).slice(1);
  function measure(lathe, times: number) {
    const { id, surfaces } = lathe.of('part').at(-1);
    const reading = { id, part: id, surface: surfaces[0], ra: times * surfaces[0].ra.value, inside: true };
    lathe.rig.report({ type: 'reading', reading });
  }
  const next = (lathe) => lathe.make(lathe.lathe.truth.length).of('part').at(-1);
  const started = (plans = {}) =>
    shop({ sampleRate: 200, plans, machine: { parts: { teach: 3 }, alarms: { wearFactor: 3 }, operations } }).make(4);

  test('distrusts forces that have left the expected interval only until they are measured', () => {
    const lathe = started({ 5: { wear: 0.9 }, 6: { wear: 0.9 } });
    const distrusted = ({ alarms, surfaces }) => [alarms, surfaces[0].flags.includes('process-changed')];
    expect(distrusted(next(lathe))).toEqual([['ra-out-of-interval'], true]);
    measure(lathe, 1);
    expect(distrusted(next(lathe))).toEqual([['ra-out-of-interval'], false]);
  });

  test('gets no good part after a reading far over the estimate, until another speaks against it', () => {
    const lathe = started();
    expect(next(lathe).verdict).toBe('good');
    measure(lathe, 2.5);
    expect(next(lathe).surfaces[0].flags).toContain('reading-unexplained');
    measure(lathe, 0.7);
    expect(next(lathe).verdict).toBe('good');
  });
});
