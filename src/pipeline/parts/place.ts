import { meanForces, minus } from '../../common/forces.js';
import { extent } from '../../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { positionOf, type Guess } from './guess.js';
import { forcesAt, sizesOf, sliceAt, valuesIn, type Course, type Signature, type TaughtPass } from './signature.js';
import { SLICE_SECONDS } from './slices.js';

/** In seconds: how well a place is known, and how far back a spectrum reaches. */
const REACH = 0.25;
const SPECTRUM_REACH = 0.3;
/** A knob that nobody has reported may bring the end of a stretch when this share of it is left. */
const EARLY_END = 0.25;
/** A taught force that rises by this factor within a moment is a shoulder, and explains a spike of this many times it. */
const SHOULDER = { rise: 1.3, explains: 1.6 };
/** Where the signature has a spike too, a breakage must be this many times stronger. */
export const BEYOND_USUAL = 2.5;

/** Where in its part the tool is, and what is usual there. */
export interface Place {
  /** From 1. */
  pass: number;
  position: number;
  /** The pass runs faster or slower than the reported overrides explain. */
  offPace: boolean;
  /** The main force is negative here, since the spindle turns the other way. */
  reversed: boolean;
  /** Null while teaching. */
  taught: TaughtPass | null;
  /** The taught forces of the latest window; null unless it lay on one level. */
  usual: Forces | null;
  /** The fresh slices beside the taught ones; null for one that is at a corner. */
  course: readonly ({ seen: Forces; usual: Forces } | null)[];
  /** The taught vibration around here, as a share of the force; null while teaching. */
  vibration: number | null;
}

/** `fresh` is the number of slices that have not been compared yet. */
export function placeOf(guess: Guess, signature: Signature | null, windowSeconds: number, fresh: number): Place {
  const { stretch, spent, pace } = guess;
  const position = positionOf(guess);
  const place = {
    pass: stretch.pass + 1,
    position,
    offPace: pace !== 1,
    reversed: stretch.direction.fz < 0,
    taught: null,
    usual: null,
    course: [],
    vibration: null,
  };
  const taught = signature?.passes[stretch.pass];
  if (!taught) return place;
  const level = stretch.kind === 'level' && guess.mode === 'on' && spent > windowSeconds + SLICE_SECONDS / 2;
  const [first, last] = [position - windowSeconds, position].map((at) => sliceAt(taught, at - SLICE_SECONDS / 2));
  const slices = Array.from({ length: last - first + 1 }, (_, i) => forcesAt(taught, first + i));
  const around = valuesIn(taught, taught.vibration, [position - SPECTRUM_REACH, position + REACH]);
  const course: Place['course'][number][] = [];
  for (let one: Guess | null = guess; one && one.number > guess.number - fresh; one = one.before) {
    const comparable = one.stretch.kind === 'level' && one.stretch.pass === stretch.pass;
    const usual = forcesAt(taught, sliceAt(taught, positionOf(one) - SLICE_SECONDS / 2));
    course.unshift(comparable ? { seen: minus(one.slice, one.zero), usual } : null);
  }
  return {
    ...place,
    taught,
    course,
    usual: level && !taught.skims ? meanForces(slices) : null,
    vibration: Math.max(...around),
  };
}

/** The highest resultant of a shoulder at this position, or 0 if there is none. */
export function shoulderAt(course: Course, position: number, sizes = sizesOf(course)): number {
  const [before] = valuesIn(course, sizes, [position - REACH, position]);
  const [, highest] = extent(valuesIn(course, sizes, [position - SLICE_SECONDS, position + REACH / 2]));
  return position > REACH && highest > SHOULDER.rise * before ? highest : 0;
}

/**
 * Whether a sudden change is not one of the program's own. `guess` is from `ago` seconds before it, and null if the
 * place is unknown. A contour has steps at every corner, so those count only in the middle of a level stretch.
 */
export function isUnusual(
  { symptom, strength, force }: SuddenChange,
  { passes }: Signature,
  guess: Guess | null,
  ago: number,
): boolean {
  const within = (pass: TaughtPass | undefined, from: number, to: number): TaughtPass['changes'] =>
    pass?.changes.filter((one) => one.symptom === symptom && one.position >= from && one.position <= to) ?? [];
  const beyond = (usual: TaughtPass['changes']): boolean =>
    usual.every((one) => strength > BEYOND_USUAL * one.strength);
  if (!guess) return symptom === 'spike' && beyond(passes.flatMap((pass) => within(pass, 0, Infinity)));
  const { stretch, pace } = guess;
  if (stretch.kind === 'air') {
    const earlier = passes.at(stretch.pass - 1);
    const usual = [
      ...within(earlier, (earlier?.seconds ?? 0) - REACH, Infinity),
      ...within(passes[stretch.pass], 0, ago + REACH),
    ];
    return symptom === 'spike' && beyond(usual);
  }
  const position = positionOf(guess) + ago * pace;
  const end = stretch.from + stretch.seconds;
  const latest = end - position < EARLY_END * stretch.seconds ? Math.max(end, position) : position;
  const usual = within(passes[stretch.pass], position - REACH, latest + REACH);
  if (symptom === 'spike') {
    // A hard shoulder is seen as a spike in some parts only, but the taught force shows it in all.
    const taught = passes[stretch.pass];
    const atShoulder = force < SHOULDER.explains * shoulderAt(taught, position, taught.high);
    return beyond(usual) && !atShoulder;
  }
  const inside = stretch.kind === 'level' && position > stretch.from + REACH / 2 && latest < end - REACH / 2;
  // The ticks of a light pass are measured from a zero that may have followed it.
  return inside && guess.mode === 'on' && stretch.low > LARGEST_PUSH_N && !usual.length;
}
