import { clamp, extent, median, sum } from '../common/numbers.js';
import { SLICE_SECONDS } from './cut-recorder.js';
import { isLevel, slackOf, sliceAt, valuesIn, widened, type Range, type TaughtPass } from './signature.js';
import type { PlacedSlice } from './surfaces.js';

/**
 * The scatter of ln Fz that raw stock typically causes, and the envelope's greatest half width. The taught scatter is
 * blended with the former, since five parts give only a rough estimate.
 */
const STOCK_SCATTER = 0.085;
const WIDEST = 0.38;
/** The main force grows with about this power of the feed. */
const FEED_EXPONENT = 0.8;
const OUT_SECONDS = 0.5;
/** A side force under this share of Fz is too small for its growth to mean anything. */
const SMALLEST_SHARE = 0.1;
/** The feed changes Fx/Fz and Fy/Fz as wear does, so a stretch whose feed differs by more is not compared. */
const SAME_FEED = 0.15;

/** A stretch of a pass whose main force was far from what was taught. */
export interface Excursion {
  /** The force as a multiple of the nearest taught force. */
  times: number;
  position: number;
  force: number;
}

/** Watches one pass for a main force that stays outside the taught envelope. */
export class EnvelopeWatch {
  private readonly limit: number;
  private run: Excursion[] = [];

  constructor(
    private readonly pass: TaughtPass,
    factor: number,
  ) {
    const scatter = Math.sqrt((pass.forceScatter ** 2 + STOCK_SCATTER ** 2) / 2);
    this.limit = Math.max(Math.log(factor), Math.min(WIDEST, 4.2 * scatter));
  }

  /**
   * `range` is where the slice may be. `feed` is the least and the most that its share of the programmed feed may be.
   */
  add(fz: number, range: Range, feed: Range): Excursion | null {
    const { pass, limit } = this;
    const around = widened(range, slackOf(pass));
    // The first and last slices hold the ramps.
    const inside: Range = [clamp(around[0], 0.15, pass.seconds / 2 + around[0]), around[1]];
    const taught = valuesIn(pass, pass.fz, inside);
    const [low, high] = extent(taught.length > 1 && inside[1] >= pass.seconds ? taught.slice(0, -1) : taught);
    const [slowest, fastest] = extent(valuesIn(pass, pass.feed, around));
    const top = high * Math.max(1, feed[1] / slowest) ** FEED_EXPONENT;
    const bottom = low * Math.min(1, feed[0] / fastest) ** FEED_EXPONENT;
    // Stock varies symmetrically, so on a log scale the lower limit must be wider than the upper.
    const times = fz > top * Math.exp(limit) ? fz / high : fz < bottom * Math.exp(-1.4 * limit) ? fz / low : null;
    if (times === null || times > 1 !== (this.run.at(-1)?.times ?? times) > 1) this.run = [];
    if (times === null) return null;
    this.run.push({ times, position: Math.max(0, (range[0] + range[1]) / 2), force: fz });
    const needed = clamp(pass.seconds / 3, SLICE_SECONDS, OUT_SECONDS) / SLICE_SECONDS;
    return this.run.length >= needed - 1e-9 ? this.run[this.run.length >> 1] : null;
  }
}

/** The range that the feed may have been in: an unreported change of rate can come from either override. */
export const possibleFeed = (reported: number, rate: number): Range => [
  reported * Math.min(1, rate),
  reported * Math.max(1, rate),
];

export function findExcursion(
  pass: TaughtPass,
  slices: readonly PlacedSlice[],
  factor: number,
  leastRate = 0,
): Excursion | null {
  const watch = new EnvelopeWatch(pass, factor);
  for (const { fz, position, feed, rate, ramp } of slices) {
    const excursion = ramp ? null : watch.add(fz, [position, position], possibleFeed(feed, Math.max(rate, leastRate)));
    if (excursion) return excursion;
  }
  return null;
}

export interface PassWear {
  factor: number;
  /** How much of the pass could be compared. */
  seconds: number;
}

/** The slices on level stretches, at about the taught feed, each with the taught slice at its place. */
function comparable(pass: TaughtPass, slices: readonly PlacedSlice[]): { slice: PlacedSlice; i: number }[] {
  const slack = slackOf(pass);
  return slices
    .map((slice) => ({ slice, i: sliceAt(pass, slice.position) }))
    .filter(
      ({ slice: { ramp, saturated, fz, feed, rate, position }, i }) =>
        !ramp &&
        !saturated &&
        fz > 0 &&
        pass.fz[i] > 0 &&
        Math.abs(Math.log((feed * rate) / pass.feed[i])) < SAME_FEED &&
        isLevel(pass, [position - slack, position + slack], 0.25),
    );
}

/** From `position` on, both side forces were `times` their taught share, in a pass that began normally. */
export interface Rubbing {
  position: number;
  times: number;
}

/** Detects a chipped edge whose spike was not seen: at a corner, in a hole, or because the source is slow. */
export function findRubbing(pass: TaughtPass, slices: readonly PlacedSlice[]): Rubbing | null {
  const course = comparable(pass, slices).flatMap(({ slice, i }) => {
    const [fx, fy] = [pass.fx[i] / pass.fz[i], pass.fy[i] / pass.fz[i]];
    if (Math.min(Math.abs(fx), Math.abs(fy)) < SMALLEST_SHARE) return [];
    return { position: slice.position, times: Math.min(slice.fx / fx, slice.fy / fy) / slice.fz };
  });
  const usual = median(course.slice(0, 3).map(({ times }) => times));
  const after = course.slice(course.findLastIndex(({ times }) => times < 1.2 * usual) + 1);
  const times = median(after.map((one) => one.times)) / usual;
  return usual > 0.85 && usual < 1.2 && after.length >= 6 && times > 1.28
    ? { position: after[0].position, times }
    : null;
}

/** How far Fx/Fz or Fy/Fz, whichever more, has grown over the level stretches of a pass. */
export function wearAlong(pass: TaughtPass, slices: readonly PlacedSlice[]): PassWear | null {
  const pairs = comparable(pass, slices);
  const growths = (['fx', 'fy'] as const).flatMap((axis) => {
    const large = pairs.filter(({ i }) => Math.abs(pass[axis][i]) >= SMALLEST_SHARE * pass.fz[i]);
    if (large.length < Math.max(3, pairs.length / 3)) return [];
    const now = sum(large.map(({ slice, i }) => (Math.sign(pass[axis][i]) * slice[axis]) / slice.fz));
    return now / sum(large.map(({ i }) => Math.abs(pass[axis][i]) / pass.fz[i]));
  });
  return growths.length ? { factor: Math.max(0.1, ...growths), seconds: pairs.length * SLICE_SECONDS } : null;
}
