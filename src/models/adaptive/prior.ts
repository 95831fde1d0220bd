import type { Factor } from '../model.js';

/** The prior for one factor's exponent, the same for every material. docs/methods/accuracy.md says how it was set. */
interface FactorPrior {
  factor: Factor;
  centre: number;
  exponent: number;
  exponentSd: number;
  /** The kernel's length scale, in ln units. Cuts closer than this deviate from the power law in a similar way. */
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

/** Prior roughness in um, with every factor at its `centre`. */
export const TYPICAL = { ra: 1.6, rz: 8 };
export const LEVEL_SD = 0.7;

/**
 * One setting of the hyperparameters. The posterior averages all settings, weighted by how well each explains the
 * readings.
 */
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
