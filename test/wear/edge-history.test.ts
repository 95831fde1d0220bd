import { describe, expect, test } from 'vitest';
import { FIRST_INSERT, lifeOf, withNewInsert, withPart } from '../../src/wear/edge-history.js';
import { forecast } from '../../src/wear/forecast.js';
import { LIMIT, runEdges, share } from '../support/edges.js';

const after = (wears: (number | null)[], from = FIRST_INSERT) =>
  wears.reduce((edge, wear) => withPart(edge, { wear, worn: (wear ?? 0) > LIMIT, time: 'fell' }, LIMIT), from);
const rising = (parts: number, each: number) => Array.from({ length: parts }, (_, i) => 1 + each * (i + 1));
const level = (parts: number, wear = 1) => Array.from({ length: parts }, (_, i) => wear + (i % 2 ? 0.02 : -0.02));

describe('parts left', () => {
  test('even wear of 0.01 a part has 20 parts left at 1.3, and more room for an early end than for a late one', () => {
    const { value, lower, upper } = after(rising(30, 0.01)).partsLeft!;
    expect(Math.abs(value - 20)).toBeLessThanOrEqual(3);
    expect(upper).toBeGreaterThanOrEqual(21);
    expect(value - lower).toBeGreaterThan(upper! - value);
  });

  test.each([
    ['level wear', level(30)],
    ['one odd part', [...level(8), 1.4]],
    ['one jump that stays', [...level(8), ...level(8, 1.3)]],
    ['four parts', rising(4, 0.1)],
  ])('%s is no trend, and gives no notice', (_, wears) => {
    expect(after(wears)).toMatchObject({ partsLeft: null, noticeAt: null });
  });

  test('earlier edges that ended soon shorten the forecast', () => {
    const points = rising(16, 0.008).map((wear, i) => [i + 1, wear] as const);
    expect(forecast(points, LIMIT, [28, 30, 29])!.value).toBeLessThan(0.7 * forecast(points, LIMIT, [])!.value);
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
    expect(lifeOf('tool', withNewInsert(withNewInsert(worn, 'now'), 'later'))).toMatchObject({
      parts: 0,
      partsLeft: null,
      past: [{ until: 'now', parts: 5, wear: 1.7, life: 4, assumed: false }],
    });
  });

  test('forces that fall back are a question, and the answer counts from the fall', () => {
    const fallen = after([1.02, 0.99], worn);
    expect(lifeOf('tool', fallen)).toMatchObject({ looksNew: true, partsLeft: null, past: [] });
    expect(lifeOf('tool', withNewInsert(fallen, 'now'))).toMatchObject({
      looksNew: false,
      parts: 2,
      past: [{ until: 'fell', parts: 5, life: 4 }],
    });
  });

  test('the question goes when the forces return, and unanswered it is taken for a yes, marked as assumed', () => {
    expect(lifeOf('tool', after([1, 1.6], worn))).toMatchObject({ looksNew: false, parts: 7, past: [] });
    expect(lifeOf('tool', after(level(11), worn))).toMatchObject({ parts: 11, past: [{ parts: 5, assumed: true }] });
  });
});
