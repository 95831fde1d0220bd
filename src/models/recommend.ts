import { InputError } from '../common/errors.js';
import { linspace, short } from '../common/numbers.js';
import type { Model, ModelInput, Prediction } from './model.js';
import { combinations } from './planning.js';

const SEARCHED = ['speed', 'feed', 'depth', 'noseRadius', 'rake'] as const;
const STANDARD_RADII = [0.2, 0.4, 0.8, 1.2, 1.6, 2.4];
const STEPS = 13;
const ZOOMS = 3;

interface Recommendation extends Prediction {
  conditions: ModelInput;
  /** cm^3/min; null when the model has no range for speed, feed or depth and none was given. */
  removalRate: number | null;
  assumedRatio: number | null;
}

/** Searches the calibrated range for the lowest Ra, or the fastest removal whose upper bound is under `raLimit`. */
export function recommend(model: Model, fixed: ModelInput, raLimit?: number): Recommendation {
  const free = SEARCHED.filter((factor) => fixed[factor] === undefined && model.ranges[factor]);
  if (model.needs.includes('force') || !free.some((factor) => model.uses.includes(factor))) {
    throw new InputError(`the model ${model.name} has no calibrated range of conditions left to search`);
  }
  const assumedRatio = model.uses.includes('ratio') ? (fixed.ratio ?? model.typicalRatio ?? null) : null;
  const { ratio, ...constants } = fixed;
  const assess = (values: number[]): Recommendation => {
    const conditions: ModelInput = {
      ...constants,
      ...Object.fromEntries(free.map((factor, i) => [factor, values[i]])),
    };
    const removalRate = (conditions.speed ?? NaN) * (conditions.feed ?? NaN) * (conditions.depth ?? NaN);
    const prediction = model.predict({ ...conditions, ratio: assumedRatio ?? ratio });
    return { conditions, ...prediction, removalRate: removalRate || null, assumedRatio };
  };
  const merit = ({ ra, conditions: { speed = 1, feed = 1, depth = 1 } }: Recommendation): number => {
    if (!ra) return -Infinity;
    const upper = ra.upper ?? ra.value;
    // A candidate over the limit scores by its upper bound, so that the search moves towards the limit.
    return raLimit === undefined ? -ra.value : upper <= raLimit ? speed * feed * depth - 1e-9 * upper : -upper;
  };

  let best: Recommendation | undefined;
  for (let zoom = 0; zoom < ZOOMS; zoom++) {
    const levels = free.map((factor) => {
      const [low, high] = model.ranges[factor] ?? [0, 0];
      // Nose radii come in standard sizes, and rake was calibrated at only two values, so neither gets a grid.
      if (factor === 'noseRadius' || factor === 'rake')
        return [low, high, ...(factor === 'rake' ? [] : STANDARD_RADII.filter((r) => r > low && r < high))];
      const reach = (high - low) / 4 ** zoom;
      const centre = best?.conditions[factor] ?? low;
      const grid = linspace(centre - reach, centre + reach, 2 * STEPS - 1).map((value) => Number(value.toPrecision(3)));
      return [low, high, ...grid.filter((value) => value > low && value < high)];
    });
    for (const values of combinations(levels.map((list) => [...new Set(list)]))) {
      const candidate = assess(values);
      if (!best || merit(candidate) > merit(best)) best = candidate;
    }
  }
  if (!best?.ra) throw new InputError(`the model ${model.name} gives no prediction: ${best?.flags.join(', ')}`);
  if (raLimit !== undefined && merit(best) < 0) {
    throw new InputError(
      `no conditions in the calibrated range keep the upper bound under ${raLimit} um; the lowest upper bound is ${short(-merit(best))} um`,
    );
  }
  return best;
}
