import { noPrediction, type Model, type ModelInput, type Prediction, type Ranges } from '../model.js';
import { chanceAbove, intervalOf } from '../student.js';
import { rangeFlags, unusableInputFlag } from '../validity.js';
import { factorsOf, forecastOf, type Equation } from './equation.js';

export type Recommended = Pick<ModelInput, 'noseRadius' | 'speedRecommended' | 'feedRecommended' | 'depthRecommended'>;

/** Everything that a model file holds. */
export interface Calibration {
  equations: { ra: Equation; rz?: Equation; ratio?: Equation; temperature?: Equation };
  ranges: Ranges;
  typicalRatio?: number;
  /** The insert maker's recommended conditions in the calibration, by nose radius. Used when the user gives none. */
  recommended?: Recommended[];
}

export function regressionModel(name: string, calibration: Calibration): Model {
  const { equations, ranges, typicalRatio, recommended = [] } = calibration;
  const uses = [...new Set(Object.values(equations).flatMap(factorsOf))];
  const assumable = uses.filter((factor) => recommended.length > 0 && factor.endsWith('Recommended'));

  function withRecommended(input: ModelInput): ModelInput {
    const missing = assumable.filter((factor) => input[factor] === undefined);
    if (!missing.length) return input;
    const distance = (insert: Recommended): number => Math.abs((insert.noseRadius ?? 0) - (input.noseRadius ?? 0));
    const nearest: ModelInput = recommended.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    return { ...input, ...Object.fromEntries(missing.map((factor) => [factor, nearest[factor]])) };
  }

  function predict(given: ModelInput, raLimit?: number): Prediction {
    const input = withRecommended(given);
    const refused = unusableInputFlag(uses, input);
    if (refused) return noPrediction(refused);
    const flags = rangeFlags(ranges, input);
    if (input !== given) flags.push('assumed-recommended');
    const forecast = forecastOf(equations.ra, input);
    const ra = intervalOf(forecast);
    if (!ra) return noPrediction('out-of-model', ...flags);
    const chanceOverLimit = raLimit === undefined ? null : chanceAbove(forecast, raLimit);
    const prediction: Prediction = { ra, rz: null, chanceOverLimit, flags };
    for (const response of ['rz', 'ratio', 'temperature'] as const) {
      const equation = equations[response];
      if (equation) prediction[response] = intervalOf(forecastOf(equation, input));
    }
    return prediction;
  }

  return { name, uses, needs: uses.filter((factor) => !assumable.includes(factor)), ranges, typicalRatio, predict };
}
