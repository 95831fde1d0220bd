import type { PartsSettings } from '../config/machine-schema.js';
import type { MachineSettings } from '../stream/settings.js';
import type { PartsStatus } from '../vocabulary/parts.js';
import { PartFollower } from './follower.js';
import { NO_PROGRESS, type Progress } from './part-ledger.js';
import type { PartEvent } from './part-record.js';
import { startingAt, type Signature } from './signature.js';
import { spotsOf, type SurfaceSpot } from './surfaces.js';
import { PartTeacher, type Lessons } from './teacher.js';
import type { Tracker, TrackerContext } from './tracker.js';

/** The least time between saves, for each stored slice. Lessons of an hour of cutting are saved every few minutes. */
const MS_PER_SLICE = 5;

/** All that is stored of one program. */
export interface SavedJob {
  program: string | null;
  signature: Signature | null;
  /** The teaching data so far, while there is no signature. */
  lessons?: Lessons;
}

/** Loads a program's stored job. There may be hundreds, so each is read only when it runs. */
export type StoredJobs = (program: string | null) => SavedJob | null;

/** One program on one machine: taught at first, and followed from then on. */
export class Job {
  /** Replaced whenever it needs to be stored again. */
  saved: SavedJob;
  spots: readonly SurfaceSpot[] = [];
  private current: PartTeacher | PartFollower;
  private savedAtMs = -Infinity;

  constructor(
    private readonly machine: MachineSettings & { parts: PartsSettings },
    saved: SavedJob,
    progress: Progress,
    /** Whether operations that name no program belong to this one. */
    private readonly isDefault: boolean,
    private readonly emit: (event: PartEvent) => void,
  ) {
    this.saved = saved;
    this.current = this.trackerFor(progress);
  }

  get tracker(): Tracker {
    return this.current;
  }

  get teacher(): PartTeacher | null {
    return this.current instanceof PartTeacher ? this.current : null;
  }

  get follower(): PartFollower | null {
    return this.current instanceof PartFollower ? this.current : null;
  }

  /** The status, except for the pass that is being cut. */
  statusAt(pass: number | null): PartsStatus {
    const { program, signature } = this.saved;
    const { sure, astray } = this.follower?.progress ?? NO_PROGRESS;
    const seeking = astray ? 'lost' : 'waiting';
    return {
      state: !signature ? 'teaching' : this.follower?.ledger.otherJob ? 'other-job' : sure ? 'following' : seeking,
      program,
      taught: signature?.parts ?? this.teacher?.taught ?? 0,
      teach: this.machine.parts.teach,
      passes: signature?.passes.length ?? null,
      firstPassInDoubt: signature?.firstPassInDoubt ?? false,
      surfaces: this.spots.map(({ operation }) => operation),
      pass,
    };
  }

  /** Call when the teacher may have learned something. Large lessons are stored less often, unless `now` is set. */
  takeLessons(timeMs: number, now: boolean): void {
    const { teacher, saved } = this;
    if (!teacher) return;
    if (teacher.signature) return this.use(teacher.signature, true);
    const { lessons } = teacher;
    const newRun = lessons.runs.at(-1) !== saved.lessons?.runs.at(-1);
    const slices = lessons.cuts.reduce((sum, { course }) => sum + course.fz.length, 0);
    const newCuts =
      lessons.cuts.at(-1) !== saved.lessons?.cuts.at(-1) && (now || timeMs - this.savedAtMs > MS_PER_SLICE * slices);
    if (!newRun && !newCuts) return;
    [this.saved, this.savedAtMs] = [{ ...saved, lessons }, timeMs];
  }

  teachAgain(): void {
    this.use(null, false);
  }

  chooseFirstPass(pass: number): void {
    const { signature } = this.saved;
    if (signature)
      this.use(startingAt(signature, pass), pass === 1 && !!this.follower?.progress.sure && !this.current.part);
  }

  private use(signature: Signature | null, betweenParts: boolean): void {
    this.current.closePart();
    this.saved = { program: this.saved.program, signature };
    this.current = this.trackerFor({ ...NO_PROGRESS, sure: betweenParts });
  }

  private trackerFor(progress: Progress): PartTeacher | PartFollower {
    const { id, operations, parts } = this.machine;
    const { program, signature, lessons = { runs: [], cuts: [] } } = this.saved;
    const spotsFor = (known: Signature | null): SurfaceSpot[] => spotsOf(operations, program, this.isDefault, known);
    this.spots = spotsFor(signature);
    const context: TrackerContext = {
      machine: id,
      program,
      spots: this.spots,
      emit: this.emit,
    };
    return signature
      ? new PartFollower(context, parts, signature, progress)
      : new PartTeacher(context, parts, lessons, spotsFor);
  }
}
