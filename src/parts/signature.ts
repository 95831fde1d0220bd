import { clamp } from '../common/numbers.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { Forces } from '../vocabulary/quantities.js';

/** The forces along a pass, in slices of equal length. Positions are seconds from its start, at 100% overrides. */
export interface Course {
  seconds: number;
  fx: number[];
  fy: number[];
  fz: number[];
  /** The feed, as a share of the programmed one. */
  feed: number[];
  /** The strongest vibration, as a share of the force. */
  vibration: number[];
  changes: { position: number; symptom: SuddenChange['symptom']; strength: number }[];
}

export interface TaughtPass extends Course {
  /** The shortest and longest air before it, in seconds. */
  gap: [number, number];
  /** Standard deviations from part to part: of the pass's length in seconds, and of ln Fz. */
  secondsScatter: number;
  forceScatter: number;
  /** As the CNC named it. */
  tool: string | null;
}

/** What the good parts of one program taught. Stored, so plain data. */
export interface Signature {
  passes: TaughtPass[];
  /** The longest time from the start of a run to its first pass, in seconds; null if no control reported the runs. */
  lead: number | null;
  /** How many parts taught it. */
  parts: number;
  /** The cycle was found from the forces alone, and another pass could equally be the first. */
  firstPassInDoubt: boolean;
}

/** A stretch of positions. */
export type Range = readonly [from: number, to: number];

export const sliceAt = ({ seconds, fz }: Course, position: number): number =>
  clamp(Math.floor((position / seconds) * fz.length), 0, fz.length - 1);

export const forcesAt = ({ fx, fy, fz }: Course, slice: number): Forces => ({
  fx: fx[slice],
  fy: fy[slice],
  fz: fz[slice],
});

/** The values of the slices that a range touches. */
export const valuesIn = (course: Course, values: readonly number[], [from, to]: Range): number[] =>
  values.slice(sliceAt(course, from), sliceAt(course, to) + 1);

export const widened = ([from, to]: Range, seconds: number): Range => [from - seconds, to + seconds];

/** The uncertainty of a position, in seconds, in a pass that runs as taught. */
export const slackOf = ({ seconds, secondsScatter }: TaughtPass): number => 0.12 + 0.006 * seconds + 2 * secondsScatter;

/** Whether the forces keep their size and direction, within this share of Fz, all through a range. */
export function isLevel(course: Course, [from, to]: Range, within: number): boolean {
  const [first, last] = [sliceAt(course, from), sliceAt(course, to)];
  const { fx, fy, fz } = course;
  for (let i = first + 1; i <= last; i++) {
    const step = Math.max(Math.abs(fx[i] - fx[i - 1]), Math.abs(fy[i] - fy[i - 1]), Math.abs(fz[i] - fz[i - 1]));
    if (step > within * Math.min(fz[i], fz[i - 1])) return false;
  }
  return true;
}

/** The same cycle, with another of its passes as the first. */
export const startingAt = ({ passes, parts }: Signature, pass: number): Signature => ({
  passes: [...passes.slice(pass - 1), ...passes.slice(0, pass - 1)],
  lead: null,
  parts,
  firstPassInDoubt: false,
});
