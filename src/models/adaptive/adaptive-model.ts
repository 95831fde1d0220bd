import { median } from '../../common/numbers.js';
import { dot } from '../linear-algebra.js';
import { CONDITION_FACTORS, FORCE_FACTORS, noPrediction } from '../model.js';
import type { Factor, MeasuredCut, Model, ModelInput, Ranges } from '../model.js';
import { chanceAbove, intervalOf, type Forecast } from '../student.js';
import { rangeFlags, rangesOf, unusableInputFlag } from '../validity.js';
import { chooseBasis, curvatureFeatures, finish, type Sliced } from './basis.js';
import { LINEAR_FEATURES, predictive, type Example, type Posterior } from './posterior.js';
import { FACTOR_PRIORS, TYPICAL } from './prior.js';
import { inferWithoutSlips } from './slips.js';

/** Fy/Fz varies from window to window, so its calibrated range is widened by this factor beyond the measured cuts. */
const RATIO_MARGIN = 1.25;
/** The prior on the noise is worth about this many readings. */
const PRIOR_DEGREES_OF_FREEDOM = 15;
const EXPONENTS = FACTOR_PRIORS.map((prior) => prior.exponent);

export interface AdaptiveModel extends Model {
  /** The calibration table that the model started from, without later readings. */
  readonly start: readonly MeasuredCut[];
  /** Cuts that were left out as likely typing errors. */
  readonly slips: readonly MeasuredCut[];
}

export const isAdaptive = (model: Model): model is AdaptiveModel => 'start' in model;

const scaledPoint = (logs: number[]): number[] => logs.map((value, i) => value / FACTOR_PRIORS[i].length);

const withLinearFeatures = (logs: number[], curvature: number[]): number[] => [
  1,
  ...logs.map((value, i) => value * FACTOR_PRIORS[i].exponentSd),
  ...curvature,
];

const priorMean = (logs: number[], response: 'ra' | 'rz'): number => Math.log(TYPICAL[response]) + dot(logs, EXPONENTS);

function learnedRanges(cuts: readonly MeasuredCut[], uses: Factor[]): Ranges {
  const ranges = rangesOf(
    cuts,
    uses.filter((factor) => factor !== 'passiveRatio'),
  );
  if (ranges.ratio) ranges.ratio = [ranges.ratio[0] / RATIO_MARGIN, ranges.ratio[1] * RATIO_MARGIN];
  return ranges;
}

/** A Gaussian process on ln Ra and ln Rz around a physical power law, from a starting table and later readings. */
export function* learnAdaptive(
  name: string,
  start: readonly MeasuredCut[],
  readings: readonly MeasuredCut[],
): Sliced<AdaptiveModel> {
  const cuts = [...start, ...readings];
  // Ignore a condition that the starting table lacks: its value there is unknown, so its effect cannot be learned.
  const uses = FACTOR_PRIORS.map((prior) => prior.factor).filter(
    (factor) => FORCE_FACTORS.includes(factor) || start.every(({ input }) => input[factor] !== undefined),
  );
  const usual: ModelInput = {};
  for (const { factor } of FACTOR_PRIORS) {
    const values = cuts.map(({ input }) => input[factor] ?? 0).filter((value) => value > 0);
    if (values.length) usual[factor] = median(values);
    else if (cuts.length && uses.includes(factor)) uses.splice(uses.indexOf(factor), 1);
    yield;
  }
  const logsOf = (input: ModelInput): number[] =>
    FACTOR_PRIORS.map(({ factor, centre }) => {
      const given = input[factor] ?? 0;
      return uses.includes(factor) ? Math.log((given > 0 ? given : (usual[factor] ?? centre)) / centre) : 0;
    });

  const logs: number[][] = [];
  for (const { input } of cuts) if (logs.push(logsOf(input)) % 256 === 0) yield;
  const { basis, features } = yield* chooseBasis(logs.map(scaledPoint));
  const size = LINEAR_FEATURES + basis.anchors.length;
  const examples = { ra: new Map<Example, MeasuredCut>(), rz: new Map<Example, MeasuredCut>() };
  for (const [i, cut] of cuts.entries()) {
    const row = withLinearFeatures(logs[i], features[i]);
    for (const response of ['ra', 'rz'] as const) {
      const measured = cut[response];
      if (measured)
        examples[response].set({ features: row, target: Math.log(measured) - priorMean(logs[i], response) }, cut);
    }
    if (i % 256 === 255) yield;
  }
  const ra = yield* inferWithoutSlips([...examples.ra.keys()], size);
  const rz = examples.rz.size || !cuts.length ? yield* inferWithoutSlips([...examples.rz.keys()], size) : null;
  const learned = ra.kept.flatMap((example) => examples.ra.get(example) ?? []);
  for (const example of ra.kept) examples.ra.delete(example);

  const ranges = learnedRanges(learned, uses);
  const needs = CONDITION_FACTORS.filter((factor) => uses.includes(factor));
  const degreesOfFreedom = Math.min(200, PRIOR_DEGREES_OF_FREEDOM + learned.length);
  return {
    name,
    needs,
    uses,
    ranges,
    typicalRatio: usual.ratio,
    start,
    slips: [...examples.ra.values()],
    predict(input, raLimit) {
      const refused = unusableInputFlag(
        input.ratio !== undefined && uses.includes('ratio') ? [...needs, 'ratio'] : needs,
        input,
      );
      if (refused) return noPrediction(refused);
      const at = logsOf(input);
      const row = withLinearFeatures(at, curvatureFeatures(basis, scaledPoint(at)));
      const forecast = (posterior: Posterior, response: 'ra' | 'rz'): Forecast => {
        const { mean, sd } = predictive(posterior, row);
        return { centre: priorMean(at, response) + mean, scale: sd, degreesOfFreedom, logarithmic: true };
      };
      const raForecast = forecast(ra.posterior, 'ra');
      return {
        ra: intervalOf(raForecast),
        rz: rz && intervalOf(forecast(rz.posterior, 'rz')),
        chanceOverLimit: raLimit === undefined ? null : chanceAbove(raForecast, raLimit),
        flags: learned.length ? rangeFlags(ranges, input) : ['uncalibrated'],
      };
    },
  };
}

export const adaptiveModel = (name: string, start: readonly MeasuredCut[] = []): AdaptiveModel =>
  finish(learnAdaptive(name, start, []));
