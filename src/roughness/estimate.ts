import type { Prediction } from '../models/model.js';
import { hasEffect, type Flag } from '../vocabulary/flags.js';
import type { Forces } from '../vocabulary/quantities.js';
import type { ConditionsSummary } from './cut-conditions.js';
import { predict, type Operation } from './operation.js';

export interface Observed {
  forces: Forces;
  temperature: number | null;
  flags: Flag[];
}

/** What the model makes of a steady window or of a whole cut. */
export interface Estimate extends Observed, ConditionsSummary {
  operation: Operation | null;
  /** Fy/Fz; null when Fz is not positive. */
  ratio: number | null;
  /** Null when the forces allow none. */
  prediction: Prediction | null;
}

/** For forces that no operation accounts for. */
export const noConditions = (...flags: Flag[]): ConditionsSummary => ({
  conditions: null,
  flags,
  percent: 100,
  offProgram: false,
});

export function estimateOf(
  { forces, temperature, flags: signalFlags }: Observed,
  operation: Operation | null,
  { conditions, flags: conditionFlags, percent, offProgram, objection }: ConditionsSummary,
): Estimate {
  const { fy, fz } = forces;
  const flags = [...signalFlags, ...conditionFlags];
  if (fz <= 0) flags.push('negative-main-force');
  else if (fy <= 0) flags.push('negative-feed-force');
  const prediction =
    operation && !hasEffect(flags, 'no-estimate') ? predict(operation, forces, conditions, operation.limits.ra) : null;
  const ratio = fz > 0 ? fy / fz : null;
  return { operation, forces, temperature, ratio, conditions, flags, percent, offProgram, objection, prediction };
}
