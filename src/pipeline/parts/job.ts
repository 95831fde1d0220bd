import type { PartsSettings } from '../../config/machine-schema.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { MachineSettings } from '../stream/settings.js';
import type { PartsStatus, SurfaceChoice } from '../../vocabulary/parts.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { AcceptAction, Deviation } from '../../vocabulary/acceptance.js';
import { acceptedIn, withAccepted } from './accepted.js';
import type { JobNames, JobSurfaces } from './job-surfaces.js';
import { NO_PROGRESS, type JobContext, type Progress } from './part-ledger.js';
import type { PartEvent } from './part-record.js';
import { isUnusual } from './place.js';
import type { RunWatch } from './run-watch.js';
import { startingAt, type Signature } from './signature.js';
import { SHORTEST_GAP, type Slice } from './slices.js';
import type { SavedJob } from './stored-job.js';
import type { SurfaceSpot } from './surfaces.js';
import { emptyTape, sliceOf } from './tape.js';
import { Teacher } from './teacher.js';
import { Tracker, type CutSink } from './tracker.js';

/** The least time between saves, for each stored slice. Lessons of an hour are saved every few minutes. */
const MS_PER_SLICE = 5;

const includes = (list: readonly { operation: string }[], id: string): boolean =>
  list.some((one) => one.operation === id);

/** What a job needs of the machine that runs it. */
export interface Surroundings {
  machine: MachineSettings & { parts: PartsSettings };
  runs: RunWatch;
  surfaces: JobSurfaces;
  cuts: CutSink;
  emit: (event: PartEvent) => void;
}

/** One program on one machine: taught at first, and followed from then on. */
export class Job {
  private readonly context: JobContext;
  teacher: Teacher | null = null;
  /** While teaching, it follows the runs so far, to give the passes their numbers. */
  tracker: Tracker | null = null;
  private savedAtMs = -Infinity;
  /** The id that the draft gave the cuts of the latest teaching part. */
  private draftId: string | undefined;
  private catchingUp = false;

  constructor(
    private readonly around: Surroundings,
    /** Replaced whenever it needs to be stored again. */
    public saved: SavedJob,
    progress: Progress,
    private names: JobNames,
  ) {
    const { machine, runs, surfaces, emit } = around;
    const plan = surfaces.plan(names, null);
    this.context = {
      machine: machine.id,
      program: names.program,
      settings: machine.parts,
      plan,
      accepted: [],
      runs,
      emit,
    };
    this.begin(progress);
  }

  get spots(): readonly SurfaceSpot[] {
    return this.context.plan.spots;
  }

  get own(): readonly string[] {
    return this.context.plan.own;
  }

  get accepted(): readonly Deviation[] {
    return this.context.accepted;
  }

  get progress(): Progress {
    return this.teacher ? NO_PROGRESS : (this.tracker?.ledger.progress ?? NO_PROGRESS);
  }

  /** The status, except for the pass that is being cut. */
  statusAt(pass: number | null): PartsStatus {
    const { program, signature } = this.saved;
    const { sure, astray } = this.progress;
    const seeking = astray ? 'lost' : 'waiting';
    const obstacle = this.teacher?.obstacle;
    const { surfaces, unchecked, needs, moved, doubts, offer } = this.context.plan;
    return {
      state: !signature ? 'teaching' : this.tracker?.ledger.otherJob ? 'other-job' : sure ? 'following' : seeking,
      program,
      taught: signature?.parts ?? this.teacher?.group.length ?? 0,
      teach: this.around.machine.parts.teach,
      passes: signature?.passes.length ?? null,
      firstPassInDoubt: signature?.firstPassInDoubt ?? false,
      surfaces,
      pass,
      ...(obstacle && { obstacle }),
      ...(signature && { ...(unchecked.length > 0 && { unchecked }), needs, moved, doubts, offer }),
    };
  }

  add(slice: Slice, start: number, zero: Forces): void {
    if (this.teacher && slice.flags.includes('paused')) return;
    this.tracker?.add(slice, start, zero);
    if (this.teacher?.add(slice)) this.takeLessons(slice.timeMs, false);
  }

  /** Takes the slices of a part that began before this job or its cycle was known. Their cuts have been announced. */
  catchUp(slices: readonly Slice[]): void {
    const zero = slices.slice(SHORTEST_GAP).find(({ calm }) => calm);
    this.catchingUp = true;
    if (zero) for (const slice of slices) this.add(slice, NaN, zero);
    this.catchingUp = false;
  }

  isUnusual(change: SuddenChange, ago: number): boolean {
    const { teacher, tracker } = this;
    if (teacher || !tracker) return !!teacher?.isUnusual(change);
    // A step is the program's own at any corner, so it counts only where no corner can be.
    if (change.symptom !== 'spike' && !tracker.follower.beam.sureOfStretch) return false;
    return isUnusual(change, tracker.signature, tracker.known, ago);
  }

  onRun(change: 'started' | 'stopped' | 'ended', timeMs: number, lateness: number): void {
    const { teacher, tracker } = this;
    if (!teacher || change === 'started') return tracker?.onRun(change);
    this.leave();
    teacher.endRun(timeMs, lateness, this.draftId);
    this.around.runs.startMs = null;
    this.followDraft();
    this.takeLessons(timeMs, true);
  }

  /** Ends the part in progress, as it is. */
  leave(): void {
    this.tracker?.interrupt(false);
    this.tracker?.ledger.closePart();
  }

  /** A run that a pause touches teaches nothing. */
  onPause(): void {
    if (!this.teacher) return;
    this.tracker?.interrupt(false);
    this.around.runs.startMs = null;
  }

  /** Of all that was seen during a pause, only the place in a part that fits is kept. */
  afterPause(): void {
    if (this.teacher) return this.onPause();
    this.tracker?.interrupt();
    const { missed, sure, part } = this.progress;
    if (missed || !sure || part?.strayed) this.leave();
    const { part: open, last } = this.progress;
    const unjudged = open && { ...open, passes: open.passes.map((pass) => ({ ...pass, wear: null })) };
    this.begin({ ...NO_PROGRESS, ...(unjudged && { part: unjudged, last, sure }) });
  }

  /** Call when the teacher may have learned something. Large lessons are stored less often, unless `now` is set. */
  takeLessons(timeMs: number, now: boolean): void {
    const { teacher, saved } = this;
    if (!teacher) return;
    if (teacher.result) {
      const { signature, rest } = teacher.result;
      this.use(signature, true);
      this.catchUp(rest.fz.map((_, i) => sliceOf(rest, i)));
    } else if (now || timeMs - this.savedAtMs > MS_PER_SLICE * teacher.lessons.tape.fz.length)
      [this.saved, this.savedAtMs] = [{ ...saved, lessons: teacher.lessons }, timeMs];
  }

  accept(action: AcceptAction): void {
    this.saved = withAccepted(this.saved, action);
    this.context.accepted = acceptedIn(this.saved);
  }

  teachAgain(): void {
    this.use(null, false);
  }

  chooseFirstPass(pass: number): void {
    const { signature } = this.saved;
    if (!signature) return;
    const turned = startingAt(signature, pass);
    this.around.surfaces.turn(this.names, signature, turned, pass);
    this.use(turned, pass === 1 && this.progress.sure && !this.progress.part);
  }

  chooseSurfaces(choice: SurfaceChoice): void {
    this.around.surfaces.choose(this.names.program, choice);
    this.placeSurfaces();
  }

  /** A person says that the surfaces which were not found are where their `at` says. */
  confirmSurfaces(): void {
    const { signature } = this.saved;
    if (signature) this.around.surfaces.confirm(this.names, signature, (id) => !includes(this.spots, id));
    this.placeSurfaces();
  }

  /** Call when the machine's settings have changed, between two parts. */
  useSettings(): void {
    this.context.settings = this.around.machine.parts;
    this.placeSurfaces();
  }

  /** Call when this job or another has been renamed. The part in progress goes on. */
  useNames(names: JobNames): void {
    const { program } = (this.names = names);
    this.context.program = program;
    if (program !== this.saved.program) this.saved = { ...this.saved, program };
    this.placeSurfaces();
  }

  private placeSurfaces(draft = this.teacher && (this.tracker?.signature ?? null)): void {
    const { surfaces } = this.around;
    const { signature } = this.saved;
    this.context.plan = surfaces.plan(this.names, signature ?? draft);
    if (signature) surfaces.remember(this.names, signature);
  }

  private use(signature: Signature | null, betweenParts: boolean): void {
    this.leave();
    const { program, accepted } = this.saved;
    this.saved = { format: 2, program, signature, ...(signature && accepted && { accepted }) };
    this.begin({ ...NO_PROGRESS, sure: betweenParts });
  }

  private begin(progress: Progress): void {
    const { surfaces, cuts } = this.around;
    const { signature, lessons = { runs: [], tape: emptyTape() } } = this.saved;
    this.placeSurfaces(null);
    this.context.accepted = acceptedIn(this.saved);
    const spotsFor = (known: Signature): readonly SurfaceSpot[] => surfaces.plan(this.names, known).spots;
    this.teacher = signature ? null : new Teacher(this.context, lessons, spotsFor);
    const sink: CutSink = { ...cuts, begin: (start) => (this.catchingUp ? null : cuts.begin(start)) };
    if (signature) this.tracker = new Tracker(this.context, signature, progress, sink);
    else this.followDraft();
  }

  /** A draft judges nothing, so its events are dropped. */
  private followDraft(): void {
    const { cuts } = this.around;
    const draft = this.teacher?.group.length && !this.teacher.result ? this.teacher.draft : null;
    const emit = (event: PartEvent): void => {
      if (event.type === 'part-end') this.draftId ??= event.part.id;
    };
    this.draftId = undefined;
    if (draft) this.placeSurfaces(draft);
    // It inherits the rest of the context, and so sees a plan that is replaced.
    const context = Object.assign(Object.create(this.context) as JobContext, { emit });
    this.tracker = draft && new Tracker(context, draft, NO_PROGRESS, cuts);
  }
}
