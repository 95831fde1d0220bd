import { dot, solveLower, type Rows } from '../linear-algebra.js';
import type { Factor, ModelInput } from '../model.js';
import type { Forecast } from '../student.js';
import type { Shape } from './forms.js';
import { leastSquares, type LeastSquares } from './least-squares.js';
import { UNITS, type KnownInput } from './terms.js';

export interface Observation {
  input: ModelInput;
  measured: number;
}

/** A fitted equation, with all that its prediction interval needs. */
export interface Equation extends Shape {
  coefficients: number[];
  /** L with L L' = X'X. */
  root: Rows;
  residualSd: number;
  degreesOfFreedom: number;
}

export interface EquationFit {
  equation: Equation;
  observations: readonly Observation[];
  solution: LeastSquares;
  /** Terms that were dropped because, in this data, they are linear combinations of earlier terms. */
  confounded: string[];
}

export const designRow = (shape: Shape, input: ModelInput): number[] =>
  shape.terms.map((term) => term.at(input as KnownInput));

export const factorsOf = (shape: Shape): Factor[] => [
  ...new Set([...shape.terms, UNITS[shape.unit]].flatMap((term) => term.factors)),
];

/** The measured value on the scale of the regression. */
export function responseOf(shape: Shape, { input, measured }: Observation): number {
  const scaled = measured / UNITS[shape.unit].at(input as KnownInput);
  return shape.logarithmic ? Math.log(scaled) : scaled;
}

export function fitEquation(shape: Shape, observations: readonly Observation[]): EquationFit {
  const solution = leastSquares(
    observations.map(({ input }) => designRow(shape, input)),
    observations.map((observation) => responseOf(shape, observation)),
  );
  const { kept, coefficients, root, residuals } = solution;
  const degreesOfFreedom = observations.length - kept.length;
  const residualSd = Math.sqrt(dot(residuals, residuals) / degreesOfFreedom);
  const terms = kept.map((column) => shape.terms[column]);
  const confounded = shape.terms.filter((term) => !terms.includes(term)).map((term) => term.name);
  const equation = { ...shape, terms, coefficients, root, residualSd, degreesOfFreedom };
  return { equation, observations, solution, confounded };
}

/** The same equation with a paper's published coefficients. The interval is recomputed from their residuals. */
export function withCoefficients({ equation, observations }: EquationFit, coefficients: number[]): Equation {
  const residuals = observations.map(
    (row) => responseOf(equation, row) - dot(designRow(equation, row.input), coefficients),
  );
  return { ...equation, coefficients, residualSd: Math.sqrt(dot(residuals, residuals) / equation.degreesOfFreedom) };
}

/** Undoes `responseOf` for a whole distribution. */
export function inResponseUnits(shape: Shape, input: ModelInput, on: Omit<Forecast, 'logarithmic'>): Forecast {
  const unit = UNITS[shape.unit].at(input as KnownInput);
  const { centre, scale, degreesOfFreedom } = on;
  return shape.logarithmic
    ? { centre: centre + Math.log(unit), scale, degreesOfFreedom, logarithmic: true }
    : { centre: centre * unit, scale: scale * unit, degreesOfFreedom, logarithmic: false };
}

/** x'b, with the scale s sqrt(1 + x'(X'X)^-1 x). */
export function forecastOf(equation: Equation, input: ModelInput): Forecast {
  const row = designRow(equation, input);
  const whitened = solveLower(equation.root, row);
  return inResponseUnits(equation, input, {
    centre: dot(row, equation.coefficients),
    scale: equation.residualSd * Math.sqrt(1 + dot(whitened, whitened)),
    degreesOfFreedom: equation.degreesOfFreedom,
  });
}
