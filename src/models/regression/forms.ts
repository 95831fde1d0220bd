import { CONDITION_FACTORS, type Factor } from '../model.js';
import {
  FEED_OVER_RADIUS_SQUARED,
  INTERCEPT,
  logOf,
  logOverRecommended,
  plain,
  product,
  RECOMMENDABLE,
  type Term,
  type UNITS,
} from './terms.js';

export const REGRESSION_FORMS = ['power', 'linear', 'quadratic', 'dimensionless', 'force'] as const;
export type RegressionForm = (typeof REGRESSION_FORMS)[number];

export const FORMS = [...REGRESSION_FORMS, 'adaptive', 'auto'] as const;
export type Form = (typeof FORMS)[number];

/** The shape of an equation, before any data. */
export interface Shape {
  terms: Term[];
  logarithmic: boolean;
  unit: keyof typeof UNITS;
}

export const CANDIDATE_FACTORS: readonly Factor[] = [...CONDITION_FACTORS, 'ratio', 'rake'];

/** `present` are the factors that the table has; `varied` those of them that take more than one value. */
export function shapeOf(form: RegressionForm, present: readonly Factor[], varied: readonly Factor[]): Shape {
  const factors = CANDIDATE_FACTORS.filter((factor) => varied.includes(factor));
  const linear = [INTERCEPT, ...factors.map(plain)];
  switch (form) {
    case 'power': {
      // Rake can be negative, so it enters as it is.
      const terms = factors.map((factor) => (factor === 'rake' ? plain(factor) : logOf(factor)));
      return { terms: [INTERCEPT, ...terms], logarithmic: true, unit: 'one' };
    }
    case 'linear':
      return { terms: linear, logarithmic: false, unit: 'one' };
    case 'quadratic': {
      const squares = factors.map((factor) => product(factor, factor));
      const pairs = factors.flatMap((a, i) => factors.slice(i + 1).map((b) => product(a, b)));
      return { terms: [...linear, ...squares, ...pairs], logarithmic: false, unit: 'one' };
    }
    case 'dimensionless': {
      const relative = RECOMMENDABLE.filter(
        (factor) => present.includes(factor) && present.includes(`${factor}Recommended`),
      );
      return relative.length
        ? { terms: [INTERCEPT, ...relative.map(logOverRecommended)], logarithmic: true, unit: 'geometric' }
        : { terms: [FEED_OVER_RADIUS_SQUARED], logarithmic: false, unit: 'noseRadius' };
    }
    case 'force':
      return { terms: [INTERCEPT, plain('force')], logarithmic: true, unit: 'one' };
  }
}
