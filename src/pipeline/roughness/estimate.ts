import { AXES, resultant, type Axis } from '../../common/forces.js';
import type { Factor, Model, Prediction } from '../../models/model.js';
import { faultFlags } from '../signal/sensor-check.js';
import { hasEffect, type Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { ConditionsSummary } from './cut-conditions.js';
import { predict, type Operation } from './operation.js';

export interface Observed {
  forces: Forces;
  temperature: number | null;
  flags: Flag[];
  /** The main force was taught to be negative here, since the spindle turns the other way. */
  reversed?: boolean;
}

/** The model's estimate for a steady window or a whole cut. */
export interface Estimate extends Observed, ConditionsSummary {
  operation: Operation | null;
  /** Fy/Fz; null when Fz is not positive. */
  ratio: number | null;
  /** Null when the forces are unusable for the model. */
  prediction: Prediction | null;
}

/** For forces that no operation accounts for. */
export const noConditions = (...flags: Flag[]): ConditionsSummary => ({
  conditions: null,
  flags,
  percent: 100,
  offProgram: false,
});

/** A force under this share of the resultant is only noise. */
const NOISE_SHARE = 0.005;

const FACTORS_OF: Record<Axis, Factor[]> = {
  fx: ['passiveRatio', 'force'],
  fy: ['ratio', 'force'],
  fz: ['ratio', 'passiveRatio', 'force'],
};

export const needsAxis = (model: Model | null | undefined, axis: Axis): boolean =>
  FACTORS_OF[axis].some((factor) => model?.uses.includes(factor));

/** Whether the forces allow no Ra from this operation's model. */
export function rulesOutRa(flags: readonly Flag[], operation: Operation): boolean {
  // In facing the side channels change their roles.
  const roleOf = (axis: Axis): Axis =>
    operation.direction !== 'facing' || axis === 'fz' ? axis : axis === 'fx' ? 'fy' : 'fx';
  const faulty = (axis: Axis): boolean =>
    flags.includes(`channel-faulty:${axis}`) && needsAxis(operation.model, roleOf(axis));
  return hasEffect(flags, 'no-estimate') || flags.includes('force-too-small') || AXES.some(faulty);
}

/** Whether the model uses a force that is only noise, which would make its ratios meaningless. */
function hasTooSmall(forces: Forces, model: Model | null | undefined): boolean {
  const isNoise = (axis: Axis): boolean => forces[axis] > 0 && forces[axis] < NOISE_SHARE * resultant(forces);
  const uses = (factor: Factor): boolean => !!model?.uses.includes(factor);
  return (
    (isNoise('fz') && needsAxis(model, 'fz')) ||
    (isNoise('fy') && uses('ratio')) ||
    (isNoise('fx') && uses('passiveRatio'))
  );
}

export function estimateOf(
  { forces, temperature, flags: signalFlags, reversed }: Observed,
  operation: Operation | null,
  { conditions, flags: conditionFlags, percent, offProgram, objection }: ConditionsSummary,
): Estimate {
  const [fy, fz] = [forces.fy, reversed ? -forces.fz : forces.fz];
  const flags = [...signalFlags, ...conditionFlags];
  if (fz <= 0) flags.push('negative-main-force');
  else if (fy <= 0) flags.push('negative-feed-force');
  if (hasTooSmall(forces, operation?.model)) flags.push('force-too-small');
  const prediction =
    operation && !rulesOutRa(flags, operation) ? predict(operation, forces, conditions, operation.limits.ra) : null;
  const ratio = fz > 0 ? fy / fz : null;
  return { operation, forces, temperature, ratio, conditions, flags, percent, offProgram, objection, prediction };
}

/** The estimate once these channels are known to be faulty. */
export function withFaultyChannels<Known extends Estimate>(estimate: Known, axes: readonly Axis[]): Known {
  const flags = [...new Set([...estimate.flags, ...faultFlags(axes.map((axis) => ({ axis })))])];
  const { operation, prediction } = estimate;
  return { ...estimate, flags, prediction: operation && rulesOutRa(flags, operation) ? null : prediction };
}
