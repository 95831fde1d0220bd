import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { extent } from '../../src/common/numbers.js';
import { leastSquares } from '../../src/models/regression/least-squares.js';
import { loadModel } from '../../src/index.js';
import { cli, cliJson, scratchFile, table } from '../support/basics.js';
import { tableIn } from '../support/manual.js';
import { field, hasFieldData } from './data.js';

const H13 = ['--axes', 'fx=Fy,fy=Fz,fz=Fx', '--nose-radius', '0.4'];
const OTHER_STEELS = [
  [field('tables/h13-exp1.csv'), ...H13],
  ...['x38crmov5', 'aisi52100-60hrc', 'aisi4340-35hrc'].map((name) => [field(`tables/${name}.csv`)]),
];

describe.skipIf(!hasFieldData)("NIST's certified regressions", () => {
  test.for([
    'Norris',
    'Pontius',
    'NoInt1',
    'NoInt2',
    'Longley',
    'Wampler1',
    'Wampler2',
    'Wampler3',
    'Wampler4',
    'Wampler5',
    'Filip',
  ])('%s', (name) => {
    const text = readFileSync(field(`nist-strd/${name}.dat`), 'utf8');
    const certified = [...text.matchAll(/^\s+B(\d+)\s+(\S+)/gm)].map(([, power, value]) => ({
      power: Number(power),
      value: Number(value),
    }));
    const rows = text
      .slice(text.lastIndexOf('Data:'))
      .split('\n')
      .slice(1)
      .filter((line) => line.trim())
      .map((line) => line.trim().split(/\s+/).map(Number));
    const design = rows.map(([, ...x]) =>
      certified.map(({ power }) => (x.length > 1 ? (x[power - 1] ?? 1) : x[0] ** power)),
    );
    const { coefficients, illConditioned } = leastSquares(
      design,
      rows.map(([y]) => y),
    );
    expect(illConditioned).toBe(name === 'Filip');
    if (!illConditioned)
      certified.forEach(({ value }, i) => expect(Math.abs(coefficients[i] / value - 1)).toBeLessThan(1e-9));
  });
});

describe.skipIf(!hasFieldData)('tables as they are', () => {
  test('H13: six readings are one cut, and the axes draw a warning until they are mapped', async () => {
    const path = field('tables/h13-exp1.csv');
    expect(await cli('fit', path, '--form', 'power')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/feed = "f"[^]*Fz is not the largest/),
    });
    const { n, readings, ra, warnings } = await cliJson('fit', path, '--form', 'power', ...H13);
    expect({ n, readings }).toEqual({ n: 54, readings: 324 });
    expect(ra.heldOut.meanErrorPercent).toBeCloseTo(23.2, 1);
    expect(warnings.join()).not.toMatch(/largest/);
  });

  test('12L14: the impossible row is listed', async () => {
    const { n, skipped } = await cliJson('fit', field('tables/aisi12l14.csv'), '--form', 'auto');
    expect(skipped).toEqual([{ line: expect.any(Number), reason: expect.stringMatching(/^impossible: Ra/) }]);
    expect(n).toBe(2447);
  });
});

describe.skipIf(!hasFieldData)('the adaptive model over eight tables', () => {
  test.for([
    [['--holdout', 'conditions'], 2],
    [['--sequential'], 3],
  ] as const)('%j', async ([method, column]) => {
    const tnmg = scratchFile('tnmg.csv', readFileSync(table('s45c-rake'), 'utf8').replace(/.*TPMR.*\n/g, ''));
    const tables = [
      ...['s45c-kc9110', 's45c-tpmr', 's45c-box-behnken'].map((name) => [table(name)]),
      [tnmg],
      ...OTHER_STEELS,
    ];
    const scores = [];
    for (const args of tables) scores.push((await cliJson('evaluate', ...args, '--model', 'adaptive', ...method)).ra);
    const total = (of) => scores.reduce((sum, score) => sum + of(score), 0);
    const [error, coverage] = [
      total((s) => s.meanErrorPercent) / 8,
      total((s) => s.coveragePercent * s.n) / total((s) => s.n),
    ];
    expect(total((s) => s.unpredicted)).toBe(0);
    const measured = [...scores.map((s) => s.meanErrorPercent), error, coverage].map((value) => value.toFixed(1));
    expect(measured).toEqual(
      tableIn('methods/accuracy', 'On tables that shaped the model').map((row) => row[column].replace('%', '')),
    );
    expect(Math.round(Math.min(...scores.map((s) => s.coveragePercent)))).toBeGreaterThanOrEqual(88);
  });
});

test.skipIf(!hasFieldData)('the adaptive model on tables that did not shape it', { timeout: 120_000 }, async () => {
  const measured = [];
  for (const path of [...['p20-cvd', 'p20-pvd', '316lvm'].map((name) => table(name)), field('tables/aisi12l14.csv')]) {
    const row = [];
    for (const method of [['--holdout', 'conditions'], ['--sequential']]) {
      const { ra } = await cliJson('evaluate', path, '--model', 'adaptive', ...method);
      row.push(ra.meanErrorPercent.toFixed(1), `${Math.round(ra.coveragePercent)}%`);
    }
    measured.push(row);
  }
  expect(measured).toEqual(tableIn('methods/accuracy', 'On other tables').map((row) => row.slice(1)));
});

describe.skipIf(!hasFieldData)('an S45C model on four other steels', () => {
  async function scoresOf(model: string) {
    const scores = [];
    for (const args of OTHER_STEELS) scores.push((await cliJson('evaluate', ...args, '--model', model)).ra);
    const rangeOf = (key: string) => extent(scores.map((score) => Math.round(score[key])));
    return { error: rangeOf('meanErrorPercent'), coverage: rangeOf('coveragePercent') };
  }

  test('is as far off as the manual warns', async () => {
    expect(await scoresOf('s45c-5')).toEqual({ error: [48, 174], coverage: [4, 75] });
    expect((await scoresOf('s45c-5-published')).error).toEqual([50, 125]);
  });
});

const shopTables = field('../../faults/tables');

describe.skipIf(!hasFieldData || !existsSync(shopTables))('one trial, as shops and labs keep it', () => {
  test.for([
    ['clean.csv'],
    ['d-is-diameter.csv'],
    ['portuguese.csv'],
    ['turkish.csv'],
    ['rpm-and-diameter.csv'],
    ['three-columns-named-ra.csv'],
    ['ra-merged-over-readings.xlsx'],
    ['speed-merged-downwards.xlsx'],
    ['two-header-rows.xlsx'],
    ['units-in-the-upper-row.xlsx'],
    ['inch-without-units.csv', '--units', 'inch'],
    ['units-as-headings.csv', '--units', 'depth=in,ra=uin'],
    ['rpm-and-feed-per-minute.csv', '--diameter', '50'],
  ])('%s', async ([name, ...mend]) => {
    const out = scratchFile('model.json', '');
    const fit = ['fit', `${shopTables}/${name}`, '--form', 'power', '--nose-radius', '0.8', '--out', out];
    if (mend.length) expect(await cli(...fit)).toMatchObject({ code: 2, stderr: expect.stringContaining(mend[0]) });
    expect(await cliJson(...fit, ...mend)).toMatchObject({ n: 18 });
    const model = loadModel(out);
    const { ra } = model.predict({ speed: 250, feed: 0.18, depth: 0.5, ratio: model.typicalRatio });
    expect(Math.abs(ra.value / 2.72 - 1)).toBeLessThan(0.05);
  });
});
