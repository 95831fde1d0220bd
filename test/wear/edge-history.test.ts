import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FIRST_INSERT, insertOf, withLimit, withNewInsert, withPart } from '../../src/pipeline/wear/edge-history.js';
import { forecast } from '../../src/pipeline/wear/forecast.js';
import { lifeOf } from '../../src/pipeline/wear/tool-list.js';
import { LIMIT, runEdges, share } from '../support/edges.js';

const after = (wears: (number | null)[], from = FIRST_INSERT) =>
  wears.reduce((edge, wear) => withPart(edge, { wear, worn: (wear ?? 0) > LIMIT, time: 'fell' }, LIMIT), from);
const shown = (edge: typeof FIRST_INSERT) => lifeOf('tool', edge, LIMIT, []);
const rising = (parts: number, each: number) => Array.from({ length: parts }, (_, i) => 1 + each * (i + 1));
const level = (parts: number, wear = 1) => Array.from({ length: parts }, (_, i) => wear + (i % 2 ? 0.02 : -0.02));

const TRENDING = after(rising(12, 0.02));

describe('parts left', () => {
  test.each([
    ['even wear of 0.01 a part', rising(30, 0.01), 21],
    ['a dip to 0.8 while the edge breaks in', [...rising(15, -0.2 / 15), ...rising(50, 0.01).map((w) => w - 0.2)], 21],
    ['a plateau', [...rising(15, 0.01), ...level(30, 1.15), ...rising(20, 0.01).map((w) => w + 0.15)], 16],
    ['an outlier', rising(30, 0.01).with(27, 1.48), 21],
    ['a step down', [...rising(30, 0.012), ...rising(5, 0.012).map((w) => w + 0.24)], 17],
    ['two parts far over the limit', [...rising(35, 0.01), 3, 3, 1.38], 13],
    ['a life of 2000 parts', rising(1600, 0.00025), 401],
  ])('after %s, the value is within a third of the truth, and the interval holds it', (_, wears, truth) => {
    const points = wears.slice(0, -3).map((wear, i) => [i + 1, wear] as const);
    const every = Math.ceil(points.length / 70);
    const before = { ...FIRST_INSERT, parts: points.length, points: points.filter((_, i) => i % every === 0) };
    const { value, lower, upper } = after(wears.slice(-3), before).partsLeft!;
    expect(Math.abs(value / truth - 1)).toBeLessThan(1 / 3);
    expect(lower).toBeLessThanOrEqual(truth);
    expect(upper).toBeGreaterThanOrEqual(truth);
  });

  test('wear that climbs from 1.29 to 1.49 after one step has a forecast in most of its last ten parts', () => {
    let edge = after(level(20));
    const forecasts = rising(16, 0.2 / 15).flatMap((wear, i) => {
      edge = after([wear + 0.29 - 0.2 / 15], edge);
      return edge.partsLeft ? { ...edge.partsLeft, truth: 16 - i } : [];
    });
    expect(forecasts.length).toBeGreaterThan(5);
    expect(forecasts.filter(({ lower, upper, truth }) => truth < lower || truth > (upper ?? Infinity))).toEqual([]);
    expect(edge.noticeAt).not.toBeNull();
  });

  test('an edge that lasts only eight parts gets its notice after five', () => {
    const edge = after([1.08, 1.11, 1.21, 1.23, 1.33]);
    expect(edge.noticeAt).toBe(5);
    expect(Math.abs(edge.partsLeft!.value - 3)).toBeLessThanOrEqual(1);
  });

  test('any wear at all gives whole numbers in their order, or no forecast', () => {
    const wear = fc.option(fc.double({ min: 0.1, max: 12, noNaN: true }));
    fc.assert(
      fc.property(fc.array(wear, { maxLength: 6 }), (wears) => {
        const { value = 0, lower = 0, upper = null } = after(wears, TRENDING).partsLeft ?? {};
        expect([value, lower, upper ?? 0].every(Number.isInteger)).toBe(true);
        expect(lower <= value && value <= (upper ?? Infinity)).toBe(true);
      }),
      { numRuns: 40 },
    );
  });

  test.each([
    ['level wear', level(30)],
    ['one odd part', [...level(8), 1.4]],
    ['one jump that stays', [...level(8), ...level(8, 1.3)]],
    ['one jump to just under the limit', [...level(30), ...level(30, 1.46)]],
    ['four parts', rising(4, 0.1)],
  ])('%s is no trend, and gives no notice', (_, wears) => {
    expect(after(wears)).toMatchObject({ partsLeft: null, noticeAt: null });
  });

  test('earlier edges that ended soon shorten the forecast', () => {
    const points = rising(16, 0.008).map((wear, i) => [i + 1, wear] as const);
    expect(forecast(points, LIMIT, [28, 30, 29], 0.9)!.value).toBeLessThan(
      0.7 * forecast(points, LIMIT, [], 0.9)!.value,
    );
  });

  test('parts that could not be judged still use the edge up', () => {
    const edge = after(rising(30, 0.01));
    expect(after([null, null, null], edge).partsLeft!.value).toBe(edge.partsLeft!.value - 3);
  });

  test('noisy edges that wear gradually are mostly inside their interval, and get notice', () => {
    const edges = runEdges(6, ['even', 'accelerating'], 7);
    expect(
      share(
        edges.flatMap(({ forecasts }) => forecasts),
        ({ held }) => held,
      ),
    ).toBeGreaterThan(0.9);
    expect(edges.filter(({ notice }) => !notice)).toHaveLength(0);
  });

  test('what is stored stays small over a long life, and covers all of it', () => {
    const ages = after(level(500)).points.map(([age]) => age);
    expect(ages).toHaveLength(80);
    expect(Math.max(...ages.map((age, i) => age - (ages[i - 1] ?? 0)))).toBeLessThan(20);
  });
});

describe('changing the insert', () => {
  const worn = after([1, 1.1, 1.3, 1.6, 1.7]);

  test('keeps the life of the old one, once, however often the button is pressed', () => {
    expect(shown(withNewInsert(withNewInsert(worn, 'now'), 'later'))).toMatchObject({
      parts: 0,
      partsLeft: null,
      past: [{ until: 'now', parts: 5, wear: 1.7, life: 4, assumed: false }],
    });
  });

  test('forces that fall back are a question, and the answer counts from the fall', () => {
    const fallen = after([1.02, 0.99], worn);
    expect(shown(fallen)).toMatchObject({ looksNew: true, partsLeft: null, past: [] });
    expect(shown(withNewInsert(fallen, 'now'))).toMatchObject({
      looksNew: false,
      parts: 2,
      past: [{ until: 'fell', parts: 5, life: 4 }],
    });
  });

  test('forces that are far over the limit and come back to a worn level are no question', () => {
    expect(after([1.35, 3, 3, 1.38])).toMatchObject({ fall: null, wornAt: null });
    expect(after([1.35, 3, 3, 1.05]).fall).toMatchObject({ age: 3 });
    expect(after([1.35, 3, 3, 1.05, 1.38]).fall).toBeNull();
  });

  test('the question goes when the forces return, and unanswered it is taken for a yes, marked as assumed', () => {
    expect(shown(after([1, 1.6], worn))).toMatchObject({ looksNew: false, parts: 7, past: [] });
    expect(shown(after(level(11), worn))).toMatchObject({ parts: 11, past: [{ parts: 5, assumed: true }] });
  });

  test('an edge that starts worn keeps the readings of the old one, until a part shows it fresh', () => {
    const pressed = withNewInsert(after(rising(10, 0.03)), 'now');
    const stillWorn = after([null, 1.33], pressed);
    expect(insertOf(stillWorn)).toBe(1);
    expect(insertOf(after([1.35], withNewInsert(stillWorn, 'again')))).toBe(1);
    expect(insertOf(after([1.02, 1.2], pressed))).toBe(2);
    expect(insertOf(after([1.02], stillWorn))).toBe(2);
    expect(insertOf(after([null], withNewInsert(after([null]), 'a drill')))).toBe(2);
  });

  test.each([0, 1, 8])('one part over the limit after %i level ones is neither a life nor a change', (before) => {
    const passed = after([...level(before), 1.55, 1]);
    expect(shown(passed)).toMatchObject({ looksNew: false, partsLeft: null });
    expect(shown(after(level(14), passed))).toMatchObject({ parts: before + 16, usualParts: null, past: [] });
    expect(after([...level(8), 1.42], passed).partsLeft).toBeNull();
    expect(withNewInsert(passed, 'now').past).toMatchObject([{ life: null }]);
  });

  test('one odd part does not undo a change that nobody reported', () => {
    const { parts, past } = after([1, 1, 1.55, ...level(8)], worn);
    expect([parts, past]).toMatchObject([11, [{ parts: 5, life: 4, assumed: true }]]);
  });

  test('an edge that comes back from a dip to under the limit is not worn', () => {
    const edge = after([1, 1, 1, 1, 1.45], worn);
    expect(edge).toMatchObject({ wornAt: null, past: [] });
    expect(edge.partsLeft?.value).not.toBe(0);
  });

  test.each([7, 9, 12])('unreported inserts that last %i parts each get their notice and their life', (life) => {
    let edge = FIRST_INSERT;
    for (let insert = 1; insert <= 3; insert++) {
      for (const wear of rising(life - 1, 0.52 / life))
        expect((edge = after([wear], edge)).partsLeft?.value).not.toBe(0);
      expect(edge).toMatchObject({ insert, noticeAt: life - 1 });
      edge = after([1.52], edge);
    }
    expect(edge.past.map((one) => one.life)).toEqual([life, life]);
  });
});

describe('changing the limit', () => {
  test('to under the present wear leaves no parts, until it is raised again', () => {
    const lowered = withLimit(TRENDING, 1.2);
    expect(lowered.partsLeft).toEqual({ value: 0, lower: 0, upper: 0 });
    expect(withPart(lowered, { wear: null, worn: false, time: '' }, 1.2).partsLeft!.value).toBe(0);
    expect(withLimit(lowered, LIMIT).partsLeft).toEqual(TRENDING.partsLeft);
  });

  test("while a change is in question keeps the old insert's life", () => {
    const fallen = withLimit(after([1.3, 1.45, 1.6, 1]), 1.55);
    expect(withNewInsert(fallen, 'now').past).toMatchObject([{ life: 3 }]);
  });
});
