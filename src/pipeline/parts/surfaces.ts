import { meanForces } from '../../common/forces.js';
import type { OperationSettings } from '../stream/settings.js';
import type { LatheState } from '../stream/track-lathe.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { PlacedSlice } from './path.js';
import { forcesAt, sliceAt, type Course, type Signature } from './signature.js';

/** The share of a surface that is left off at each end, and the most that this may be in seconds. */
const TRIM = 0.1;
const LONGEST_TRIM = 1;
/** How many of the control's reports are kept for a surface's conditions. */
const REPORTS = 9;
const SAME_FEED = 0.95;

/** Where an operation's surface is. `to` is Infinity for the rest of the pass. */
export interface SurfaceSpot {
  operation: string;
  pass: number;
  from: number;
  to: number;
  facing: boolean;
}

/** What the forces showed on one surface of one part. Stored with the part in progress, so plain data. */
export interface MeasuredSurface {
  operation: string;
  cut: string;
  forces: Forces;
  flags: Flag[];
  /** The main force is negative here in the taught parts too. */
  reversed?: boolean;
  /** The pass ran faster or slower than the reported overrides explain. */
  offPace: boolean;
  /** CNC reports from after the control's latency had passed; empty if the surface is too short for that. */
  reports: LatheState[];
  /** The lathe's state on the surface, used only for its overrides. */
  lathe: LatheState;
}

/** In facing the tool feeds along the radius, so the two side forces change their roles. */
export const cuttingAxes = ({ fx, fy, fz }: Forces, facing: boolean): Forces =>
  facing ? { fx: Math.abs(fy), fy: Math.abs(fx), fz } : { fx, fy, fz };

/** The surfaces that a program's operations name. One without `at` can only mean the whole of a part of one pass. */
export function spotsOf(own: readonly OperationSettings[], signature: Signature | null): SurfaceSpot[] {
  const placed = own.filter(({ at }) => at);
  const chosen = placed.length || signature?.passes.length !== 1 ? placed : own.slice(0, 1);
  return chosen.map(({ id, at, direction }) => ({
    operation: id,
    pass: at?.pass ?? 1,
    from: at?.from ?? 0,
    to: at?.to ?? Infinity,
    facing: direction === 'facing',
  }));
}

/** An operation that names no program belongs to the default one, which is the first that was taught. */
export const belongsTo = (
  operation: Pick<OperationSettings, 'program'>,
  program: string | null,
  isDefault: boolean,
): boolean => (operation.program === undefined ? isDefault : sameProgram(operation.program, program));

/** Controls write program 1201 as "1201", "O1201" or "01201". */
const programName = (program: string | number): string => String(program).replace(/^O?0*(?=\d+$)/i, '');
export const sameProgram = (a: string | number | null, b: string | null): boolean =>
  a === null || b === null ? a === b : programName(a) === programName(b);

function middleOf({ from, to }: Pick<SurfaceSpot, 'from' | 'to'>, passSeconds: number): [number, number] {
  const end = Math.min(to, passSeconds);
  const trim = Math.min(LONGEST_TRIM, TRIM * (end - from));
  return [from + trim, end - trim];
}

/** The mean taught forces on a surface; null if the pass is too short to contain it. */
export function taughtForces(spot: Pick<SurfaceSpot, 'from' | 'to' | 'facing'>, pass: Course): Forces | null {
  const [from, to] = middleOf(spot, pass.seconds);
  if (from >= to) return null;
  const [first, last] = [sliceAt(pass, from), sliceAt(pass, to)];
  return cuttingAxes(
    meanForces(Array.from({ length: last - first + 1 }, (_, i) => forcesAt(pass, first + i))),
    spot.facing,
  );
}

interface PassRun {
  slices: readonly PlacedSlice[];
  taught: Course;
  /** How far this run of the pass got. */
  reached: number;
  offPace: boolean;
  flags: readonly Flag[];
  cuts: readonly string[];
}

/** The forces and conditions on one surface; null if the run did not cover it. */
export function measureSurface(spot: SurfaceSpot, run: PassRun): MeasuredSurface | null {
  const [from, to] = middleOf(spot, run.taught.seconds);
  const within = run.slices.filter(({ position }) => position >= from - 0.025 && position <= to + 0.025);
  if (!within.length || from >= to || run.reached < to || within[0].position > from + (to - from) / 2) return null;

  const flags: Flag[] = run.flags.filter((flag) => flag !== 'saturated');
  if (within.some(({ slice }) => slice.flags.includes('saturated'))) flags.push('saturated');
  const held = run.slices.some(({ resumed, position }) => resumed && position > spot.from && position < spot.to);
  if (held) flags.push('held');
  const steady = within.filter((slice) => slice.steady);
  // A surface is as rough as its stretch with the highest feed.
  const fastest = Math.max(...new Set(within.map(({ feed }) => feed)));
  const roughest = within.filter(({ feed }) => feed > SAME_FEED * fastest);
  const late = roughest.filter(({ position, slice }) => position > spot.from + slice.lathe.lateness);
  const count = Math.min(REPORTS, late.length);
  return {
    operation: spot.operation,
    cut: within.findLast(({ slice }) => slice.cut)?.slice.cut ?? run.cuts.at(-1) ?? '',
    forces: cuttingAxes(meanForces(steady.length > within.length / 2 ? steady : within), spot.facing),
    flags,
    reversed: (taughtForces(spot, run.taught)?.fz ?? 0) < 0,
    offPace: run.offPace,
    reports: Array.from({ length: count }, (_, i) => late[Math.floor(((i + 0.5) * late.length) / count)].slice.lathe),
    lathe: roughest[roughest.length >> 1].slice.lathe,
  };
}
