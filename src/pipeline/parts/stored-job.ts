import { NO_FORCE } from '../../common/forces.js';
import { median } from '../../common/numbers.js';
import type { AcceptedPart } from '../../vocabulary/acceptance.js';
import type { LatheState } from '../stream/track-lathe.js';
import type { Example } from './example.js';
import { forcesAt, sizesOf, sliceAt, type Course, type Signature } from './signature.js';
import { SLICE_SECONDS, slicesIn } from './slices.js';
import { emptyTape, record, type Tape } from './tape.js';
import type { Lessons } from './teacher.js';

/** All that is stored of one program. */
export interface SavedJob {
  /** Absent in database 2, whose jobs `upgraded` converts as they are read. */
  format?: 2;
  program: string | null;
  signature: Signature | null;
  /** The teaching data so far, while there is no signature. */
  lessons?: Lessons;
  /** The parts that were said to be fine, and widen the band of this signature. */
  accepted?: AcceptedPart[];
}

/** Loads a program's stored job. There may be hundreds, so each is read only when it runs. */
export type StoredJobs = (program: string | null) => SavedJob | null;

type OldExample = Example & { id: string; startMs: number; lathe: LatheState };

/** Database 2 stored a force that swings by over this share as vibration, up to this many seconds around each ramp too. */
const [SWING, RAMP_REACH] = [0.4, 0.6];
/** It had no threshold, so the default stands in. */
const THRESHOLD_N = 15;

function upgradedCourse<Old extends Course>(course: Old): Old {
  const reach = Math.ceil((RAMP_REACH * course.fz.length) / course.seconds);
  const around = course.vibration.map((_, i) => {
    const from = Math.max(0, Math.min(i - 2 * reach, course.fz.length - 4 * reach - 1));
    return median(course.vibration.slice(from, from + 4 * reach + 1));
  });
  const vibration = course.vibration.map((share, i) => (share > SWING ? around[i] : share));
  return { ...course, vibration, interrupted: vibration.map((share) => Number(share > SWING)) };
}

/** Lays cuts out on a tape, with a second of air before the first. */
function tapeOf(cuts: readonly OldExample[]): Tape {
  const tape = emptyTape();
  for (const [n, { course, startMs, gap, flags, lathe, id }] of cuts.entries()) {
    const [air, length] = [slicesIn(Math.min(gap ?? 1, 300)), slicesIn(course.seconds)];
    for (let i = -air; i < length + (n === cuts.length - 1 ? slicesIn(1) : 0); i++) {
      const [calm, at] = [i < 0 || i >= length, sliceAt(course, (i + 0.5) * SLICE_SECONDS)];
      record(tape, {
        ...(calm ? NO_FORCE : forcesAt(course, at)),
        ...{ timeMs: startMs + 1000 * SLICE_SECONDS * i, scatter: Number(!calm), threshold: THRESHOLD_N, calm, lathe },
        ...{ vibration: calm ? 0 : course.vibration[at], interrupted: calm ? 0 : course.interrupted[at] },
        ...{ changes: [], flags: calm ? [] : flags, temperature: null, cut: calm ? null : id },
      });
    }
  }
  return tape;
}

/** A job in the present format. Its passes keep their numbers. */
export function upgraded(job: SavedJob): SavedJob {
  if (job.format) return job;
  const { program, signature } = job;
  const { runs = [], cuts = [] } = (job.lessons ?? {}) as { runs?: OldExample[][]; cuts?: OldExample[] };
  const example = (old: OldExample): OldExample => ({
    ...old,
    course: upgradedCourse(old.course),
    tool: old.lathe.cnc?.values.tool || null,
  });
  const passes = signature?.passes.map(upgradedCourse).map((pass) => {
    const high = sizesOf(pass);
    return { ...pass, ramps: 0, high, low: high.map((size, i) => (pass.interrupted[i] ? size / 2 : size)) };
  });
  return signature && passes
    ? { format: 2, program, signature: { ...signature, passes } }
    : {
        format: 2,
        program,
        signature,
        lessons: { runs: runs.map((run) => run.map(example)), tape: tapeOf(cuts.map(example)) },
      };
}
