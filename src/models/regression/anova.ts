import fCdf from '@stdlib/stats-base-dists-f-cdf';
import { groupBy } from '../../common/collections.js';
import { mean, sum } from '../../common/numbers.js';
import { CONDITION_FACTORS, columnName, type Factor } from '../model.js';
import { designRow, responseOf, type EquationFit, type Observation } from './equation.js';
import { INTERCEPT } from './terms.js';

export interface AnovaRow {
  source: string;
  degreesOfFreedom: number;
  sumOfSquares: number;
  sharePercent: number;
  f: number | null;
  p: number | null;
}

interface Part {
  source: string;
  degreesOfFreedom: number;
  sumOfSquares: number;
}

const MOST_LEVELS = 8;

function squaresAboutMean(values: number[]): number {
  const centre = mean(values);
  return sum(values.map((value) => (value - centre) ** 2));
}

function tested(part: Part, total: number, error?: Part): AnovaRow {
  const meanSquare = (of: Part): number => of.sumOfSquares / of.degreesOfFreedom;
  const row = { ...part, sharePercent: (100 * part.sumOfSquares) / total, f: null, p: null };
  if (!error || !(meanSquare(error) > 0)) return row;
  const f = meanSquare(part) / meanSquare(error);
  return { ...row, f, p: fCdf(1 / f, error.degreesOfFreedom, part.degreesOfFreedom) };
}

/** Sequential sums of squares, on the scale of the regression, with lack of fit where cuts were repeated. */
export function termAnova({ equation, observations, solution }: EquationFit): AnovaRow[] {
  const terms = equation.terms.flatMap((term, i) =>
    term === INTERCEPT ? [] : [{ source: term.name, degreesOfFreedom: 1, sumOfSquares: solution.sequentialSquares[i] }],
  );
  const { degreesOfFreedom } = equation;
  const residual = { source: 'residual', degreesOfFreedom, sumOfSquares: sum(solution.residuals.map((e) => e * e)) };
  const total = sum([...terms, residual].map((part) => part.sumOfSquares));
  const rows = [...terms.map((part) => tested(part, total, residual)), tested(residual, total)];

  const settings = ({ input }: Observation): string =>
    [...CONDITION_FACTORS.map((factor) => input[factor]), ...designRow(equation, input)].join();
  const repeats = [...groupBy(observations, settings).values()];
  const pure = {
    source: 'pure error',
    degreesOfFreedom: observations.length - repeats.length,
    sumOfSquares: sum(repeats.map((group) => squaresAboutMean(group.map((row) => responseOf(equation, row))))),
  };
  const lack = {
    source: 'lack of fit',
    degreesOfFreedom: degreesOfFreedom - pure.degreesOfFreedom,
    sumOfSquares: Math.max(0, residual.sumOfSquares - pure.sumOfSquares),
  };
  if (pure.degreesOfFreedom > 0 && lack.degreesOfFreedom > 0) rows.push(tested(lack, total, pure), tested(pure, total));
  return rows;
}

/** Main effects on the measured values, with factors as levels. Null unless the table is an orthogonal array. */
export function levelAnova(observations: readonly Observation[]): AnovaRow[] | null {
  const levelsOf = (...factors: Factor[]): Observation[][] => [
    ...groupBy(observations, ({ input }) => factors.map((factor) => input[factor]).join()).values(),
  ];
  const factors = [...CONDITION_FACTORS, 'rake' as const]
    .map((factor) => ({ factor, levels: levelsOf(factor) }))
    .filter(({ levels }) => levels.length > 1);
  if (factors.length < 2 || factors.some(({ levels }) => levels.length > MOST_LEVELS)) return null;
  const balanced = factors.every((a, i) =>
    factors.slice(i + 1).every((b) => {
      const cellSize = observations.length / (a.levels.length * b.levels.length);
      return levelsOf(a.factor, b.factor).every((cell) => cell.length === cellSize);
    }),
  );
  if (!balanced) return null;

  const spread = (rows: readonly Observation[]): number => squaresAboutMean(rows.map((row) => row.measured));
  const total = spread(observations);
  const effects = factors.map(({ factor, levels }) => ({
    source: columnName(factor),
    degreesOfFreedom: levels.length - 1,
    sumOfSquares: total - sum(levels.map(spread)),
  }));
  const residual = {
    source: 'residual',
    degreesOfFreedom: observations.length - 1 - sum(effects.map((part) => part.degreesOfFreedom)),
    sumOfSquares: Math.max(0, total - sum(effects.map((part) => part.sumOfSquares))),
  };
  const error = residual.degreesOfFreedom > 0 ? residual : undefined;
  return [...effects.map((part) => tested(part, total, error)), tested(residual, total)];
}
