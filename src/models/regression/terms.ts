import { CONDITION_FACTORS, columnName, type Factor, type ModelInput } from '../model.js';

export type KnownInput = Required<ModelInput>;

/** One column of a regression. Model files refer to terms by name. */
export interface Term {
  name: string;
  factors: Factor[];
  at(input: KnownInput): number;
}

export const INTERCEPT: Term = { name: 'intercept', factors: [], at: () => 1 };

export const FEED_OVER_RADIUS_SQUARED: Term = {
  name: '(feed/nose_radius)^2',
  factors: ['feed', 'noseRadius'],
  at: (input) => (input.feed / input.noseRadius) ** 2,
};

export const plain = (factor: Factor): Term => ({
  name: columnName(factor),
  factors: [factor],
  at: (input) => input[factor],
});

export const logOf = (factor: Factor): Term => ({
  name: `ln(${columnName(factor)})`,
  factors: [factor],
  at: (input) => Math.log(input[factor]),
});

export const product = (a: Factor, b: Factor): Term => ({
  name: a === b ? `${columnName(a)}^2` : `${columnName(a)}*${columnName(b)}`,
  factors: [a, b],
  at: (input) => input[a] * input[b],
});

export const RECOMMENDABLE = ['depth', 'feed', 'speed'] as const;

export const logOverRecommended = (factor: (typeof RECOMMENDABLE)[number]): Term => ({
  name: `ln(${factor}/${factor}_recommended)`,
  factors: [factor, `${factor}Recommended`],
  at: (input) => Math.log(input[factor] / input[`${factor}Recommended`]),
});

const FACTORS: Factor[] = [...CONDITION_FACTORS, 'ratio', 'rake', 'force'];

export const TERMS_BY_NAME = new Map(
  [
    INTERCEPT,
    FEED_OVER_RADIUS_SQUARED,
    ...RECOMMENDABLE.map(logOverRecommended),
    ...FACTORS.flatMap((a) => [plain(a), logOf(a), ...FACTORS.map((b) => product(a, b))]),
  ].map((term) => [term.name, term]),
);

/** The response is divided by its unit before the regression, and the prediction multiplied by it. */
export const UNITS = {
  one: INTERCEPT,
  noseRadius: plain('noseRadius'),
  geometric: { name: 'feed^2/nose_radius', factors: ['feed', 'noseRadius'], at: (x) => x.feed ** 2 / x.noseRadius },
} satisfies Record<string, Term>;
