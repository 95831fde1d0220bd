import fc from 'fast-check';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { CONDITION_OPTIONS, listOf } from '../../src/cli/options.js';
import { plausibilityWarnings } from '../../src/common/plausibility.js';
import { parseInput } from '../../src/common/schema-problems.js';
import * as fields from '../../src/common/unit-fields.js';
import { convert } from '../../src/common/units.js';

const operation = z.strictObject({
  speed: fields.speedField.describe('m/min'),
  feed: fields.feedField.describe('mm/rev'),
  depth: fields.lengthField.optional().describe('mm'),
  noseRadius: fields.noseRadiusField.optional(),
  ra: fields.roughnessField.optional(),
  force: fields.forceField.prefault(100),
});
const METRIC = { speed: 250, feed: 0.18, depth: 0.5, noseRadius: 0.4 };

test.for([
  ['speed', '650 sfm', 198.12],
  ['speed', '2 m/s', 120],
  ['feed', '0.007 in/rev', 0.1778],
  ['feed', '.007ipr', 0.1778],
  ['feed', '0,18 mm/U', 0.18],
  ['feed', 0.18, 0.18],
  ['depth', '1 1/4"', 31.75],
  ['depth', '20 thou', 0.508],
  ['noseRadius', '1/32 in', 0.79375],
  ['noseRadius', 0, 0],
  ['ra', '63 uin', 1.6002],
  ['ra', '63 µin', 1.6002],
  ['force', '200 lbf', 889.64432],
] as const)('a field takes %s: %s', ([key, given, value]) => {
  expect(parseInput(operation, { ...METRIC, [key]: given })[key]).toBe(value);
});

test.for([
  ['0,18', 'expected a number, found "0,18"'],
  ['0.18', 'expected a number, found "0.18"'],
  [true, 'expected a number, found true'],
  [undefined, 'expected a number, found nothing'],
  [-1, 'expected more than 0, found -1'],
  ['-1 ipr', 'expected more than 0, found "-1 ipr"'],
  ['1/0 in', 'expected a number, found "1/0 in"'],
  ['1,000 um', 'expected a number, found "1,000 um"'],
  ['200 mm/min', 'expected a number, alone or with a unit such as mm/rev, in/rev, um/rev, found "200 mm/min"'],
] as const)('a field refuses the feed %s', ([feed, message]) => {
  expect(() => parseInput(operation, { ...METRIC, feed })).toThrow(new RegExp(`^feed: ${message}$`));
});

test('the JSON Schema of a field takes numbers within its bounds, and texts with a unit', () => {
  const options = { io: 'input', unrepresentable: 'any', target: 'draft-7' } as const;
  const { properties, required } = z.toJSONSchema(operation, options);
  expect(required).toEqual(['speed', 'feed']);
  expect(properties.feed).toMatchObject({ type: ['number', 'string'], exclusiveMinimum: 0, description: 'mm/rev' });
  expect(properties.force).toMatchObject({ default: 100 });
  const pattern = new RegExp(properties.feed['pattern']);
  expect(['1/32 in', '.007ipr', '0,18', 'fast'].map((text) => pattern.test(text))).toEqual([true, true, false, false]);
  expect(JSON.stringify(z.toJSONSchema(operation, { ...options, reused: 'ref' }))).not.toMatch(/"type":"number"/);
});

test('any text gives a positive number or a message', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[-\d., /]{0,8}(in|mm|ipr|"|constructor|e5)?$/), (feed) => {
      const { data = 1 } = fields.feedField.safeParse(feed);
      expect(data > 0 && Number.isFinite(data)).toBe(true);
    }),
    { numRuns: 1000 },
  );
});

test.for([
  ['speed', ['m/dak', 'm min-1', 'm·min⁻¹', 'm.min^-1', 'mmin-1', '[m / Min.]', 'in m/min', 'm per min']],
  ['feed', ['mm/U', 'mm/rot', 'mm/volta', 'mm/vuelta', 'mm/tr', 'mm/giro', 'mm/dev', 'mm rev-1', 'mm_rev']],
  ['rpm', ['1/min', 'min-1', 'min⁻¹', 'U/min', 'tr/min', 'giri/min', 'dev/dak', 'r.p.m.']],
  ['roughness', ['µm', 'μm', 'Âµm', '?m', 'micrômetros', 'mikron']],
] as const)('the spellings of our unit of %s', ([dimension, spellings]) => {
  expect(spellings.filter((unit) => convert(1, unit, dimension) !== 1)).toEqual([]);
});

test('the flags take units, and one unit serves a list of levels', () => {
  const parse = Object.fromEntries(CONDITION_OPTIONS.map(([factor, , parser]) => [factor, parser]));
  expect([parse.speed('650sfm'), parse.feed('0,18'), parse.depth('5e-1'), parse.noseRadius('1/32 in')]).toEqual([
    198.12, 0.18, 0.5, 0.79375,
  ]);
  expect(listOf(parse.feed)('0.005,0.01ipr')).toEqual([0.127, 0.254]);
  expect(() => parse.speed('900rpm')).toThrow(/with a unit such as m\/min, sfm/);
});

test.for([
  [{ feed: 830 }, /^feed 830 mm\/rev is unusually high.*if it is in mm\/min, divide it by the rpm/],
  [{ depth: 50 }, /^depth 50 mm is unusually high.*diameter/],
  [{ speed: 2200 }, /^speed 2200 m\/min is unusually high[^;]*; if it is in rpm/],
  [{ noseRadius: 0.016 }, /write "0.016 in", which is 0.406 mm/],
  [{ limits: { ra: 63 } }, /^Ra limit 63 um.*write "63 uin", which is 1.6 um$/],
  [{ limits: { force: 1.2 } }, /write "1.2 kN", which is 1200 N/],
  [{ control: { targetRa: 32 } }, /^target Ra 32 um.*uin/],
] as const)('%j draws a warning that names the likely unit', ([change, warning]) => {
  expect(plausibilityWarnings({ ...METRIC, ...change })).toEqual([expect.stringMatching(warning)]);
});

test('among inches, values that could be either are named too', () => {
  const warnings = plausibilityWarnings({
    speed: 650,
    feed: 0.007,
    depth: 0.06,
    noseRadius: 0.016,
    limits: { ra: 16 },
  });
  expect(warnings.map((warning) => /write "(.*)"/.exec(warning)[1])).toEqual([
    '650 sfm',
    '0.007 in/rev',
    '0.06 in',
    '0.016 in',
    '16 uin',
  ]);
});

test.for([
  { ...METRIC, limits: { ra: 3.2, force: 2000 } },
  { speed: 900, feed: 0.03, depth: 0.05, noseRadius: 0, diameter: 6, limits: { ra: 0.2 } },
  { speed: 20, feed: 1.2, depth: 10, noseRadius: 2.4, diameter: 900, limits: { ra: 25 } },
])('ordinary turning draws no warning: %j', (settings) => {
  expect(plausibilityWarnings(settings)).toEqual([]);
});
