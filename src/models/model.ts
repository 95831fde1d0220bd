import { resultant } from '../common/forces.js';
import type { Conditions, Interval, Forces } from '../vocabulary/quantities.js';

/** Whatever is known about a cut. Each model says which of these it needs. */
export interface ModelInput extends Partial<Conditions> {
  /** Fy/Fz. */
  ratio?: number;
  /** Fx/Fz. */
  passiveRatio?: number;
  /** The resultant, in N. */
  force?: number;
  speedRecommended?: number;
  feedRecommended?: number;
  depthRecommended?: number;
  edgeAngle?: number;
  minorEdgeAngle?: number;
  /** For `end-mill`: the stepover and the scallop's semi-axes in mm, and the angle of the trace to the feed. */
  stepover?: number;
  scallopWidth?: number;
  scallopHeight?: number;
  traceAngle?: number;
}

export type Factor = keyof ModelInput;
export type Ranges = Partial<Record<Factor, [number, number]>>;

export const CONDITION_FACTORS = ['speed', 'feed', 'noseRadius', 'depth'] as const;
export const FORCE_FACTORS: readonly Factor[] = ['ratio', 'passiveRatio', 'force'];

/** Ra and Rz in um; null when the model cannot say, with the reason in `flags`. */
export interface Prediction {
  ra: Interval | null;
  rz: Interval | null;
  /** The chance, from 0 to 1, that a reading exceeds the Ra limit that was asked about. */
  chanceOverLimit: number | null;
  flags: string[];
  /** Further responses of some models. */
  ratio?: Interval | null;
  temperature?: Interval | null;
}

/** One cut and what was measured on it. */
export interface MeasuredCut {
  input: ModelInput;
  ra: number;
  rz?: number;
  temperature?: number;
}

export interface Model {
  readonly name: string;
  /** Without these there is no prediction. */
  readonly needs: readonly Factor[];
  /** Everything that can move the prediction. */
  readonly uses: readonly Factor[];
  /** What the calibration covered. */
  readonly ranges: Ranges;
  /** The median Fy/Fz of the calibration, for predicting before any force has been measured. */
  readonly typicalRatio?: number;
  predict(input: ModelInput, raLimit?: number): Prediction;
}

export const noPrediction = (...flags: string[]): Prediction => ({ ra: null, rz: null, chanceOverLimit: null, flags });

export const isInside = ({ lower, upper }: Interval, value: number): boolean | null =>
  lower === null || upper === null ? null : value >= lower && value <= upper;

/** The name of a factor in tables and equations. */
export const columnName = (factor: string): string => factor.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

export const usesForces = (model: Model): boolean => model.uses.some((factor) => FORCE_FACTORS.includes(factor));

export const forceFactors = (forces: Forces): ModelInput => ({
  ratio: forces.fy / Math.abs(forces.fz),
  passiveRatio: forces.fx / Math.abs(forces.fz),
  force: resultant(forces),
});
