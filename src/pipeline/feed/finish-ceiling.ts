import type { Smoothed } from '../roughness/estimate-roughness.js';
import { modelInput } from '../roughness/operation.js';
import type { MachineSettings } from '../stream/settings.js';
import { highestOverride } from './targets.js';

/**
 * The highest override that the operation's largest feed and its Ra limit allow. `applied` is the present override.
 * `blind` means that the limit needs an Ra and there is none. Returns null while the feed is unknown.
 */
export function finishCeiling(
  { operation, forces, live: { conditions } }: Smoothed,
  hasRa: boolean,
  applied: number,
  { min, max }: MachineSettings['feedOverride'],
): { ceiling: number; blind: boolean } | null {
  const { model, control, limits } = operation;
  if (!conditions?.feed) return null;
  const feed = (conditions.feed * 100) / applied;
  const calibrated = control?.mode === 'roughness' ? model?.ranges.feed?.[1] : undefined;
  const largestFeed = Math.min(control?.maxFeed ?? Infinity, calibrated ?? Infinity);
  const ceiling = Math.min(max, Math.floor((100 * largestFeed) / feed + 1e-9));
  const blind = !hasRa && !!model?.uses.includes('feed') && !!limits.ra;
  if (blind || !limits.ra) return { ceiling, blind };
  const input = { ...modelInput(operation, forces, conditions), feed };
  return { ceiling: highestOverride(model, input, limits.ra, min, ceiling), blind };
}
