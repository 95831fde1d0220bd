import { clamp, rounded } from '../../common/numbers.js';
import type { PastEdge } from '../../vocabulary/parts.js';
import { WEAR_LIMITS, type InsertFinding } from '../../vocabulary/tools.js';

const FEWEST_ANSWERS = 3;
/** Cutting on with a worn-out edge is this many times worse than throwing away a good one. */
const WORN_OUT_COST = 2;
/** Multiples of the rise in wear: how far to go beyond inserts that were good, and to stay under worn-out ones. */
const [BEYOND_GOOD, UNDER_WORN_OUT] = [1.3, 0.8];
const SMALLEST_CHANGE = 0.05;

const scaled = (wear: number, factor: number): number => 1 + factor * (wear - 1);

/** The limit that the operator's answers speak for; null if they are too few, or agree with the present `limit`. */
export function proposedLimit(past: readonly PastEdge[], limit: number): number | null {
  const wearsOf = (finding: InsertFinding): number[] =>
    past.flatMap(({ wear, found }) => (found === finding && wear !== null ? wear : [])).sort((a, b) => a - b);
  const [good, wornOut] = [wearsOf('still-good'), wearsOf('worn-out')];
  if (good.length + wornOut.length < FEWEST_ANSWERS) return null;

  // Answers can contradict each other, so edges count as worn out from the wear that overrules the fewest.
  const overruled = (from: number): number =>
    WORN_OUT_COST * wornOut.filter((wear) => wear < from).length + good.filter((wear) => wear >= from).length;
  const end = [...wornOut, Infinity].reduce((best, from) => (overruled(from) < overruled(best) ? from : best));
  const [highest = 1, second = 1] = good.filter((wear) => wear < end).reverse();
  const ceiling = Math.min(end - SMALLEST_CHANGE, Math.max(scaled(end, UNDER_WORN_OUT), (highest + end) / 2));
  // No single answer raises the limit.
  const wanted = Math.min(ceiling, Math.max(limit, scaled(second, BEYOND_GOOD)));
  const proposed = rounded(clamp(wanted, WEAR_LIMITS.lowest, WEAR_LIMITS.highest), 2);
  return rounded(Math.abs(proposed - limit), 2) >= SMALLEST_CHANGE ? proposed : null;
}
