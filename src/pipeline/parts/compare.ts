import { meanForces, resultant } from '../../common/forces.js';
import { clamp, extent, mean, sum } from '../../common/numbers.js';
import { hasEffect, type Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import { wearOf } from '../signal/wear-indicator.js';
import { paceOf } from './lathe-run.js';
import type { Excursion, PassRecord } from './part-record.js';
import type { PlacedSlice, Visit } from './path.js';
import { forcesAt, sizesOf, slackOf, sliceAt, type TaughtPass } from './signature.js';
import { SHORTEST_GAP, SLICE_SECONDS, slicesIn } from './slices.js';
import { measureSurface, type SurfaceSpot } from './surfaces.js';

/**
 * The scatter of ln Fz that raw stock typically causes, and the envelope's greatest half width. The taught scatter is
 * blended with the former, since five parts give only a rough estimate.
 */
const STOCK_SCATTER = 0.085;
const WIDEST = 0.38;
/** The main force grows with about this power of the feed. */
const FEED_EXPONENT = 0.8;
export const OUT_SECONDS = 0.5;
/** Under this share of the taught force, nothing is being cut. */
const NO_CUT = 0.25;
/** The feed changes Fx/Fz and Fy/Fz as wear does, so a stretch whose feed differs by more is not compared. */
const SAME_FEED = 0.15;
/** The highest spindle override of most lathes. It shortens a pass and leaves its force alone. */
const FASTEST_SPINDLE = 1.2;
/** At a pace that nobody reported, a place on a slope is known only to this share of the pass so far. */
const UNPACED = 0.1;
/** By how much a soft bar can lower a force. */
const SOFT_BAR = 1.08;
/**
 * A drill's force is axial, so where Fz is under this share of the resultant, the resultant is the main force. Hard
 * turning, which is no drilling, comes down to 0.36.
 */
const AXIAL = 0.25;
/** The cosine of 20 degrees. Wear up to its alarm, or twice the stock, turns the force by about half of that. */
const SAME_DIRECTION = 0.94;
/** Less of a pass may be a misplaced piece of a contour. */
const TURNED_SHARE = 0.1;

/** Whether a force of so many times the taught one has been accepted at a position. */
export type Accepts = (position: number, times: number) => boolean;

const mainOf = (forces: Forces, taught: Forces): number =>
  Math.abs(taught.fz) < AXIAL * resultant(taught) ? resultant(forces) : Math.max(0, Math.sign(taught.fz) * forces.fz);

const taughtAt = (pass: TaughtPass, { position }: PlacedSlice): Forces => forcesAt(pass, sliceAt(pass, position));

/** Sums from the first value up to each, so that the mean of any span takes one subtraction. */
function runningSums(values: readonly number[]): number[] {
  let total = 0;
  return [0, ...values.map((value) => (total += value))];
}

/**
 * The half second in which the main force is farthest outside its envelope, if there is one. `knob` is the least and
 * the most that an override which nobody reported may have multiplied the feed by.
 */
export function findExcursion(
  pass: TaughtPass,
  slices: readonly PlacedSlice[],
  factor: number,
  knob: readonly [number, number],
  accepts?: Accepts,
): Excursion | null {
  const scatter = Math.sqrt((pass.forceScatter ** 2 + STOCK_SCATTER ** 2) / 2);
  const span = Math.min(slices.length, slicesIn(OUT_SECONDS));
  // The mean of a short pass depends on how its ramps fall into the slices.
  const ramps = span < slicesIn(OUT_SECONDS) ? Math.log(1 + 2 / span) : 0;
  const limit = Math.max(Math.log(factor), Math.min(WIDEST, 4.2 * scatter)) + ramps;
  const level = meanForces(slices.map((slice) => taughtAt(pass, slice)));
  const seen = runningSums(slices.map((slice) => mainOf(slice, level)));
  // A place is known to within a slice or two, so the taught force is taken a little earlier and later too.
  const drift = Math.min(UNPACED, knob[1] - knob[0]);
  const taught = [-1, 0, 1].map((shift) =>
    runningSums(
      slices.map(({ position }) => {
        const at = position + shift * (2 * SLICE_SECONDS + drift * position);
        return at < 0 || at > pass.seconds ? 0 : mainOf(forcesAt(pass, sliceAt(pass, at)), level);
      }),
    ),
  );
  const [sizes, lows, highs] = [sizesOf(pass), pass.low, pass.high].map((values) =>
    runningSums(slices.map(({ position }) => values[sliceAt(pass, position)])),
  );
  let worst: Excursion | null = null;
  const course: { position: number; ratio: number }[] = [];
  for (let end = span; end <= slices.length; end++) {
    const over = (sums: number[]): number => (sums[end] - sums[end - span]) / span;
    const { position, feed, slice } = slices[end - 1 - (span >> 1)];
    const i = sliceAt(pass, position);
    const [force, [low, high]] = [over(seen), extent(taught.map(over))];
    const size = over(sizes) || 1;
    // Stock varies symmetrically, so on a log scale the lower limit must be wider than the upper.
    const above = Math.max(Math.exp(limit), (SOFT_BAR * over(highs)) / size);
    const below = Math.min(Math.exp(-1.4 * limit), Math.max(NO_CUT, over(lows) / size / SOFT_BAR));
    const top = high * above * Math.max(1, (feed * knob[1]) / pass.feed[i]) ** FEED_EXPONENT + slice.threshold;
    const bottom = low * below * Math.min(1, (feed * knob[0]) / pass.feed[i]) ** FEED_EXPONENT - slice.threshold / 3;
    const times = force > top ? force / high : force < bottom ? force / low : 1;
    course.push({ position, ratio: force / clamp(force, low, high) });
    if (times !== 1 && accepts?.(position, times)) continue;
    if (Math.abs(Math.log(times)) > Math.abs(Math.log(worst?.times ?? 1))) worst = { times, position, force };
  }
  if (!worst) return null;
  const { times, position } = worst;
  const alike = course.filter((one) => one.position === position || Math.log(one.ratio) / Math.log(times) > 0.5);
  return { ...worst, span: extent(alike.map((one) => one.position)) };
}

/** How far the side forces have grown against the main force, over the level stretches of a pass. */
function wearAlong(pass: TaughtPass, slices: readonly PlacedSlice[], rate: number): PassRecord['wear'] {
  const comparable = slices.filter(
    (placed) =>
      placed.steady &&
      // The dips between pecks and in holes hold only noise.
      Math.min(resultant(placed), resultant(taughtAt(pass, placed))) > placed.slice.threshold &&
      Math.abs(Math.log((placed.feed * rate) / pass.feed[sliceAt(pass, placed.position)])) < SAME_FEED,
  );
  // Side forces change their sign along a contour, so each is counted in its taught direction.
  const along = (valueOf: (slice: PlacedSlice, taught: Forces) => Forces): Forces =>
    meanForces(
      comparable.map((slice) => {
        const taught = taughtAt(pass, slice);
        const { fx, fy, fz } = valueOf(slice, taught);
        return { fx: Math.sign(taught.fx) * fx, fy: Math.sign(taught.fy) * fy, fz: Math.sign(taught.fz) * fz };
      }),
    );
  const [usual, seen] = [along((_, taught) => taught), along((slice) => slice)];
  const wear = comparable.length >= 3 && usual.fz > AXIAL * resultant(usual) ? wearOf(usual, seen) : null;
  return wear && { factor: Math.max(0.1, wear.factor), seconds: comparable.length * SLICE_SECONDS };
}

/** Whether the force pointed another way than taught for half a second, as when a side force vanishes or a drill pulls aside. */
function isTurned(pass: TaughtPass, slices: readonly PlacedSlice[]): boolean {
  const turned = slices.filter((seen) => {
    const taught = taughtAt(pass, seen);
    const [size, usual] = [resultant(seen), resultant(taught)];
    if (!seen.steady || Math.min(size, usual) < LARGEST_PUSH_N) return false;
    return (seen.fx * taught.fx + seen.fy * taught.fy + seen.fz * taught.fz) / (size * usual) < SAME_DIRECTION;
  });
  return turned.length >= Math.max(slicesIn(OUT_SECONDS), TURNED_SHARE * slices.length);
}

/** The flags of some slices, as those of their cut. */
export function flagsOf(slices: readonly { flags: readonly Flag[] }[]): Flag[] {
  const all = new Set(slices.flatMap(({ flags }) => flags));
  // A pass is measured from the air before it, and its place shows that to be air.
  all.delete('zero-unconfirmed');
  if (slices.filter(({ flags }) => flags.includes('samples-lost')).length < 0.05 * slices.length)
    all.delete('samples-lost');
  return [...all];
}

/**
 * How fast a visit ran relative to the reported overrides, and how far it got. A pass that ends early looks like one
 * that ran faster, but a higher feed also raises the force.
 */
function progressOf(pass: TaughtPass, visit: Visit): { rate: number; reached: number } {
  const { slices, from, spent } = visit;
  const stops = slices.filter(({ resumed }) => resumed).length;
  const slack = Math.max((1 + stops) * slackOf(pass), 0.03 * pass.seconds);
  const growth = sum(slices.map(resultant)) / sum(slices.map((slice) => resultant(taughtAt(pass, slice))));
  const feed = mean(slices.map((slice) => slice.feed));
  // Pecks all look alike, so only the length of the whole tells how far they got.
  const pecks =
    pass.low.filter((low, i) => low < NO_CUT * pass.high[i]).length > Math.max(SHORTEST_GAP, pass.low.length / 2);
  const to = pecks ? pass.seconds : visit.to;
  // The knob does not act on a thread, nor on the rapids between pecks.
  const ignoresKnob = pecks || Math.abs(Math.log(growth)) < Math.abs(Math.log(growth / feed ** FEED_EXPONENT));
  const explained = clamp(to - from, ...extent([spent, ignoresKnob ? slices.length * SLICE_SECONDS : spent]));
  // The place at which a visit was joined is only a guess, so its length shows nothing.
  const joined = from > slackOf(pass) || slices[0].slice.flags.includes('started-mid-cut');
  if (joined || pass.skims || (to - from - explained < slackOf(pass) && explained - (to - from) <= slack))
    return { rate: 1, reached: to };
  const rate = Math.abs(to - from - explained) > slack ? (to - from) / explained : 1;
  const { feedOverride, spindleOverride } = slices[0].slice.lathe.cnc?.values ?? {};
  const fastestAt = (grown: number): number =>
    Math.max(
      feedOverride === undefined ? (SOFT_BAR * grown) ** (1 / 0.7) : 1,
      spindleOverride === undefined ? FASTEST_SPINDLE : 1,
    );
  if (pecks)
    return explained * fastestAt(growth) + slack < to - from
      ? { rate: 1, reached: from + explained }
      : { rate, reached: to };
  // No knob can have made any last piece of the pass so short. It may have been turned for that piece alone.
  let [left, lacking, seen, usual] = [0, 0, 0, 0];
  const allowed = slackOf(pass);
  for (const placed of slices.toReversed()) {
    const { position, slice } = placed;
    [seen, usual] = [seen + resultant(placed), usual + resultant(taughtAt(pass, placed))];
    const fastest = fastestAt(Math.max(growth, seen / usual));
    left += (SLICE_SECONDS * (paceOf(slice.lathe) || 1) * explained) / spent;
    if (to - position - left * fastest > allowed) lacking = Math.max(lacking, to - position - left);
  }
  return { rate: lacking ? 1 : rate, reached: to - lacking };
}

/** All that a visit shows, against its taught pass. */
export function compareVisit(
  pass: TaughtPass,
  visit: Visit & { pass: number },
  spots: readonly SurfaceSpot[],
  envelopeFactor: number,
  accepts?: Accepts,
): PassRecord {
  const { slices, from } = visit;
  const progress = progressOf(pass, visit);
  const { rate } = progress;
  const cutShort = progress.reached < visit.to;
  const found = cutShort ? null : findExcursion(pass, slices, envelopeFactor, extent([1, rate]), accepts);
  const outside =
    pass.skims && found && (found.force < 2 * LARGEST_PUSH_N || slices.length < slicesIn(OUT_SECONDS)) ? null : found;
  const vanished = outside && outside.times < NO_CUT && outside.force < LARGEST_PUSH_N ? outside : null;
  const reached = vanished ? Math.max(0, vanished.position - OUT_SECONDS / 2) : progress.reached;
  const flags = flagsOf(slices.map(({ slice }) => slice));
  const cuts = [...new Set(slices.flatMap(({ slice }) => slice.cut ?? []))];
  const run = { slices, taught: pass, reached, offPace: rate !== 1, flags, cuts };
  return {
    pass: visit.pass,
    cuts,
    whole:
      !!pass.skims ||
      (from < slackOf(pass) && !flags.includes('started-mid-cut') && reached > pass.seconds - slackOf(pass)),
    reached,
    rate,
    flags,
    tool: pass.tool,
    surfaces: spots.filter((spot) => spot.pass === visit.pass).flatMap((spot) => measureSurface(spot, run) ?? []),
    wear: cutShort || pass.skims || hasEffect(flags, 'no-estimate') ? null : wearAlong(pass, slices, rate),
    excursion: vanished ? null : outside,
    ...(!pass.skims && isTurned(pass, slices) && { turned: true }),
  };
}
