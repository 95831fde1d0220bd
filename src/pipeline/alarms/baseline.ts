import { meanForces } from '../../common/forces.js';
import { extent, linspace, mean, sum } from '../../common/numbers.js';
import { forceFactors, type Model, type ModelInput } from '../../models/model.js';
import { t95 } from '../../models/student.js';
import type { Band, Forces } from '../../vocabulary/quantities.js';

/** The standard deviation of ln(Fy/Fz) among good cuts in the KC9110 study. It counts as much as 20 taught cuts. */
const PRIOR_SD = 0.09;
const PRIOR_CUTS = 20;
/** The expected interval reaches at least this share above and below the estimate. */
const NARROWEST = 0.05;

/** A dynamometer's errors in a side force: crosstalk as a share of Fz, and the shift of its zero during a cut. */
const CROSSTALK = 0.02;
const ZERO_SHIFT_N = 2;

/** What is normal for an operation: the mean forces of its good cuts. Stored, so plain data. */
export interface Baseline {
  cuts: Forces[];
  /** The mean of the first steady second. It is used until a good cut has ended. */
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

/**
 * The range of Ra that the model gives for the usual range of the forces, or for the sensor's errors if they are larger.
 * `fixed` holds the cutting conditions. A force factor in it replaces the taught one, and is not varied.
 */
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
  const ofShares = Math.max(CROSSTALK, ZERO_SHIFT_N / Math.abs(usual?.fz ?? Infinity));
  vary('ratio', ofShares);
  vary('passiveRatio', ofShares);
  vary('force', ZERO_SHIFT_N);
  const values = inputs.flatMap((input) => model.predict(input).ra?.value ?? []);
  const [lower, upper] = extent([...values, middle * (1 - NARROWEST), middle * (1 + NARROWEST)]);
  return { lower, upper };
}
