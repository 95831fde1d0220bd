import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom, type Random } from '../../src/common/random.js';
import { readStudy } from '../../src/files/studies.js';
import { calibrate } from '../../src/models/calibrate.js';
import { modelFromFile } from '../../src/models/model-file.js';
import { combinations, planRuns } from '../../src/models/planning.js';
import { recommend } from '../../src/models/recommend.js';
import { diagnose } from '../../src/models/regression/diagnostics.js';
import { fitRegression } from '../../src/models/regression/fit.js';
import { heldOutOutcomes } from '../../src/models/regression/held-out.js';
import { leastSquares } from '../../src/models/regression/least-squares.js';
import { regressionModel } from '../../src/models/regression/regression-model.js';
import { outcomesOf, scoreOf } from '../../src/models/score.js';
import { heldOutByRefit } from '../../src/models/validation.js';
import { loadModel } from '../../src/index.js';

function randomCut(random: Random) {
  const input = {
    speed: 100 + 200 * random.uniform(),
    feed: 0.1 + 0.2 * random.uniform(),
    ratio: 0.3 + 0.4 * random.uniform(),
  };
  return {
    input,
    ra: 40 * input.speed ** -0.2 * input.feed ** 1.2 * input.ratio ** -0.3 * Math.exp(0.15 * random.normal()),
  };
}
const learn = (form) => (cuts) => regressionModel(form, fitRegression(form, cuts).calibration);

test('95% intervals from only ten cuts cover 94 to 96% of new ones', () => {
  const random = seededRandom(7);
  const cuts = (count: number) => Array.from({ length: count }, () => randomCut(random));
  const { coveragePercent } = scoreOf(
    Array.from({ length: 3000 }, () => outcomesOf(learn('power')(cuts(10)), cuts(4), 'ra')).flat(),
  );
  expect(coveragePercent).toBeGreaterThan(94);
  expect(coveragePercent).toBeLessThan(96);
});

test.for(['power', 'linear', 'quadratic', 'dimensionless'] as const)(
  'the quick held-out scores of the %s form equal real refits',
  (form) => {
    const cuts = readStudy('s45c-tpmr');
    const quick = scoreOf(heldOutOutcomes(fitRegression(form, cuts).ra));
    const slow = scoreOf(heldOutByRefit(learn(form), cuts).ra);
    expect(quick).toEqual({ ...slow, meanErrorPercent: expect.closeTo(slow.meanErrorPercent!, 6) });
  },
);

test('least squares recovers exact coefficients at any scale', () => {
  fc.assert(
    fc.property(
      fc.integer(),
      fc.array(fc.integer({ min: -6, max: 6 }), { minLength: 1, maxLength: 6 }),
      (seed, powers) => {
        const random = seededRandom(seed);
        const truth = powers.map((power) => 3 / 10 ** power);
        const design = Array.from({ length: 20 }, () => powers.map((power) => random.normal() * 10 ** power));
        const { coefficients } = leastSquares(
          design,
          design.map((row) => row.reduce((sum, x, i) => sum + x * truth[i], 0)),
        );
        coefficients.forEach((value, i) => expect(value / truth[i]).toBeCloseTo(1, 10));
      },
    ),
  );
});

test('a factor that never varies, or moves with another, is dropped and named', () => {
  const random = seededRandom(1);
  const cuts = Array.from({ length: 12 }, () => randomCut(random)).map((cut) => ({
    ...cut,
    input: { ...cut.input, depth: 5 * cut.input.feed, noseRadius: 0.8 },
  }));
  const fit = fitRegression('power', cuts);
  expect(fit.notes).toEqual([
    expect.stringMatching(/^nose_radius never varies/),
    expect.stringMatching(/^ln\(depth\) is dropped/),
  ]);
  expect(regressionModel('m', fit.calibration).predict({ ...cuts[0].input, noseRadius: 0.4 }).flags).toContain(
    'extrapolated:noseRadius',
  );
});

test('standard errors, p-values and lack of fit, against a case worked by hand', () => {
  // Means 2, 4 and 4.5 at three feeds: slope 1.25, residual squares 0.75 of lack of fit and 0.06 of pure error.
  const cuts = [1.9, 2.1, 3.9, 4.1, 4.4, 4.6].map((ra, i) => ({ input: { feed: 1 + (i >> 1) }, ra }));
  const { coefficients, standardErrors, pValues, anova } = diagnose(fitRegression('linear', cuts).ra);
  expect([coefficients.feed, standardErrors.feed]).toEqual([expect.closeTo(1.25, 9), expect.closeTo(0.225, 9)]);
  expect(pValues.feed).toBeCloseTo(0.00514, 4);
  expect(
    anova.map(({ source, degreesOfFreedom, sumOfSquares }) => [
      source,
      degreesOfFreedom,
      Number(sumOfSquares.toFixed(6)),
    ]),
  ).toEqual([
    ['feed', 1, 6.25],
    ['residual', 4, 0.81],
    ['lack of fit', 1, 0.75],
    ['pure error', 3, 0.06],
  ]);
  expect(anova[2]).toMatchObject({ f: expect.closeTo(37.5, 6), p: expect.closeTo(0.00875, 4) });
});

test('a mistyped row is named as an outlier', () => {
  const cuts = readStudy('p20-cvd');
  cuts[5].ra *= 10;
  expect(diagnose(fitRegression('power', cuts).ra).outliers.map(({ index }) => index)).toEqual([5]);
});

test('a linear form gives no Ra where it would be negative', () => {
  expect(learn('linear')(readStudy('p20-cvd')).predict({ speed: 200, feed: 0.001, depth: 1 })).toMatchObject({
    ra: null,
    flags: expect.arrayContaining(['out-of-model']),
  });
});

test.for(['power', 'linear', 'quadratic', 'dimensionless', 'force', 'adaptive'] as const)(
  'a model file of the form %s predicts what the fit did',
  (form) => {
    const cuts = readStudy({ force: 'ck45-control', quadratic: 'p20-cvd' }[form] ?? '316lvm');
    const { model, file } = calibrate(form, cuts);
    expect(modelFromFile('m.json', JSON.parse(JSON.stringify(file))).predict(cuts[3].input, 2)).toEqual(
      model.predict(cuts[3].input, 2),
    );
  },
);

test('a newer or damaged model file is refused with its cause', () => {
  const { file } = calibrate('power', readStudy('p20-cvd'));
  expect(() => modelFromFile('m.json', { ...file, version: 2 })).toThrow(/version 2; this release reads version 1/);
  expect(() => modelFromFile('m.json', JSON.parse(JSON.stringify(file).replace('ln(feed)', 'sin(feed)')))).toThrow(
    /unknown term "sin\(feed\)"/,
  );
  expect(() => modelFromFile('m.json', [1])).toThrow(/not a model file/);
});

test('the recommended removal rate is the highest that a fine grid finds under the limit', () => {
  const model = loadModel('p20-cvd');
  const best = recommend(model, {}, 1.3);
  const steps = (low: number, high: number) => Array.from({ length: 31 }, (_, i) => low + ((high - low) * i) / 30);
  const rates = combinations([steps(120, 200), steps(0.12, 0.22), steps(1, 2)])
    .filter(([speed, feed, depth]) => model.predict({ speed, feed, depth }).ra!.upper! <= 1.3)
    .map(([speed, feed, depth]) => speed * feed * depth);
  expect(best.ra!.upper).toBeLessThanOrEqual(1.3);
  expect(best.flags).toEqual([]);
  expect(best.removalRate).toBeGreaterThan(0.995 * Math.max(...rates));
  expect(() => recommend(model, {}, 0.2)).toThrow(/lowest upper bound/);
  expect(recommend(loadModel('s45c-5'), { ratio: 0.4 }).assumedRatio).toBe(0.4);
});

test.for([
  ['l9', 4, 9],
  ['l16', 5, 16],
  ['factorial', 3, 8],
] as const)('in %s every two factors meet equally often at every pair of levels', ([kind, factors, count]) => {
  const runs = planRuns(
    kind,
    Array.from({ length: factors }, (_, i) => [`x${i}`, [1, 4]]),
    1,
    seededRandom(1),
  );
  expect(runs).toHaveLength(count);
  const levels = new Set(runs.map((run) => run[0])).size;
  for (let a = 0; a < factors; a++)
    for (let b = 0; b < a; b++) expect(new Set(runs.map((run) => `${run[a]} ${run[b]}`)).size).toBe(levels ** 2);
});

test('Box-Behnken gives the runs of the S45C study, in another order for each seed', () => {
  const plan = (seed: number) =>
    planRuns(
      'box-behnken',
      [
        ['speed', [150, 350]],
        ['feed', [0.15, 0.2]],
        ['depth', [0.5, 1]],
      ],
      1,
      seededRandom(seed),
    ).map(String);
  expect(plan(1).sort()).toEqual(
    readStudy('s45c-box-behnken', 1500)
      .map(({ input }) => [input.speed, input.feed, input.depth].join())
      .sort(),
  );
  expect(plan(1)).not.toEqual(plan(2));
});
