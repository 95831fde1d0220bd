import type { Comparison } from '../alarms/judge.js';
import type { AlarmedStep } from '../alarms/track-alarms.js';
import type { Estimate } from '../roughness/estimate.js';
import { meaningOfAlarm, type AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { Assessment } from '../../vocabulary/messages.js';
import type { Conditions } from '../../vocabulary/quantities.js';

const isComplete = (conditions: Partial<Conditions>): conditions is Conditions =>
  conditions.speed !== undefined &&
  conditions.feed !== undefined &&
  conditions.depth !== undefined &&
  conditions.noseRadius !== undefined;

/**
 * Whether these alarms mean that the model no longer describes the cut. An Ra that changed with the feed or speed does
 * not count.
 */
export const processChanged = (kinds: Iterable<AlarmKind>, { offProgram }: Estimate): boolean =>
  [...kinds].some((kind) => meaningOfAlarm(kind).about === 'tool' || (kind === 'ra-out-of-interval' && !offProgram));

export const activeKinds = ({ alarms, operation }: AlarmedStep): AlarmKind[] =>
  alarms.filter(({ active, subject }) => active && subject === operation?.id).map(({ kind }) => kind);

export function assessmentOf(estimate: Estimate, comparison: Comparison | null, changed: boolean): Assessment {
  const { operation, forces, ratio, temperature, conditions, prediction } = estimate;
  const flags: string[] = [...estimate.flags];
  if (operation && changed) flags.push('process-changed');
  if (comparison?.teaching) flags.push('teaching');
  for (const flag of prediction?.flags ?? []) if (!flags.includes(flag)) flags.push(flag);
  return {
    operation: operation?.id ?? null,
    fx: forces.fx,
    fy: forces.fy,
    fz: forces.fz,
    ratio,
    temperature,
    conditions: conditions && isComplete(conditions) ? conditions : null,
    ra: prediction?.ra ?? null,
    rz: prediction?.rz ?? null,
    expected: comparison?.expected ?? null,
    // A failing tool makes the model predict a finer surface, so the chance would be misleadingly low.
    chanceOverLimit: changed ? null : (prediction?.chanceOverLimit ?? null),
    wear: prediction ? (comparison?.wear ?? null) : null,
    flags,
  };
}
