import * as z from 'zod';
import { InputError } from '../common/errors.js';
import { adaptiveModel } from './adaptive/adaptive-model.js';
import type { MeasuredCut, Model } from './model.js';
import type { Equation } from './regression/equation.js';
import type { RegressionFit } from './regression/fit.js';
import { REGRESSION_FORMS } from './regression/forms.js';
import { regressionModel } from './regression/regression-model.js';
import { TERMS_BY_NAME } from './regression/terms.js';

const HEAD = { format: 'lathewatch-model', version: 1 } as const;
const positive = z.number().positive();

const term = z.string().transform((name, context) => {
  const known = TERMS_BY_NAME.get(name);
  if (!known) context.addIssue({ code: 'custom', message: `unknown term "${name}"` });
  return known ?? z.NEVER;
});

const equation = z
  .object({
    terms: z.array(term).min(1),
    logarithmic: z.boolean(),
    unit: z.enum(['one', 'noseRadius', 'geometric']),
    coefficients: z.array(z.number()),
    root: z.array(z.array(z.number())),
    residualSd: z.number().nonnegative(),
    degreesOfFreedom: z.int().positive(),
  })
  .refine(
    ({ terms, coefficients, root }) =>
      coefficients.length === terms.length &&
      root.length === terms.length &&
      root.every((row, i) => row.length === i + 1 && row[i] !== 0),
    'terms, coefficients and root do not match',
  );

const input = z
  .object({
    speed: positive,
    feed: positive,
    depth: positive,
    noseRadius: positive,
    ratio: z.number(),
    passiveRatio: z.number(),
  })
  .partial();
const recommended = z
  .object({ noseRadius: positive, speedRecommended: positive, feedRecommended: positive, depthRecommended: positive })
  .partial();
const rangedFactor = z.enum(['speed', 'feed', 'depth', 'noseRadius', 'rake', 'ratio', 'force']);

const body = z.discriminatedUnion('form', [
  z.object({
    form: z.enum(REGRESSION_FORMS),
    equations: z.object({ ra: equation, rz: equation.optional() }),
    ranges: z.partialRecord(rangedFactor, z.tuple([z.number(), z.number()])),
    typicalRatio: positive.optional(),
    recommended: z.array(recommended).optional(),
  }),
  z.object({ form: z.literal('adaptive'), cuts: z.array(z.object({ input, ra: positive, rz: positive.optional() })) }),
]);

export function regressionFile({ form, calibration }: RegressionFit): object {
  const stored = (fitted: Equation): object => ({ ...fitted, terms: fitted.terms.map(({ name }) => name) });
  const { ra, rz } = calibration.equations;
  return { ...HEAD, form, ...calibration, equations: { ra: stored(ra), rz: rz && stored(rz) } };
}

/**
 * An adaptive model's file holds its cuts and no fitted values, so that a later release can fit them with a better
 * method.
 */
export const adaptiveFile = (cuts: readonly MeasuredCut[]): object => ({
  ...HEAD,
  ...body.parse({ form: 'adaptive', cuts }),
});

export function modelFromFile(name: string, json: unknown): Model {
  const head = z.object({ format: z.literal(HEAD.format), version: z.number() }).safeParse(json);
  if (!head.success) throw new InputError(`${name}: not a model file; make one with "lathewatch fit TABLE --out FILE"`);
  if (head.data.version !== HEAD.version) {
    throw new InputError(
      `${name}: model file version ${head.data.version}; this release reads version ${HEAD.version}`,
    );
  }
  const parsed = body.safeParse(json);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw new InputError(`${name}: damaged model file at ${path.join('.')}: ${message}`);
  }
  return parsed.data.form === 'adaptive' ? adaptiveModel(name, parsed.data.cuts) : regressionModel(name, parsed.data);
}
