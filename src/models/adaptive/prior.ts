import type { Factor } from '../model.js';

/** What is believed before any reading, one setting for every material. docs/learning.md says how it was chosen. */
export interface FactorPrior {
  factor: Factor;
  centre: number;
  exponent: number;
  exponentSd: number;
  /** In logarithmic units: how far apart two cuts can be and still share their departure from the power law. */
  length: number;
}

export const FACTOR_PRIORS: FactorPrior[] = [
  { factor: 'speed', centre: 200, exponent: -0.15, exponentSd: 0.3, length: 0.6 },
  { factor: 'feed', centre: 0.15, exponent: 1, exponentSd: 0.6, length: 0.4 },
  { factor: 'noseRadius', centre: 0.6, exponent: -0.5, exponentSd: 0.4, length: 0.7 },
  { factor: 'depth', centre: 0.5, exponent: 0.08, exponentSd: 0.2, length: 0.9 },
  { factor: 'ratio', centre: 0.5, exponent: -0.2, exponentSd: 0.3, length: 0.8 },
  { factor: 'passiveRatio', centre: 0.6, exponent: 0, exponentSd: 0, length: 0.8 },
];

/** In um, at the centre. */
export const TYPICAL = { ra: 1.6, rz: 8 };
export const LEVEL_SD = 0.7;

/** One guess at how a material behaves. The readings weigh the guesses against each other. */
export interface Hypothesis {
  /** Multiplies every `exponentSd`. */
  spread: number;
  curvature: number;
  noise: number;
  logPrior: number;
}

const NOISES = Array.from({ length: 8 }, (_, i) => 0.03 * (0.5 / 0.03) ** (i / 7));

export const HYPOTHESES: Hypothesis[] = [0.5, 1, 2].flatMap((spread) =>
  [0.03, 0.1, 0.3].flatMap((curvature) =>
    NOISES.map((noise) => ({ spread, curvature, noise, logPrior: -0.5 * (Math.log(noise / 0.17) / 0.7) ** 2 })),
  ),
);
