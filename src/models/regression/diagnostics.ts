import { sum } from '../../common/numbers.js';
import { dot, solveLower } from '../linear-algebra.js';
import { scoreOf } from '../score.js';
import { intervalOf, upperTail } from '../student.js';
import { levelAnova, termAnova, type AnovaRow } from './anova.js';
import { designRow, forecastOf, type EquationFit } from './equation.js';
import { INTERCEPT } from './terms.js';

const OUTLIER_T = 3;

export interface Diagnostics {
  coefficients: Record<string, number>;
  standardErrors: Record<string, number>;
  pValues: Record<string, number>;
  logResponse: boolean;
  residualSd: number;
  r2: number;
  /** Measured on the fitted cuts, so it is optimistic. Quote the held-out error instead. */
  meanErrorPercent: number | null;
  anova: AnovaRow[];
  levelAnova: AnovaRow[] | null;
  /** Cuts whose externally studentised residual is beyond 3. They stay in the fit. */
  outliers: { index: number; measured: number; t: number }[];
  illConditioned: boolean;
}

function outliersOf({ equation, observations, solution }: EquationFit): Diagnostics['outliers'] {
  const { residualSd, degreesOfFreedom } = equation;
  return observations.flatMap(({ input, measured }, index) => {
    const whitened = solveLower(equation.root, designRow(equation, input));
    const freedom = 1 - dot(whitened, whitened);
    if (freedom < 1e-9 || residualSd < 1e-12) return [];
    const internal = solution.residuals[index] / (residualSd * Math.sqrt(freedom));
    const t = internal * Math.sqrt((degreesOfFreedom - 1) / Math.max(1e-12, degreesOfFreedom - internal ** 2));
    return Math.abs(t) > OUTLIER_T ? [{ index, measured, t }] : [];
  });
}

export function diagnose(fit: EquationFit): Diagnostics {
  const { equation, observations, solution } = fit;
  const { terms, coefficients, residualSd, degreesOfFreedom } = equation;
  const perTerm = (values: number[]): Record<string, number> =>
    Object.fromEntries(terms.map((term, i) => [term.name, values[i]]));
  const errors = terms.map((_, j) => {
    const unitVector = terms.map((_, i) => Number(i === j));
    return residualSd * Math.hypot(...solveLower(equation.root, unitVector));
  });
  const explained = sum(solution.sequentialSquares.filter((_, i) => terms[i] !== INTERCEPT));
  const fitted = observations.map(({ input, measured }) => ({
    predicted: intervalOf(forecastOf(equation, input)),
    measured,
  }));
  return {
    coefficients: perTerm(coefficients),
    standardErrors: perTerm(errors),
    pValues: perTerm(errors.map((error, i) => 2 * upperTail(Math.abs(coefficients[i] / error), degreesOfFreedom))),
    logResponse: equation.logarithmic,
    residualSd,
    r2: explained / (explained + residualSd ** 2 * degreesOfFreedom),
    meanErrorPercent: scoreOf(fitted).meanErrorPercent,
    anova: termAnova(fit),
    levelAnova: levelAnova(observations),
    outliers: outliersOf(fit),
    illConditioned: solution.illConditioned,
  };
}
