import { resultant } from '../../common/forces.js';
import type { Operation } from '../roughness/operation.js';
import type { Band, Forces } from '../../vocabulary/quantities.js';
import { expectedInterval, type Baseline } from './baseline.js';

/** A cache: the interval takes a dozen predictions, and is needed at every window. */
const latest = new WeakMap<Baseline, { operation: Operation; percent: number; band: Band | null }>();

/**
 * The interval in which the estimate of Ra should stay, at the programmed conditions and our own override `percent`.
 * `controlledForces` are the present forces, given only if feed control has changed the feed in this cut.
 */
export function expectedOf(
  operation: Operation,
  baseline: Baseline,
  percent = 100,
  controlledForces?: Forces,
): Band | null {
  const { model, programmed, constants } = operation;
  if (!model) return null;
  const known = latest.get(baseline);
  // Feed control changes the force on purpose, so a force model must not take that for a change in the process.
  const force = controlledForces && model.uses.includes('force') ? resultant(controlledForces) : null;
  if (force === null && known?.operation === operation && known.percent === percent) return known.band;

  const moved = { ...programmed, ...constants, feed: programmed.feed && (programmed.feed * percent) / 100 };
  if (force !== null) return expectedInterval(baseline, model, { ...moved, force });
  const taught = expectedInterval(baseline, model, moved);
  const atRest = percent === 100 ? taught : expectedInterval(baseline, model, { ...moved, feed: programmed.feed });
  const shift = taught && atRest ? taught.lower / atRest.lower : 1;
  const pinned = baseline.pinned ?? operation.expected;
  const band = pinned ? { lower: pinned.lower * shift, upper: pinned.upper * shift } : taught;
  latest.set(baseline, { operation, percent, band });
  return band;
}
