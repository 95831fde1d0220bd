import { meanForces } from '../common/forces.js';
import { extent, linspace, mean, sum } from '../common/numbers.js';
import { forceFactors, type Model, type ModelInput } from '../models/model.js';
import { t95 } from '../models/student.js';
import type { Band, Forces } from '../vocabulary/quantities.js';

/** The scatter of ln(Fy/Fz) among good cuts in the KC9110 study, and how many cuts that knowledge is worth. */
const PRIOR_SD = 0.09;
const PRIOR_CUTS = 20;
const NARROWEST = 0.05;
/** A force under this share of Fz is too small for its growth to mean anything. */
const SMALLEST_SHARE = 0.1;

/** What a dynamometer cannot vouch for in a side force: crosstalk, as a share of Fz, and the zero's shift in a cut. */
const CROSSTALK = 0.02;
const ZERO_SHIFT_N = 2;

/** What is normal for an operation: the mean forces of its good cuts. Stored, so plain data. */
export interface Baseline {
  cuts: Forces[];
  /** From the first steady second; stands in until a good cut has ended. */
  provisional: Forces | null;
  /** The strongest vibration peak of those cuts, as a share of the force. */
  vibration: number | null;
  pinned: Band | null;
}

export const emptyBaseline = (): Baseline => ({ cuts: [], provisional: null, vibration: null, pinned: null });

const examplesOf = ({ cuts, provisional }: Baseline): Forces[] => (cuts.length || !provisional ? cuts : [provisional]);

export function usualForces(baseline: Baseline): Forces | null {
  const examples = examplesOf(baseline);
  return examples.length ? meanForces(examples) : null;
}

/** The 95% prediction interval of the next good cut's value, on a logarithmic scale. */
function nextCutRange(values: number[]): [number, number] {
  const logs = values.map(Math.log);
  const centre = mean(logs);
  const degreesOfFreedom = PRIOR_CUTS + logs.length - 1;
  const variance = (PRIOR_CUTS * PRIOR_SD ** 2 + sum(logs.map((log) => (log - centre) ** 2))) / degreesOfFreedom;
  const half = t95(degreesOfFreedom) * Math.sqrt(variance * (1 + 1 / logs.length));
  return [Math.exp(centre - half), Math.exp(centre + half)];
}

/** The usual range of the forces, or the sensor's uncertainty where that is more, passed through the model. `fixed` holds the conditions, and overrides the forces. */
export function expectedInterval(baseline: Baseline, model: Model, fixed: ModelInput): Band | null {
  const usual = usualForces(baseline);
  const centre = { ...(usual && forceFactors(usual)), ...fixed };
  const middle = model.predict(centre).ra?.value;
  if (!middle || (!usual && model.uses.includes('ratio'))) return null;
  const examples = examplesOf(baseline);
  const inputs: ModelInput[] = [];
  const vary = (factor: 'ratio' | 'passiveRatio' | 'force', uncertainty: number): void => {
    const usualValue = centre[factor];
    if (!usual || factor in fixed || !model.uses.includes(factor) || !usualValue || usualValue < 0) return;
    const [low, high] = nextCutRange(
      examples.map((forces) => forceFactors(forces)[factor] ?? 0).filter((value) => value > 0),
    );
    // Models take logarithms, so the range stops short of 0.
    const from = Math.min(low, Math.max(usualValue - uncertainty, usualValue / 100));
    const range = linspace(from, Math.max(high, usualValue + uncertainty), 5);
    inputs.push(...range.map((value) => ({ ...centre, [factor]: value })));
  };
  const ofShares = Math.max(CROSSTALK, ZERO_SHIFT_N / (usual?.fz ?? Infinity));
  vary('ratio', ofShares);
  vary('passiveRatio', ofShares);
  vary('force', ZERO_SHIFT_N);
  const values = inputs.flatMap((input) => model.predict(input).ra?.value ?? []);
  const [lower, upper] = extent([...values, middle * (1 - NARROWEST), middle * (1 + NARROWEST)]);
  return { lower, upper };
}

export interface Wear {
  factor: number;
  of: 'Fx/Fz' | 'Fy/Fz';
}

/** Flank wear rubs, and so pushes the tool away from the work more than it adds to the main force. */
export function wearOf(usual: Forces | null, now: Forces): Wear | null {
  if (!usual || now.fz <= 0) return null;
  const growth = (axis: 'fx' | 'fy'): number =>
    Math.abs(usual[axis]) < SMALLEST_SHARE * usual.fz ? -Infinity : now[axis] / now.fz / (usual[axis] / usual.fz);
  const [passive, feed] = [growth('fx'), growth('fy')];
  if (passive === -Infinity && feed === -Infinity) return null;
  return passive >= feed ? { factor: passive, of: 'Fx/Fz' } : { factor: feed, of: 'Fy/Fz' };
}
