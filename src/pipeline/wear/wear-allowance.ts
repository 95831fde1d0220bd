import { groupBy } from '../../common/collections.js';
import { extent, mean } from '../../common/numbers.js';
import { cholesky, dot, solveLower, type Rows } from '../../models/linear-algebra.js';
import { forceFactors, type ModelInput } from '../../models/model.js';
import { chanceAbove, t95 } from '../../models/student.js';
import type { Operation } from '../roughness/operation.js';
import { surfaceKey } from '../../vocabulary/jobs.js';
import type { ReadingMessage } from '../../vocabulary/messages.js';
import type { Surface } from '../../vocabulary/parts.js';
import type { Interval } from '../../vocabulary/quantities.js';

/** A reading of a part's surface, with the state of the edge that cut it. Stored, so plain data. */
export interface WearReading {
  id: string;
  part: string;
  /** The key of its surface. */
  operation: string;
  input: ModelInput;
  ra: number;
  wear: number;
  insert: number;
  /** The reading as a multiple of its estimate, if it was above the interval. */
  overBy?: number;
}

/** The cap on readings for each surface. */
const MOST_READINGS = 30;
/** Wear scatters from part to part, so up to here an edge counts as taught. */
const AS_TAUGHT = 1.1;
/** A model's own calibration is valid up to this wear. A reading extends that to its own wear plus READING_REACH. */
export const CALIBRATED_TO = 1.15;
const READING_REACH = 0.1;
/** Standard deviations of ln Ra: slope over wear, departure from that slope, insert, model bias and reading noise. */
const [SLOPE, BEND, INSERT, BIAS, NOISE] = [1.5, 0.25, 0.06, 0.1, 0.08];
/** A reading this many times finer than the estimate is taken as a typing error, and is not used. */
const TYPO_FACTOR = 3;
/** Force ratios and feeds within this share of each other count as the same. */
const SAME = 0.07;
const DEGREES_OF_FREEDOM = 30;

/** After a reading was added, corrected or deleted. */
export function withReading(known: readonly WearReading[], reading: ReadingMessage): readonly WearReading[] {
  const { id, part, surface, ra, change } = reading;
  if (!part || !surface?.conditions || !surface.ra) return known;
  const others = known.filter((one) => one.id !== id);
  if (change === 'deleted') return others;
  const { conditions, insert = 0 } = surface;
  const operation = surfaceKey(surface.operation, surface.job);
  // A teaching part has no wear of its own: it is what the others are measured against.
  const wear = surface.wear ?? 1;
  const overBy = ra > (surface.ra.upper ?? Infinity) ? ra / surface.ra.value : undefined;
  const all = [
    ...others,
    { id, part, operation, input: { ...conditions, ...forceFactors(surface) }, ra, wear, insert, overBy },
  ];
  const own = all.filter((one) => one.operation === operation);
  if (own.length <= MOST_READINGS) return all;
  // Routine readings of fresh edges must not push out the few of worn ones.
  const byWear = [...groupBy(own, (one) => Math.round(one.wear / READING_REACH)).values()];
  const [oldest] = byWear.reduce((a, b) => (b.length > a.length ? b : a));
  return all.filter((one) => one !== oldest);
}

/** Whether this surface has been measured at a similar Fy/Fz and feed, so that they are not an unknown change. */
export function wasMeasuredAt(
  { operation, job, ratio, conditions, ra }: Pick<Surface, 'operation' | 'job' | 'ratio' | 'conditions' | 'ra'>,
  readings: readonly WearReading[],
): boolean {
  const isNear = (a?: number | null, b?: number | null): boolean => !!a && !!b && Math.abs(Math.log(a / b)) < SAME;
  return readings.some(
    ({ input, ...reading }) =>
      reading.operation === surfaceKey(operation, job) &&
      isNear(input.ratio, ratio) &&
      isNear(input.feed, conditions?.feed) &&
      reading.ra > (ra?.value ?? Infinity) / TYPO_FACTOR,
  );
}

/**
 * Flags a surface whose latest measured part was far above its estimate. The model may ignore that as a typing error, but if it
 * is real these parts are over the limit, and only another reading can tell.
 */
export function heedLastReading(surface: Surface, readings: readonly WearReading[]): Surface {
  const { ra, limit, flags } = surface;
  // The ids of parts rise with time. A reading of an earlier part says nothing about what has happened since.
  const own = readings.filter(({ operation }) => operation === surfaceKey(surface.operation, surface.job));
  const overBy = own.findLast(({ part }) => own.every((other) => other.part <= part))?.overBy;
  if (!overBy || !ra || !limit || overBy * (ra.upper ?? ra.value) <= limit) return surface;
  return { ...surface, chanceOverLimit: null, flags: [...flags, 'reading-unexplained'] };
}

interface Place {
  wear: number;
  insert: number;
}

function wearCovariance(a: Place, b: Place): number {
  const [u, v] = [a, b].map(({ wear }) => Math.max(0, wear - AS_TAUGHT));
  return SLOPE ** 2 * u * v + BEND ** 2 * Math.min(u, v);
}

/**
 * The model's error in ln Ra at one wear and insert, estimated from readings: a Gaussian process over wear, in which
 * readings of one insert share an offset. A constant bias is allowed for but not corrected; that is the model's job.
 */
function errorAt(place: Place, errors: readonly (Place & { error: number })[]): { shift: number; sd: number } {
  const shared = (a: Place, b: Place): number => wearCovariance(a, b) + (a.insert === b.insert ? INSERT ** 2 : 0);
  const covariances = errors.map((a, i) => errors.map((b, k) => shared(a, b) + BIAS ** 2 + (i === k ? NOISE ** 2 : 0)));
  // The noise on the diagonal keeps every pivot above 0.
  const root = cholesky(covariances) as Rows;
  const whitened = (of: (reading: (typeof errors)[number]) => number): number[] => solveLower(root, errors.map(of));
  const withPlace = whitened((reading) => shared(reading, place));
  const withWear = whitened((reading) => wearCovariance(reading, place));
  const seen = whitened(({ error }) => error);
  const variance = wearCovariance(place, place) - dot(withWear, withWear);
  return { shift: dot(withPlace, seen), sd: Math.sqrt(Math.max(0, variance)) };
}

/** Shifts and widens an interval. Wear never lowers the upper end below the model's own. */
function widened({ value, lower, upper }: Interval, shift: number, sd: number): Interval {
  const centre = value * Math.exp(shift);
  if (lower === null || upper === null) return { value: centre, lower, upper };
  const reach = (end: number): number => Math.exp(Math.hypot(Math.log(end / value), t95(DEGREES_OF_FREEDOM) * sd));
  return { value: centre, lower: centre / reach(lower), upper: Math.max(upper, centre * reach(upper)) };
}

/** The surface as the model saw it, corrected by the readings at this wear, and widened where there are none. */
export function allowForWear(
  surface: Surface,
  { model, constants }: Pick<Operation, 'model' | 'constants'>,
  readings: readonly WearReading[],
): Surface {
  const { operation, job, ra, rz, wear, insert = 0, limit, flags, chanceOverLimit } = surface;
  if (!ra || !model || wear == null) return surface;
  const own = readings.filter((reading) => reading.operation === surfaceKey(operation, job));
  const errors = [...groupBy(own, ({ part }) => part).values()].flatMap((same) => {
    const predicted = model.predict({ ...same[0].input, ...constants }).ra?.value;
    const error = predicted ? Math.log(mean(same.map((reading) => reading.ra)) / predicted) : -Infinity;
    return error > -Math.log(TYPO_FACTOR) ? { ...same[0], error } : [];
  });
  const covered = Math.max(CALIBRATED_TO, extent(errors.map((one) => one.wear))[1] + READING_REACH);
  const { shift, sd } = errorAt({ wear, insert }, errors);
  if (!shift && !sd) return surface;

  const allowed = widened(ra, shift, sd);
  const scale = Math.log((allowed.upper ?? NaN) / allowed.value) / t95(DEGREES_OF_FREEDOM);
  const spread = { centre: Math.log(allowed.value), scale, degreesOfFreedom: DEGREES_OF_FREEDOM, logarithmic: true };
  return {
    ...surface,
    ra: allowed,
    rz: rz && widened(rz, shift, sd),
    chanceOverLimit: chanceOverLimit !== null && limit && wear <= covered ? chanceAbove(spread, limit) : null,
    flags: wear > covered ? [...flags, 'wear-unmeasured'] : flags,
  };
}
