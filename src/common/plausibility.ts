import { short } from './numbers.js';
import { convert, DIMENSIONS, type Dimension } from './units.js';

type Span = readonly [low: number, high: number];

interface Expectation {
  dimension: Dimension;
  /** The range of nearly all turning. */
  usual: Span;
  /** The range that includes diamond turning and heavy roughing. */
  possible: Span;
  /** The typical range of the number when it is given in inch units. */
  inInches?: Span;
  /** Other units that it is often given in by mistake, each with its typical range; the likeliest first. */
  mistakes?: Record<string, Span>;
}

const EXPECTED = {
  speed: {
    dimension: 'speed',
    usual: [5, 1000],
    possible: [0.5, 10_000],
    inInches: [20, 5000],
    mistakes: { rpm: [1000, 50_000], 'm/s': [0.1, 5] },
  },
  feed: {
    dimension: 'feed',
    usual: [0.02, 2.5],
    possible: [0.0002, 10],
    inInches: [0.0005, 0.05],
    mistakes: { 'mm/min': [2.5, 20_000], 'um/rev': [20, 1000] },
  },
  depth: {
    dimension: 'length',
    usual: [0.05, 12],
    possible: [0.0005, 40],
    inInches: [0.001, 0.3],
    mistakes: { um: [20, 5000] },
  },
  noseRadius: {
    dimension: 'length',
    usual: [0.1, 16],
    possible: [0.001, 50],
    inInches: [0.002, 0.13],
    mistakes: { um: [50, 5000] },
  },
  diameter: { dimension: 'length', usual: [3, 3000], possible: [0.05, 20_000], inInches: [0.05, 12] },
  rpm: { dimension: 'rpm', usual: [10, 20_000], possible: [0.2, 200_000] },
  feedPerMinute: { dimension: 'feedPerMinute', usual: [2, 10_000], possible: [0.01, 100_000], inInches: [0.05, 100] },
  ra: {
    dimension: 'roughness',
    usual: [0.02, 25],
    possible: [0.0002, 100],
    inInches: [6, 1000],
    mistakes: { nm: [200, 25_000], mm: [0.0001, 0.02] },
  },
  rz: {
    dimension: 'roughness',
    usual: [0.1, 160],
    possible: [0.001, 600],
    inInches: [30, 6000],
    mistakes: { nm: [1000, 160_000], mm: [0.0005, 0.1] },
  },
  force: { dimension: 'force', usual: [3, 50_000], possible: [0.001, 1e6], mistakes: { kN: [0.005, 3] } },
} satisfies Record<string, Expectation>;

export type Measure = keyof typeof EXPECTED;

const within = (value: number, span: Span | undefined): boolean => !!span && value >= span[0] && value <= span[1];

export const expectationOf = (measure: Measure): Expectation => EXPECTED[measure];
export const isUsual = (measure: Measure, value: number): boolean => within(value, EXPECTED[measure].usual);
export const isPossible = (measure: Measure, value: number): boolean => within(value, EXPECTED[measure].possible);
export const couldBeInches = (measure: Measure, value: number): boolean =>
  within(value, expectationOf(measure).inInches);

/** The units in which this number would make sense, the likeliest first. */
export function likelyUnits(measure: Measure, value: number, amongInches: boolean): string[] {
  const { dimension, mistakes = {} } = expectationOf(measure);
  const inch = couldBeInches(measure, value) ? [DIMENSIONS[dimension].inch] : [];
  const others = Object.keys(mistakes).filter((unit) => within(value, mistakes[unit]));
  if (amongInches && inch.length) return inch;
  return measure === 'speed' ? [...others, ...inch] : [...inch, ...others];
}

/** Whether a value only makes sense in inches. Speeds are excluded, since a high one is more often in rpm. */
export const suggestsInches = (measure: Measure, value: number): boolean =>
  measure !== 'speed' && measure !== 'diameter' && !isUsual(measure, value) && couldBeInches(measure, value);

/** Such as "is unusually low for turning (0.02 to 2.5 mm/rev)". */
export function unusualText(measure: Measure, value: number): string {
  const { usual, dimension } = EXPECTED[measure];
  const side = value < usual[0] ? 'low' : 'high';
  return `is unusually ${side} for turning (${usual.join(' to ')} ${DIMENSIONS[dimension].usual[0]})`;
}

/** The values to check, from a configured operation or from a command's flags. */
interface Settings {
  speed?: number;
  feed?: number;
  depth?: number;
  noseRadius?: number;
  diameter?: number;
  force?: number;
  speedRecommended?: number;
  feedRecommended?: number;
  depthRecommended?: number;
  limits?: { ra?: number; force?: number };
  expected?: { lower?: number; upper?: number } | null;
  control?: { targetRa?: number; force?: number; maxFeed?: number } | null;
}

function valuesOf({ limits, expected, control, ...given }: Settings): [name: string, Measure, number][] {
  const all: [string, Measure, number | undefined][] = [
    ['speed', 'speed', given.speed],
    ['feed', 'feed', given.feed],
    ['depth', 'depth', given.depth],
    ['nose radius', 'noseRadius', given.noseRadius],
    ['diameter', 'diameter', given.diameter],
    ['force', 'force', given.force],
    ['recommended speed', 'speed', given.speedRecommended],
    ['recommended feed', 'feed', given.feedRecommended],
    ['recommended depth', 'depth', given.depthRecommended],
    ['Ra limit', 'ra', limits?.ra],
    ['force limit', 'force', limits?.force],
    ['upper expected Ra', 'ra', expected?.upper],
    ['target Ra', 'ra', control?.targetRa],
    ['target force', 'force', control?.force],
    ['largest feed', 'feed', control?.maxFeed],
  ];
  // A nose radius of 0 is a sharp tip.
  return all.flatMap(([name, measure, value]) => (value ? [[name, measure, value]] : []));
}

function advice(measure: Measure, value: number, unit: string): string {
  const { dimension } = EXPECTED[measure];
  if (unit === 'rpm') return 'if it is in rpm, give the cutting speed: 3.14 x diameter in mm x rpm / 1000';
  if (unit === 'mm/min') return 'if it is in mm/min, divide it by the rpm';
  const ours = `${short(convert(value, unit, dimension))} ${DIMENSIONS[dimension].usual[0]}`;
  return `if it is in ${unit === 'in' ? 'inches' : unit}, write "${value} ${unit}", which is ${ours}`;
}

/** A sentence for each value that no lathe is likely to see, with the unit that it is probably in. */
export function plausibilityWarnings(settings: Settings): string[] {
  const values = valuesOf(settings);
  // One odd value may be right. The others are suspected of being inches only if two values, or the feed, look so.
  const inchLike = values.filter(([, measure, value]) => suggestsInches(measure, value));
  const amongInches = inchLike.length > 1 || inchLike.some(([, measure]) => measure === 'feed');
  return values.flatMap(([name, measure, value]) => {
    const usual = isUsual(measure, value);
    if (usual && !(amongInches && couldBeInches(measure, value))) return [];
    const finding = usual ? 'stands beside values that look like inches' : unusualText(measure, value);
    const hints = likelyUnits(measure, value, amongInches).map((unit) => advice(measure, value, unit));
    if (measure === 'depth' && value > EXPECTED.depth.usual[1]) hints.push('it may be the diameter');
    const ours = DIMENSIONS[EXPECTED[measure].dimension].usual[0];
    return [[`${name} ${value} ${ours} ${finding}`, ...hints].join('; ')];
  });
}
