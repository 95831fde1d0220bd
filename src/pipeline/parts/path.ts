import { minus, resultant } from '../../common/forces.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { positionOf, STRUCK_SLICES, type Guess } from './guess.js';
import { feedShareOf, paceOf } from './lathe-run.js';
import { rampsOf, SHORTEST_GAP, SLICE_SECONDS, type Slice } from './slices.js';

/** A slice at its place in a pass, with its forces measured from the air before that pass. */
export interface PlacedSlice extends Forces {
  /** The position of the slice's middle. */
  position: number;
  /** The reported feed, as a share of the programmed one. */
  feed: number;
  /** It lies inside a level stretch, away from the corners and from any stop. */
  steady: boolean;
  /** The lathe had stopped just before it. */
  resumed: boolean;
  slice: Slice;
}

/** One visit to a pass, from entering it to leaving it or stopping in it. */
export interface Visit {
  /** From 1; null for cutting that is off the timeline. */
  pass: number | null;
  /** The numbers of its first and last slices. */
  first: number;
  last: number;
  slices: PlacedSlice[];
  /** The positions at which it began and ended. */
  from: number;
  to: number;
  /** How long it cut, in seconds at reported overrides of 100%. */
  spent: number;
  /** Whether the tool met something in the air before it. */
  struck: boolean;
}

/** When a visit began and ended cutting, in ms since 1970. */
export function timesOf({ slices }: Visit): { startMs: number; endMs: number } {
  const [head, tail] = rampsOf([...slices.slice(0, 3), ...slices.slice(3).slice(-3)].map(resultant));
  const [first, last] = [slices[0].slice, slices[slices.length - 1].slice];
  return { startMs: first.timeMs + 1000 * head, endMs: last.timeMs + 1000 * (SLICE_SECONDS - tail) };
}

/** Slices next to a corner or a stop hold some of the ramp. */
const RAMP_SLICES = 2;

/** Splits a list wherever `differ` holds for two neighbours. */
function split<T>(items: readonly T[], differ: (a: T, b: T) => boolean): T[][] {
  const groups: T[][] = [];
  items.forEach((item, i) => (!i || differ(items[i - 1], item) ? groups.push([item]) : groups.at(-1)?.push(item)));
  return groups;
}

const areApart = (a: Guess, b: Guess): boolean => b.number - a.number > SHORTEST_GAP;
const inOtherVisits = (a: Guess, b: Guess): boolean =>
  a.entered !== b.entered || (a.mode === 'astray' && areApart(a, b));

/** Nothing marks a place within a stretch, so the slices of one that was finished are spread evenly along it. */
function placed(guesses: Guess[], finished: boolean): PlacedSlice[] {
  const end = guesses[guesses.length - 1];
  const { stretch } = end;
  const scale = finished ? stretch.seconds / end.spent : end.pace;
  return split(guesses, areApart).flatMap((piece, k) =>
    piece.map(({ slice, zero, spent }, i) => {
      const { fx, fy, fz } = minus(slice, zero);
      const into = scale * (spent - (SLICE_SECONDS * paceOf(slice.lathe)) / 2);
      const position = stretch.from + Math.max(0, Math.min(stretch.seconds, into));
      const steady = stretch.kind === 'level' && i >= (k ? 2 : 0.5) * RAMP_SLICES && i < piece.length - RAMP_SLICES / 2;
      return { fx, fy, fz, position, feed: feedShareOf(slice.lathe), steady, resumed: k > 0 && !i, slice };
    }),
  );
}

function visitOf(guesses: Guess[], after: Guess): Visit {
  const [first, last] = [guesses[0], guesses[guesses.length - 1]];
  const left = after !== last && after.finished;
  const stretches = split(guesses, (a, b) => a.stretch !== b.stretch);
  const slices = stretches.flatMap((own, i) => placed(own, left || i < stretches.length - 1));
  guesses.forEach((guess, i) => (slices[i].resumed ||= i > 0 && areApart(guesses[i - 1], guess)));
  return {
    pass: first.mode === 'astray' ? null : first.stretch.pass + 1,
    first: first.number,
    last: last.number,
    slices,
    struck: first.struck >= STRUCK_SLICES,
    from: Math.max(0, positionOf(first) - SLICE_SECONDS),
    to: left ? last.stretch.from + last.stretch.seconds : positionOf(last),
    spent: slices.reduce((sum, { slice }) => sum + SLICE_SECONDS * paceOf(slice.lathe), 0),
  };
}

/**
 * The visits of a guess's account that have cut since slice number `since`, oldest first. One that is still cutting is
 * left out unless `all` is set. What lies before the last of them is forgotten.
 */
export function visitsOf(best: Guess, since: number, all: boolean): Visit[] {
  const trail: Guess[] = [];
  for (let guess = best.cutting ? best : best.before; guess; guess = guess.before) {
    if (guess.number <= since && (!trail.length || inOtherVisits(guess, trail[trail.length - 1]))) break;
    trail.push(guess);
  }
  const groups = split(trail.reverse(), inOtherVisits);
  const open = best.cutting && !all ? groups.pop() : undefined;
  const visits = groups.map((group, i) => visitOf(group, groups[i + 1]?.[0] ?? open?.[0] ?? best));
  if (groups.length) groups[groups.length - 1][0].before = null;
  return visits;
}

/** The latest slices of the visit in progress, up to `count` of them. */
export function latestSlices(best: Guess, count: number): PlacedSlice[] {
  const trail = [best];
  for (let guess = best.before; guess?.number === trail[0].number - 1 && trail.length < count; guess = guess.before)
    trail.unshift(guess);
  return visitOf(trail, best).slices;
}
