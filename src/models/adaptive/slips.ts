import { extent } from '../../common/numbers.js';
import type { Sliced } from './basis.js';
import { inferPosterior, leftOutResidual, predictive, type Example, type Posterior } from './posterior.js';

const SLIP_FACTOR = Math.log(3.5);
const SLIP_SDS = 2.5;
const ROUNDS = 4;

function isSlip(without: Posterior, { features, target }: Example): boolean {
  const { mean, sd } = predictive(without, features);
  return Math.abs(target - mean) > Math.max(SLIP_FACTOR, SLIP_SDS * sd);
}

/**
 * Infers the posterior without the readings that look like typing errors ("slips"), such as a misplaced decimal mark:
 * several times off what the others predict, and far outside their interval. This is decided again at each update, so a
 * reading that later ones confirm is used again.
 */
export function* inferWithoutSlips(
  examples: Example[],
  size: number,
): Sliced<{ posterior: Posterior; kept: Example[] }> {
  let kept = examples;
  let posterior = yield* inferPosterior(kept, size);
  for (let round = 0; round < ROUNDS; round++) {
    const misses: number[] = [];
    for (const example of kept) {
      if (misses.push(Math.abs(leftOutResidual(posterior, example))) % 64 === 0) yield;
    }
    // With few readings, one slip makes good ones look wrong too, so only the worst is tested.
    const suspicious = Math.max(0.8 * SLIP_FACTOR, (kept.length < 30 ? 1 : 0.5) * extent(misses)[1]);
    const suspects = kept.filter((_, i) => misses[i] >= suspicious);
    if (!suspects.length) break;
    const others = kept.filter((_, i) => misses[i] < suspicious);
    const without = yield* inferPosterior(others, size);
    const cleared = suspects.filter((example) => !isSlip(without, example));
    if (cleared.length === suspects.length) break;
    kept = [...others, ...cleared];
    posterior = cleared.length ? yield* inferPosterior(kept, size) : without;
  }
  return { posterior, kept };
}
