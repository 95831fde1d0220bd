import { InputError } from '../../common/errors.js';
import { median } from '../../common/numbers.js';
import { columnName, type Factor, type MeasuredCut } from '../model.js';
import { rangesOf } from '../validity.js';
import { factorsOf, fitEquation, type EquationFit, type Observation } from './equation.js';
import { CANDIDATE_FACTORS, shapeOf, type RegressionForm } from './forms.js';
import type { Calibration, Recommended } from './regression-model.js';
import { RECOMMENDABLE } from './terms.js';

/**
 * The fewest cuts beyond the number of terms. With fewer, the residual scatter is unreliable and no condition can be
 * held out.
 */
const FEWEST_SPARE_CUTS = 2;
const RECOMMENDED = RECOMMENDABLE.map((factor): Factor => `${factor}Recommended`);
const ALL_FACTORS: Factor[] = [...CANDIDATE_FACTORS, 'force', ...RECOMMENDED];

export interface RegressionFit {
  form: RegressionForm;
  cuts: readonly MeasuredCut[];
  ra: EquationFit;
  rz?: EquationFit;
  calibration: Calibration;
  /** What was left out, and why. */
  notes: string[];
}

export function observationsOf(cuts: readonly MeasuredCut[], response: 'ra' | 'rz' | 'temperature'): Observation[] {
  return cuts.flatMap(({ input, [response]: measured }) => (measured === undefined ? [] : [{ input, measured }]));
}

const isPresent = (cuts: readonly MeasuredCut[], factor: Factor): boolean =>
  cuts.every(({ input }) => input[factor] !== undefined);

function recommendedIn(cuts: readonly MeasuredCut[]): Recommended[] {
  const byRadius = new Map(cuts.map(({ input }) => [input.noseRadius, input]));
  return [...byRadius.values()].map(({ noseRadius, speedRecommended, feedRecommended, depthRecommended }) => ({
    noseRadius,
    speedRecommended,
    feedRecommended,
    depthRecommended,
  }));
}

function typicalRatioOf(cuts: readonly MeasuredCut[]): number | undefined {
  const ratios = cuts.flatMap(({ input }) => input.ratio ?? []);
  return ratios.length ? median(ratios) : undefined;
}

/** Fits Ra, and Rz where it was measured, on the factors that the cuts have and vary, less those in `without`. */
export function fitRegression(
  form: RegressionForm,
  cuts: readonly MeasuredCut[],
  without: readonly Factor[] = [],
): RegressionFit {
  if (!cuts.length) throw new InputError('too few rows: there is no measured cut');
  const present = ALL_FACTORS.filter((factor) => !without.includes(factor) && isPresent(cuts, factor));
  const spans = rangesOf(cuts, present);
  const varied = present.filter((factor) => spans[factor]?.[0] !== spans[factor]?.[1]);
  const shape = shapeOf(form, present, varied);
  const absent = factorsOf(shape).filter((factor) => !present.includes(factor));
  if (absent.length) {
    const names = absent.map((factor) =>
      factor === 'force' ? 'the resultant force (or Fx, Fy and Fz)' : columnName(factor),
    );
    throw new InputError(`the ${form} form needs ${names.join(' and ')} in every row`);
  }

  const ra = fitEquation(shape, observationsOf(cuts, 'ra'));
  if (ra.equation.degreesOfFreedom < FEWEST_SPARE_CUTS) {
    const needed = shape.terms.length + FEWEST_SPARE_CUTS;
    if (!factorsOf(shape).includes('ratio') || form !== 'quadratic') {
      throw new InputError(
        `too few rows: the ${form} form needs at least ${needed} cuts here, and there are ${cuts.length}`,
      );
    }
    const fit = fitRegression(form, cuts, [...without, 'ratio']);
    return { ...fit, notes: [`Fy/Fz is left out: a quadratic with it needs ${needed} cuts`, ...fit.notes] };
  }

  const notes = [
    ...CANDIDATE_FACTORS.filter((factor) => present.includes(factor) && !varied.includes(factor)).map(
      (factor) => `${columnName(factor)} never varies, so the model holds for ${spans[factor]?.[0]} only`,
    ),
    ...ra.confounded.map((term) => `${term} is dropped: the table cannot tell it from the terms before it`),
  ];
  if (ra.solution.illConditioned) notes.push('the design is ill-conditioned: do not rely on single coefficients');

  const rzObservations = observationsOf(cuts, 'rz');
  const enoughRz = rzObservations.length >= ra.equation.terms.length + FEWEST_SPARE_CUTS;
  if (rzObservations.length && !enoughRz) notes.push(`Rz is left out: only ${rzObservations.length} cuts have it`);
  const rz = enoughRz ? fitEquation(ra.equation, rzObservations) : undefined;

  const used = factorsOf(ra.equation);
  // Conditions that are not in the equation get a range too, since the equation was only tested within it.
  const bounded = present.filter((f) => (f === 'ratio' || f === 'force' ? used.includes(f) : !RECOMMENDED.includes(f)));
  const calibration: Calibration = {
    equations: { ra: ra.equation, ...(rz && { rz: rz.equation }) },
    ranges: rangesOf(cuts, bounded),
    typicalRatio: used.includes('ratio') ? typicalRatioOf(cuts) : undefined,
    recommended: used.some((factor) => RECOMMENDED.includes(factor)) ? recommendedIn(cuts) : undefined,
  };
  return { form, cuts, ra, rz, calibration, notes };
}
