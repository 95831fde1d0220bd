import { distance, perAxis, resultant } from '../../common/forces.js';
import { clamp, mean, rounded } from '../../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import { explainFlags, hasEffect, type Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { flagsOf } from './compare.js';
import type { PlacedSlice, Visit } from './path.js';
import type { Course } from './signature.js';
import { SLICE_SECONDS, slicesIn } from './slices.js';
import { reportsOf, type PlacedReport } from './stretch-reports.js';

const MOST_CHANGES = 200;
/** A pass of fewer seconds may be the corner of the stock, whose force depends on how the bar was sawn. */
export const BRIEF = 0.225;
/** The force of a few tenths of a millimetre more depth. */
const SAWN_FACE_N = 150;

/** One pass of a part that is kept while teaching. Stored, so plain data. */
export interface Example {
  course: Course;
  level: Forces;
  flags: Flag[];
  tool: string | null;
  reports?: PlacedReport[];
  /** The air before it, in seconds; null when that was not seen. */
  gap: number | null;
  /** For the first and the last pass of a run that a control reported: the seconds from its start, and to its end. */
  lead?: number;
  tail?: number;
}

function courseOf({ slices, to, spent }: Visit): Course {
  const count = Math.max(1, slicesIn(to));
  const groups = Array.from({ length: count }, (): PlacedSlice[] => []);
  for (const slice of slices) groups[clamp(Math.floor((slice.position / to) * count), 0, count - 1)].push(slice);
  // A pass that ran faster has fewer slices than groups, so an empty group repeats the slice before.
  groups.forEach((group, i) => group.length || group.push(groups[i - 1]?.at(-1) ?? slices[0]));
  const along = (valueOf: (slice: PlacedSlice) => number, digits: number): number[] =>
    groups.map((group) => rounded(mean(group.map(valueOf)), digits));
  const changes = slices.flatMap(({ position, slice }) =>
    slice.changes.map(({ symptom, strength }) => ({
      position: rounded((position * spent) / to, 2),
      symptom,
      strength: rounded(Math.min(strength, 99), 2),
    })),
  );
  return {
    seconds: rounded(spent, 3),
    fx: along(({ fx }) => fx, 1),
    fy: along(({ fy }) => fy, 1),
    fz: along(({ fz }) => fz, 1),
    feed: along(({ feed }) => feed, 2),
    vibration: along(({ slice }) => slice.vibration, 3),
    interrupted: along(({ slice }) => slice.interrupted, 0),
    changes: strongestChanges(changes, SLICE_SECONDS * 2).slice(0, MOST_CHANGES),
  };
}

/** The strongest of the changes of one symptom that lie `within` seconds of each other, strongest first. */
export function strongestChanges(changes: Course['changes'], within: number): Course['changes'] {
  const kept: Course['changes'] = [];
  for (const change of changes.toSorted((a, b) => b.strength - a.strength))
    if (!kept.some((one) => one.symptom === change.symptom && Math.abs(one.position - change.position) <= within))
      kept.push(change);
  return kept;
}

export const levelOf = (course: Course): Forces => perAxis((axis) => mean(course[axis]));

export function exampleOf(visit: Visit, before: Visit | undefined): Example {
  const course = courseOf(visit);
  const slices = visit.slices.map(({ slice }) => slice);
  return {
    course,
    level: levelOf(course),
    flags: flagsOf(slices),
    tool: slices[slices.length - 1].lathe.cnc?.values.tool || null,
    reports: reportsOf(visit),
    gap: before ? rounded((visit.first - before.last - 1) * SLICE_SECONDS, 2) : null,
  };
}

/** How two examples differ by more than the same pass of two good parts can, in words; null if they do not. */
function differenceOf(a: Example, b: Example, faces: boolean): string | null {
  const flags = [...a.flags, ...b.flags].filter((flag) => hasEffect([flag], 'no-teaching'));
  if (flags.length) return `is unfit to teach (${explainFlags(flags)[0]})`;
  const [one, other] = [a.course.seconds, b.course.seconds];
  const [first, second] = [resultant(a.level), resultant(b.level)];
  const light = Math.max(first, second) < LARGEST_PUSH_N;
  if (Math.abs(one - other) > 0.2 + (light ? 0.3 : 0.07) * Math.min(one, other))
    return `took ${one.toFixed(1)} s and ${other.toFixed(1)} s`;
  if (Math.min(one, other) < BRIEF || light) return null;
  // Stock may change a force by a half. The first of several passes meets the sawn face, which varies however light the cut is.
  const lighter = Math.min(first, second);
  const allowed = lighter * (0.55 + (2 * SLICE_SECONDS) / one) + (faces ? SAWN_FACE_N : LARGEST_PUSH_N / 3);
  if (Math.abs(first - second) > allowed) return `had ${Math.round(first)} N and ${Math.round(second)} N`;
  const turned = distance(
    a.level,
    perAxis((axis) => (b.level[axis] * first) / second),
  );
  return turned > 0.2 * first + LARGEST_PUSH_N / 3 ? 'had side forces of different sizes' : null;
}

/** The first way in which two runs differ, in words; null if both could be good parts of one program. */
export function differenceOfRuns(a: readonly Example[], b: readonly Example[]): string | null {
  if (a.length !== b.length) return `they had ${a.length} and ${b.length} passes`;
  const differences = a.map((example, i) => differenceOf(example, b[i], i === 0 && a.length > 1));
  const pass = differences.findIndex(Boolean);
  return pass < 0 ? null : `pass ${pass + 1} ${differences[pass]}`;
}
