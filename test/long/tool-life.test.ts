import { expect, test } from 'vitest';
import { median } from '../../src/common/numbers.js';
import { loadModel } from '../../src/files/load-model.js';
import { runEdges, runShop, share } from '../support/edges.js';
import { percentLike, tableIn } from '../support/manual.js';

const percent = (value: number) => `${(100 * value).toFixed(1)}%`;

test('over 200 edges, the interval holds the truth and gradual wear gets notice', () => {
  const edges = runEdges(200, ['even', 'accelerating', 'sudden'], 3);
  const gradual = edges.filter(({ course }) => course !== 'sudden');
  const held = (some: typeof edges) =>
    share(
      some.flatMap(({ forecasts }) => forecasts),
      (one) => one.held,
    );
  const warned = share(gradual, ({ notice }) => (notice ?? 0) >= 5);
  const each = ['even', 'accelerating', 'sudden'].map(
    (one) => `${one} ${percent(held(edges.filter(({ course }) => course === one)))}`,
  );
  const notice = median(gradual.map((edge) => edge.notice ?? 0));
  const [[, statedHeld], [, statedNotice]] = tableIn('methods/tool-life', 'In simulation');
  expect(`${percent(held(edges))} (${each.join(', ')})`).toBe(statedHeld);
  expect(`${percent(warned)}; the median is ${notice} parts`).toBe(statedNotice);
  expect(held(edges)).toBeGreaterThan(0.9);
  expect(held(edges)).toBeLessThan(0.98);
  expect(warned).toBeGreaterThanOrEqual(0.9);
});

test.each(['none', 'jump'] as const)('100 edges with the wear "%s" get no notice', (course) => {
  expect(runEdges(100, [course], 2).filter(({ notice }) => notice !== null)).toHaveLength(0);
});

test.each(['adaptive', 's45c-5'])('shops that measure only when asked, with %s', (name) => {
  const fixed = name === 'adaptive' ? null : loadModel(name);
  const shops = (settings) => Array.from({ length: 10 }, (_, seed) => runShop(seed + 1, { fixed, ...settings })).flat();
  const escaped = (parts) =>
    share<{ over: boolean }>(
      parts.filter(({ verdict }) => verdict === 'good'),
      ({ over }) => over,
    );
  const asked = (parts) =>
    share<{ verdict: string }>(
      parts.filter(({ insert }) => insert > 1),
      ({ verdict }) => verdict === 'measure',
    );
  const [roomy, tight, without] = [
    { growth: 0.5, room: 2.4 },
    { growth: 1.2, room: 1.8 },
    { growth: 1.2, room: 1.8, allow: false },
  ].map(shops);
  const [statedRoomy, statedTight] = tableIn('methods/tool-life', 'Bad parts that were called good').filter(
    ([model]) => model === name,
  );
  const stated = [statedRoomy[2], statedRoomy[4], ...statedTight.slice(2)];
  const measured = [escaped(roomy), asked(roomy), escaped(tight), escaped(without), asked(tight)];
  expect(measured.map((value, i) => percentLike(stated[i], 100 * value))).toEqual(stated);
  expect(Math.max(escaped(roomy), escaped(tight))).toBeLessThan(0.025);
  expect(asked(roomy)).toBeLessThanOrEqual(0.2);
});
