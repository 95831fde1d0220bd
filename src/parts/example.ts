import { mean } from '../common/numbers.js';
import type { LatheState } from '../stream/track-lathe.js';
import { hasEffect, type Flag } from '../vocabulary/flags.js';
import type { Forces } from '../vocabulary/quantities.js';
import { SLICE_SECONDS, type Slice } from './cut-recorder.js';
import type { Course } from './signature.js';

/** A longer pass gets longer slices, so that a signature's size and cost stay bounded. */
const MOST_SLICES_TAUGHT = 600;
const MOST_CHANGES = 200;

/** A cut that has ended. */
export interface RecordedCut {
  id: string;
  startMs: number;
  endMs: number;
  slices: readonly Slice[];
  flags: Flag[];
  /** The lathe's state at the end of the cut. */
  lathe: LatheState;
}

/** A cut that is kept while teaching. Stored, so plain data. */
export interface Example extends Omit<RecordedCut, 'slices'> {
  course: Course;
  level: Forces;
  /** The air before it, in seconds; null when that was not seen. */
  gap: number | null;
  /** For the first cut of a run: the seconds since the control started the run. */
  lead?: number;
}

export const rounded = (value: number, digits: number): number => Number(value.toFixed(digits));

/** The position at which each slice ends, computed from the reported overrides alone. */
export function reckon(slices: readonly Slice[]): number[] {
  let position = 0;
  return slices.map(({ advance }) => (position += advance));
}

function courseOf(slices: readonly Slice[]): Course {
  const ends = reckon(slices);
  const seconds = Math.max(ends.at(-1) ?? 0, SLICE_SECONDS);
  const count = Math.min(MOST_SLICES_TAUGHT, Math.round(seconds / SLICE_SECONDS));
  const groups = Array.from({ length: count }, (): Slice[] => []);
  slices.forEach((slice, i) =>
    groups[Math.min(count - 1, Math.floor(((ends[i] - slice.advance / 2) / seconds) * count))].push(slice),
  );
  // With an override above 100% there are fewer slices than groups, so empty groups repeat the slice before.
  groups.forEach((group, i) => group.length || group.push(groups[i - 1]?.at(-1) ?? slices[0]));
  const along = (key: 'fx' | 'fy' | 'fz' | 'feed', digits: number): number[] =>
    groups.map((group) => rounded(mean(group.map((slice) => slice[key])), digits));
  const changes = slices.flatMap(({ changes: all = [] }, i) =>
    all
      .filter((one) => one === all.findLast((other) => other.symptom === one.symptom && other.strength >= one.strength))
      .map(({ symptom, strength }) => ({
        position: rounded(ends[i], 2),
        symptom,
        strength: rounded(Math.min(strength, 99), 2),
      })),
  );
  return {
    seconds: rounded(seconds, 3),
    fx: along('fx', 1),
    fy: along('fy', 1),
    fz: along('fz', 1),
    feed: along('feed', 2),
    vibration: groups.map((group) => rounded(Math.max(...group.map(({ vibration }) => vibration)), 3)),
    changes: changes.sort((a, b) => b.strength - a.strength).slice(0, MOST_CHANGES),
  };
}

export const levelOf = ({ fx, fy, fz }: Course): Forces => ({ fx: mean(fx), fy: mean(fy), fz: mean(fz) });

export function exampleOf({ slices, ...cut }: RecordedCut, gap: number | null): Example {
  const course = courseOf(slices);
  return { ...cut, course, level: levelOf(course), gap };
}

/**
 * Whether two cuts could be the same pass of two good parts. Stock may change the force by a third, but not by half.
 */
export function areAlike(a: Example, b: Example): boolean {
  const [one, other] = [a.course.seconds, b.course.seconds];
  if (Math.abs(one - other) > 0.15 + 0.07 * Math.min(one, other)) return false;
  if (!(Math.abs(Math.log(a.level.fz / b.level.fz)) < 0.4)) return false;
  const sameShare = (axis: 'fx' | 'fy'): boolean => {
    const [first, second] = [a.level[axis] / a.level.fz, b.level[axis] / b.level.fz];
    return Math.abs(first - second) < 0.05 + 0.25 * Math.min(Math.abs(first), Math.abs(second));
  };
  return sameShare('fx') && sameShare('fy') && !hasEffect(a.flags, 'no-teaching') && !hasEffect(b.flags, 'no-teaching');
}
