import { short } from '../../common/numbers.js';
import type { CalibrationResult, ResponseSummary } from '../../models/calibrate.js';
import type { AnovaRow } from '../../models/regression/anova.js';
import type { Score } from '../../models/score.js';

/** The first row is the head. */
export interface TitledTable {
  title: string;
  rows: string[][];
}

export const percent = (value: number | null | undefined): string => (value == null ? '-' : `${value.toFixed(1)}%`);
const pValue = (p: number | null | undefined): string =>
  p == null || Number.isNaN(p) ? '-' : p < 0.001 ? '<0.001' : p.toFixed(3);

export const SCORE_HEAD = ['mean error', 'inside 95% interval', 'cuts'];
export const scoreCells = ({ meanErrorPercent, coveragePercent, n, unpredicted }: Score): string[] => [
  percent(meanErrorPercent),
  percent(coveragePercent),
  unpredicted ? `${n} (${unpredicted} more not predicted)` : String(n),
];

const anovaRows = (rows: AnovaRow[]): string[][] => [
  ['source', 'df', 'sum of squares', 'share', 'F', 'p'],
  ...rows.map((row) => [
    row.source,
    String(row.degreesOfFreedom),
    short(row.sumOfSquares, 5),
    percent(row.sharePercent),
    row.f?.toFixed(2) ?? '-',
    pValue(row.p),
  ]),
];

function responseTables(name: string, summary: ResponseSummary, lineOf: (index: number) => string): TitledTable[] {
  const {
    coefficients,
    standardErrors,
    pValues,
    r2,
    residualSd,
    logResponse,
    anova,
    levelAnova,
    outliers = [],
    heldOut,
    yardsticks,
  } = summary;
  const scores: [string, Score | null][] = [
    ['this model, conditions held out', heldOut],
    ['without forces, conditions held out', yardsticks.withoutForces],
    ['plain geometry, no calibration', yardsticks.geometry],
    ['the mean of the other conditions', yardsticks.mean],
  ];
  const terms = Object.entries(coefficients).map(([term, value]) => [
    term,
    short(value, 6),
    short(standardErrors?.[term]),
    pValue(pValues?.[term]),
  ]);
  const tables = [
    {
      title: `${name}: accuracy on cuts that the fit did not see (on its own cuts: ${percent(summary.meanErrorPercent)})`,
      rows: [
        ['', ...SCORE_HEAD],
        ...scores.flatMap(([label, score]) => (score ? [[label, ...scoreCells(score)]] : [])),
      ],
    },
    {
      title: `${name}: coefficients${logResponse ? ', on the logarithm' : ''} (R^2 ${short(r2)}, residual sd ${short(residualSd)})`,
      rows: [['term', 'value', 'standard error', 'p'], ...terms],
    },
    { title: `${name}: ANOVA, each term after those above it`, rows: anovaRows(anova ?? []) },
    { title: `${name}: ANOVA of the orthogonal array, factors as levels`, rows: anovaRows(levelAnova ?? []) },
    {
      title: `${name}: outliers, kept in the fit${outliers.length > 20 ? ` (the first 20 of ${outliers.length})` : ''}`,
      rows: [
        ['line', 'measured', 'studentised residual'],
        ...outliers.slice(0, 20).map(({ index, measured, t }) => [lineOf(index), short(measured, 4), short(t)]),
      ],
    },
  ];
  return tables.filter(({ rows }) => rows.length > 1);
}

/** The tables that `fit` prints and puts in its report. `lines` holds each cut's line in the input file. */
export function fitTables(
  { ra, rz, candidates }: CalibrationResult,
  lines: Record<'ra' | 'rz', number[]>,
): TitledTable[] {
  const forms = candidates?.map(({ form, heldOut, problem }) => [
    form,
    ...(heldOut ? scoreCells(heldOut) : ['-', '-', problem ?? '']),
  ]);
  return [
    ...(forms ? [{ title: 'Forms, by held-out error of Ra', rows: [['form', ...SCORE_HEAD], ...forms] }] : []),
    ...responseTables('Ra', ra, (index) => String(lines.ra[index])),
    ...(rz ? responseTables('Rz', rz, (index) => String(lines.rz[index])) : []),
  ];
}
