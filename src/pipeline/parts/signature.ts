import { resultant } from '../../common/forces.js';
import { clamp } from '../../common/numbers.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { SLICE_SECONDS } from './slices.js';
import type { PlacedReport } from './stretch-reports.js';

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
  /** 1 where the cut is interrupted, as by a keyway, and else 0. */
  interrupted: number[];
  changes: { position: number; symptom: SuddenChange['symptom']; strength: number }[];
}

export interface TaughtPass extends Course {
  /** The least and the greatest resultant among the taught parts. */
  low: number[];
  high: number[];
  /** How many of its seconds are not cutting, since its first and last slices hold some air. */
  ramps: number;
  /** The shortest and longest air before it, in seconds. */
  gap: [number, number];
  /** Standard deviations from part to part: of the pass's length in seconds, and of the logarithm of its force. */
  secondsScatter: number;
  forceScatter: number;
  /** It only skims the stock, so a good part may have more of it, or less, or none. */
  skims?: boolean;
  /** As the CNC named it. */
  tool: string | null;
  /** The CNC's values along it, in the last part that had any. */
  reports?: PlacedReport[];
}

/** What the good parts of one program taught. Stored, so plain data. */
export interface Signature {
  passes: TaughtPass[];
  /** The longest time from the start of a run to its first pass, in seconds; null if no control reported the runs. */
  lead: number | null;
  /** The shortest time from the last pass to the report of the run's end, if that is known. */
  tail?: number;
  /** How many parts taught it. */
  parts: number;
  /** The cycle was found from the forces alone, and another pass could equally be the first. */
  firstPassInDoubt: boolean;
}

/** A stretch of positions. */
type Range = readonly [from: number, to: number];

export const sliceAt = ({ seconds, fz }: Course, position: number): number =>
  clamp(Math.floor((position / seconds) * fz.length), 0, fz.length - 1);

export const forcesAt = ({ fx, fy, fz }: Record<keyof Forces, number[]>, slice: number): Forces => ({
  fx: fx[slice],
  fy: fy[slice],
  fz: fz[slice],
});

export const sizesOf = (course: Course): number[] => course.fz.map((_, i) => resultant(forcesAt(course, i)));

/** The values of the slices that a range touches. */
export const valuesIn = (course: Course, values: readonly number[], [from, to]: Range): number[] =>
  values.slice(sliceAt(course, from), sliceAt(course, to) + 1);

/** A pass that fades out, as parting off does, has no sharp end: under this force, for up to this share of its length. */
const FADE = { newtons: 40, share: 0.03 };

/** For how many seconds at its end a pass is too light to say whether it still cuts. */
export function fadeOf({ high, seconds }: TaughtPass): number {
  const lastHeavy = high.findLastIndex((size) => size > FADE.newtons);
  return lastHeavy < 0 ? 0 : Math.min(FADE.share * seconds, Math.max(0, high.length - 3 - lastHeavy) * SLICE_SECONDS);
}

/** By how many seconds a pass that runs as taught may be longer or shorter. */
export const slackOf = (pass: TaughtPass): number =>
  0.12 + 0.006 * pass.seconds + 2 * pass.secondsScatter + fadeOf(pass);

/** The index of the first pass from `index` on that every part must have. */
export function firstNeeded({ passes }: Signature, index: number): number {
  while (passes[index]?.skims) index++;
  return index;
}

/** The same cycle, with another of its passes as the first. */
export const startingAt = ({ passes, parts }: Signature, pass: number): Signature => ({
  passes: [...passes.slice(pass - 1), ...passes.slice(0, pass - 1)].map((one) => ({
    ...one,
    skims: pass === 1 && one.skims,
  })),
  lead: null,
  parts,
  firstPassInDoubt: false,
});
