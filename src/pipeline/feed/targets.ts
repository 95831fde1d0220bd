import { InputError } from '../../common/errors.js';
import { GEOMETRIC } from '../../models/geometry.js';
import type { Model, ModelInput } from '../../models/model.js';

const HIGHEST_FORCE_N = 100_000;

/** The resultant force at which a force model gives this Ra. */
export function forceForRa(model: Model, ra: number, conditions: ModelInput): number {
  if (!model.needs.includes('force')) {
    throw new InputError(
      `targetRa needs a force model, and ${model.name} is none: name one in control.model, or give control.force`,
    );
  }
  const raAt = (force: number): number => model.predict({ ...conditions, force }).ra?.value ?? Infinity;
  let [low, high] = [1, HIGHEST_FORCE_N];
  if (!(raAt(low) < ra && raAt(high) > ra))
    throw new InputError(`no force gives Ra ${ra} um under the model ${model.name}`);
  // Stryker disable EqualityOperator: at equality, either branch ends within a micronewton of the same force
  while (high - low > 1e-6) {
    const middle = (low + high) / 2;
    if (raAt(middle) < ra) low = middle;
    else high = middle;
  }
  // Stryker restore EqualityOperator
  return low;
}

/**
 * The highest override, from `max` down to `min`, at which the upper bound of Ra stays under the limit.
 * `input` holds the feed at 100%. If the model ignores feed, the geometric model is used instead.
 */
export function highestOverride(
  model: Model | null,
  input: ModelInput & { feed: number },
  raLimit: number,
  min: number,
  max: number,
): number {
  const judge = model?.uses.includes('feed') ? model : GEOMETRIC;
  const meetsLimit = (percent: number): boolean => {
    const { ra } = judge.predict({ ...input, feed: (input.feed * percent) / 100 });
    return !!ra && (ra.upper ?? ra.value) <= raLimit;
  };
  let percent = Math.max(min, max);
  while (percent > min && !meetsLimit(percent)) percent--;
  return percent;
}
