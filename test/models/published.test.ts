import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readStudy, readStudyRows } from '../../src/files/studies.js';
import { loadModel } from '../../src/index.js';
import { scallopOf } from '../../src/models/geometry.js';
import { recommend } from '../../src/models/recommend.js';
import { diagnose } from '../../src/models/regression/diagnostics.js';
import { fitRegression } from '../../src/models/regression/fit.js';
import { heldOutOutcomes } from '../../src/models/regression/held-out.js';
import { regressionModel } from '../../src/models/regression/regression-model.js';
import { outcomesOf, scoreOf } from '../../src/models/score.js';

const REFERENCES = JSON.parse(readFileSync('test/fixtures/reference-fits.json', 'utf8'));
const errorOf = (model: string, table: string) =>
  scoreOf(outcomesOf(loadModel(model), readStudy(table), 'ra')).meanErrorPercent!;
const near = (value: number) => expect.closeTo(value, -Math.log10(2e-6 * Math.min(1, Math.abs(value))));

describe('fits match statsmodels to 1e-6', () => {
  test.for(REFERENCES)('$name, $response', (reference: (typeof REFERENCES)[number]) => {
    const [name, form = name === 's45c-rsm' ? 'quadratic' : 'power'] = reference.name.split(' ');
    const measured = readStudy(reference.table.split('.')[0], name === 's45c-rsm' ? 1500 : undefined);
    const cuts = measured.map((cut) => ({ input: cut.input, ra: cut[reference.response] ?? cut.input.ratio }));
    const fit = fitRegression(form, cuts);
    const { coefficients, residualSd, r2, meanErrorPercent } = diagnose(fit.ra);
    expect(cuts).toHaveLength(reference.n);
    expect(Object.keys(coefficients)).toEqual(Object.keys(reference.coefficients));
    for (const [term, value] of Object.entries(coefficients)) {
      // One coefficient is exactly 0, where both programs print rounding noise.
      expect(Math.abs(value - reference.coefficients[term])).toBeLessThan(
        1e-6 * Math.abs(reference.coefficients[term]) + 1e-13,
      );
    }
    expect([residualSd, r2, meanErrorPercent]).toEqual(
      [reference.residualSd, reference.r2, reference.meanErrorPercent].map(near),
    );
    for (const { at, value, lower, upper } of reference.predictions) {
      const input = { noseRadius: at.nose_radius, ...at };
      const shipped = name.startsWith('s45c') || form === 'power';
      const interval = shipped
        ? loadModel(name).predict(input)[reference.response]
        : regressionModel(name, fit.calibration).predict(input).ra;
      expect([interval.value / value, interval.lower / lower, interval.upper / upper]).toEqual([1, 1, 1].map(near));
    }
  });
});

describe('S45C', () => {
  test("the six-factor coefficients give the report's printed predictions", () => {
    const model = loadModel('s45c-6-published');
    const rows = readStudyRows('s45c-rake');
    readStudy('s45c-rake').forEach(({ input }, i) => {
      const { ra, rz } = model.predict(input);
      expect(Math.abs(ra!.value / Number(rows[i].printed_ra) - 1)).toBeLessThan(0.001);
      expect(Math.abs(rz!.value / Number(rows[i].printed_rz) - 1)).toBeLessThan(0.001);
    });
  });

  test('accuracy on the KC9110 cuts is below the claimed 87.8%', () => {
    const later = [1000, 1500, 2000].flatMap((volume) => readStudy('s45c-kc9110', volume));
    expect(later).toHaveLength(33);
    expect(100 - scoreOf(outcomesOf(loadModel('s45c-5-published'), later, 'ra')).meanErrorPercent!).toBeCloseTo(
      79.0,
      1,
    );
    expect(100 - errorOf('s45c-5-published', 's45c-kc9110')).toBeCloseTo(82.5, 1);
    expect(100 - errorOf('geometric', 's45c-kc9110')).toBeCloseTo(85.2, 1);
    expect(scoreOf(outcomesOf(loadModel('s45c-5'), readStudy('s45c-kc9110'), 'ra'))).toMatchObject({
      n: 57,
      meanErrorPercent: expect.closeTo(14.2, 1),
      coveragePercent: 100,
    });
  });

  test('the exponent of Fy/Fz is +0.22 and not significant with KC9110 inserts', () => {
    const { coefficients, pValues } = diagnose(fitRegression('power', readStudy('s45c-kc9110')).ra);
    expect(coefficients['ln(ratio)']).toBeCloseTo(0.22, 2);
    expect(pValues['ln(ratio)']).toBeGreaterThan(0.05);
  });

  test('it is -0.39 with TPMR inserts', () => {
    expect(diagnose(fitRegression('power', readStudy('s45c-tpmr')).ra).coefficients['ln(ratio)']).toBeCloseTo(-0.39, 2);
  });

  test("the response surface has the report's optimum", () => {
    expect(recommend(loadModel('s45c-rsm'), {}).conditions).toMatchObject({ speed: 350, feed: 0.15, depth: 0.5 });
  });

  test('an input outside the table is flagged by name, and a feed force at or under zero gives nothing', () => {
    const predict = (input: object) =>
      loadModel('s45c-5').predict(
        { speed: 250, feed: 0.18, depth: 0.5, noseRadius: 0.4, ratio: 0.5, ...input },
        3.9888279,
      );
    expect(predict({})).toMatchObject({ flags: [], chanceOverLimit: expect.closeTo(0.025, 6) });
    expect(predict({ feed: 0.3, ratio: 0.9 }).flags).toEqual([
      'extrapolated',
      'extrapolated:feed',
      'extrapolated:ratio',
    ]);
    for (const ratio of [0, -0.05])
      expect(predict({ ratio })).toEqual({ ra: null, rz: null, chanceOverLimit: null, flags: ['negative-feed-force'] });
  });
});

test.for([
  ['p20-cvd', [7.926, 4.199, 5.038], [7.0, 5.9]],
  ['p20-pvd', [5.496, 5.248, 5.465], [8.6, 6.4]],
] as const)("%s gives the paper's errors, and left-out rows prefer the power form", ([table, inSample, leftOut]) => {
  const fits = (['linear', 'quadratic', 'power'] as const).map((form) => fitRegression(form, readStudy(table)).ra);
  expect(fits.map((fit) => diagnose(fit).meanErrorPercent)).toEqual(inSample.map((error) => expect.closeTo(error, 3)));
  expect(fits.slice(1).map((fit) => scoreOf(heldOutOutcomes(fit)).meanErrorPercent)).toEqual(
    leftOut.map((error) => expect.closeTo(error, 1)),
  );
});

describe('316LVM', () => {
  test('K is 48.4', () => {
    expect(loadModel('316lvm').predict({ feed: 0.1, noseRadius: 1 }).ra!.value / 0.01).toBeCloseTo(48.4, 1);
  });

  test('the printed equation is off by 5.54% on the rows as the paper sorted them, and by 7.08% on the runs as made', () => {
    expect(errorOf('316lvm-extended-published', '316lvm-as-fitted')).toBeCloseTo(5.54, 2);
    expect(errorOf('316lvm-extended-published', '316lvm')).toBeCloseTo(7.08, 2);
  });

  test('the refit and the ANOVA of the L16 array', () => {
    const { coefficients, meanErrorPercent, levelAnova } = diagnose(
      fitRegression('dimensionless', readStudy('316lvm')).ra,
    );
    const [level, ...exponents] = Object.values(coefficients);
    expect(Math.exp(level)).toBeCloseTo(57.2, 1);
    expect(exponents).toEqual([0.043, -0.009, 0.077].map((value) => expect.closeTo(value, 3)));
    expect(meanErrorPercent).toBeCloseTo(5.79, 2);
    const paper = { speed: [2.89, 1.97], feed: [25.38, 17.26], nose_radius: [113.32, 77.1], depth: [4.38, 2.98] };
    for (const { source, f, sharePercent } of levelAnova!.slice(0, 4)) {
      // To one unit of the last printed digit: the paper prints the share 17.2654 as 17.26.
      [f!, sharePercent].forEach((value, i) => expect(Math.abs(value - paper[source][i])).toBeLessThan(0.01));
    }
  });

  test("says so when it assumes the insert maker's conditions", () => {
    const input = { speed: 30, feed: 0.12, depth: 0.5, noseRadius: 0.8 };
    const assumed = loadModel('316lvm-extended').predict(input);
    expect(assumed.flags).toEqual(['assumed-recommended']);
    expect(
      loadModel('316lvm-extended').predict({
        ...input,
        depthRecommended: 3,
        feedRecommended: 0.25,
        speedRecommended: 230,
      }),
    ).toEqual({ ...assumed, flags: [] });
  });
});

describe('geometry', () => {
  const geometric = loadModel('geometric');

  test('round nose, with no interval and a limit of validity', () => {
    expect(geometric.predict({ feed: 0.2, noseRadius: 0.8 })).toMatchObject({
      ra: { value: expect.closeTo(32.075 * 0.05, 4), lower: null },
      rz: { value: expect.closeTo(6.25) },
      flags: ['no-interval'],
    });
    expect(geometric.predict({ feed: 0.2, noseRadius: 0.8, minorEdgeAngle: 5 }).flags).toContain('extrapolated:feed');
  });

  test('sharp tip', () => {
    expect(geometric.predict({ feed: 0.2, noseRadius: 0, edgeAngle: 45, minorEdgeAngle: 45 })).toMatchObject({
      rz: { value: expect.closeTo(100) },
      ra: { value: expect.closeTo(25) },
    });
  });

  test.for([
    ['end-mill-steep', 'a', 'b', 0.005],
    ['end-mill-shallow', 'b', 'a', 0.0135],
  ] as const)('%s is reproduced with w = %s', ([table, width, height, tolerance]) => {
    for (const row of readStudyRows(table)) {
      const { ra, rz } = loadModel('end-mill').predict({
        stepover: Number(row.stepover),
        scallopWidth: Number(row[width]),
        scallopHeight: Number(row[height]),
      });
      expect(Math.abs(rz!.value / Number(row.rt) - 1)).toBeLessThan(tolerance);
      expect(Math.abs(ra!.value / Number(row.ra) - 1)).toBeLessThan(tolerance + 0.0005 / Number(row.ra));
    }
  });

  test.for([
    [10, 0],
    [10, 5],
    [15, 15],
    [45, 45],
    [65, 30],
  ])('an end mill at lead %d and tilt %d leaves the numerically swept profile', ([lead, tilt]) => {
    const [radius, stepover] = [5, 0.05];
    const [a, b] = [lead, tilt].map((degrees) => (degrees * Math.PI) / 180);
    // The end circle, leant about the cross axis and then about the feed axis, seen along the feed.
    const rim = Array.from({ length: 200_000 }, (_, i) => {
      const [along, across] = [Math.cos, Math.sin].map((part) => radius * part((2 * Math.PI * i) / 200_000));
      const height = -along * Math.sin(a);
      return { y: across * Math.cos(b) - height * Math.sin(b), z: across * Math.sin(b) + height * Math.cos(b) };
    });
    const lowest = rim.reduce((low, point) => (point.z < low.z ? point : low));
    const profile = new Array(200).fill(Infinity);
    for (const { y, z } of rim) {
      const bin = Math.floor(((((y / stepover) % 1) + 1) % 1) * 200);
      profile[bin] = Math.min(profile[bin], 1000 * (z - lowest.z));
    }
    const centre = profile.reduce((sum, z) => sum + z) / 200;
    const ra = profile.reduce((sum, z) => sum + Math.abs(z - centre), 0) / 200;
    const predicted = loadModel('end-mill').predict({ stepover, ...scallopOf(radius, lead, tilt) });
    expect(predicted.ra!.value / ra).toBeCloseTo(1, 1);
    expect(predicted.rz!.value / Math.max(...profile)).toBeCloseTo(1, 1);
  });
});

test('ck45-force is Ra = 0.2401 exp(0.0034 F)', () => {
  expect(loadModel('ck45-force').predict({ force: 560 }).ra!.value).toBeCloseTo(0.2401 * Math.exp(0.0034 * 560), 9);
});
