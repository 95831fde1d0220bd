import { resultant } from '../common/forces.js';
import type { PartsSettings } from '../config/machine-schema.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { Tick } from '../signal/types.js';
import { strongestPeak, type Peak } from '../signal/vibration.js';
import { epochMsAt } from '../stream/sample-time.js';
import type { MachineSettings } from '../stream/settings.js';
import type { LatheStep } from '../stream/track-lathe.js';
import type { PartsStatus } from '../vocabulary/parts.js';
import { CutRecorder, onsetOf, SLICE_SECONDS } from './cut-recorder.js';
import { NO_PROGRESS, type Progress } from './follower.js';
import { Job, type StoredJobs, type SavedJob } from './job.js';
import { paceOf, quietInterlude, runStateOf, type RunState } from './lathe-run.js';
import type { OpenPart, PartEvent } from './part-record.js';
import type { Signature } from './signature.js';
import type { SurfaceSpot } from './surfaces.js';
import type { Place, PlacedCut } from './tracker.js';

/** A cut is announced at most this long after its start, besides `minCutSeconds`. */
const ANNOUNCED_WITHIN_SECONDS = 3;
/** An interrupted cut's force swings by more than this share of its mean. */
const INTERRUPTED = 0.4;

/** Stored with the machine; each program's signature is stored apart. */
export interface SavedParts {
  program: string | null;
  /** The first program that was taught. Operations that name none are about it. */
  defaultProgram?: string | null;
  progress: Progress;
}

/** What is known of the part, at one step. */
export interface PartView {
  status: PartsStatus;
  job: SavedJob;
  /** The signature, or while teaching the nearest to one that there is. */
  draft: () => Signature | null;
  saved: SavedParts;
  spots: readonly SurfaceSpot[];
  /** In a cut; null while it is unknown. */
  place: Place | null;
  /** The passes so far of the part that this step belongs to. */
  part: OpenPart | null;
  /** With a spectrum. */
  peak: Peak | null;
  /** At the end of a cut: its edges, which a contour's lighter stretches do not move, and its pass if that is known. */
  ended: { start: number; end: number; placed: PlacedCut | null } | null;
}

type Watched = MachineSettings & { parts: PartsSettings };

/** Gives one machine's cuts, and what its control says, to the job that is running. */
export class PartWatch {
  /** What has been emitted since it was last emptied. */
  readonly events: PartEvent[] = [];
  private job: Job;
  private saved: SavedParts;
  /** Jobs that were left, as they then were. */
  private readonly left = new Map<string | null, SavedJob>();
  private interlude = { ...quietInterlude(), blind: true };
  /** The interlude before the cut in progress. */
  private begun = quietInterlude();
  private run: RunState = 'unknown';
  /** In sample time: the end of the last pass, or the start of the signal. */
  private airSince: number | null = null;
  private wasIdle = false;
  private recent: Tick[] = [];
  private changes: SuddenChange[] = [];
  private recorder: CutRecorder | null = null;
  /** The control has said all through this cut that no program runs. */
  private byHand = false;
  private ended: PartView['ended'] = null;
  private peak: Peak | null = null;

  constructor(
    private readonly machine: Watched,
    saved: SavedParts | undefined,
    private readonly stored: StoredJobs,
  ) {
    this.saved = saved ?? { program: null, progress: NO_PROGRESS };
    this.job = this.load(this.saved.program, this.saved.progress);
  }

  get savedJob(): SavedJob {
    return this.job.saved;
  }

  /** Takes a step. Events that this emits belong before it in the stream. */
  before(step: LatheStep): void {
    const { event } = step;
    this.ended = this.peak = null;
    if (event.type === 'ticks') this.onTicks(event.ticks, step);
    else if (event.type === 'cut-start') this.onCutStart(event.at, step);
    else if (event.type === 'cut-end') this.onCutEnd(event.cut, step);
    else if (event.type === 'cnc') this.onReport(step);
    else if (event.type === 'window') {
      const { forces, high, low, phase } = event.window;
      if (phase === 'zeroing') [this.interlude.blind, this.airSince] = [true, event.window.end];
      if (event.spectrum) this.peak = strongestPeak(event.spectrum, resultant(forces), undefined);
      // A spectrum needs steady windows, which an interrupted stretch may not give in every part.
      const swing = (high.fz - low.fz) / 2 / Math.max(1, forces.fz);
      this.recorder?.noteVibration(Math.max(this.peak?.share ?? 0, swing > INTERRUPTED ? Math.min(1, swing) : 0));
    } else if (event.type === 'health' && event.link === 'down') this.interlude.blind = true;
    else if (event.type === 'teach') this.act(() => this.job.teachAgain());
    else if (event.type === 'first-pass') this.act(() => this.job.chooseFirstPass(event.pass));
    else if (event.type === 'program') this.act(() => this.switchTo(event.program));
  }

  /** Events that this emits belong after the step. */
  after({ event, timeMs, lathe }: LatheStep): void {
    const { job } = this;
    this.ended = this.peak = null;
    if (event.type === 'end' && !this.machine.resumes) job.tracker.closePart();
    const air = event.type === 'window' && event.window.phase === 'air' ? event.window : null;
    if (!this.recorder && (air || event.type === 'cut-end' || event.type === 'cnc'))
      job.tracker.inAir(timeMs, air ? air.end - air.start : 0, lathe, this.interlude);
    if (event.type === 'cut-end' || event.type === 'end' || this.events.length)
      job.takeLessons(timeMs, event.type === 'end');
  }

  view({ seconds, lathe }: LatheStep): PartView {
    const { job, recorder, ended, peak } = this;
    const { program, signature } = job.saved;
    const progress = job.follower?.progress ?? NO_PROGRESS;
    const defaultProgram = this.saved.defaultProgram === undefined && signature ? program : this.saved.defaultProgram;
    if (
      progress !== this.saved.progress ||
      program !== this.saved.program ||
      defaultProgram !== this.saved.defaultProgram
    )
      this.saved = { program, defaultProgram, progress };
    const ahead = recorder ? (seconds - recorder.start - recorder.slices.length * SLICE_SECONDS) * paceOf(lathe) : 0;
    const manual = recorder && this.byHand && seconds - recorder.start > (this.machine.cnc?.latencySeconds ?? 0);
    const place = recorder && !manual ? job.tracker.place(ahead) : null;
    const status: PartsStatus = {
      state: !signature
        ? 'teaching'
        : job.follower?.otherJob
          ? 'other-job'
          : progress.sure
            ? 'following'
            : progress.astray
              ? 'lost'
              : 'waiting',
      program,
      taught: signature?.parts ?? job.teacher?.taught ?? 0,
      teach: this.machine.parts.teach,
      pass: place?.pass ?? null,
      passes: signature?.passes.length ?? null,
      firstPassInDoubt: signature?.firstPassInDoubt ?? false,
      surfaces: job.spots.map(({ operation }) => operation),
    };
    const draft = (): Signature | null => signature ?? job.teacher?.draft ?? null;
    return {
      status,
      job: job.saved,
      draft,
      saved: this.saved,
      spots: job.spots,
      place,
      part: job.tracker.part,
      peak,
      ended,
    };
  }

  private load(program: string | null, progress: Progress): Job {
    const saved = this.left.get(program) ?? this.stored(program) ?? { program, signature: null };
    const { defaultProgram = program } = this.saved;
    return new Job(this.machine, saved, progress, defaultProgram === program, (event) => this.events.push(event));
  }

  /** The cut in progress belongs to what was there before. */
  private act(change: () => void): void {
    const { tracker } = this.job;
    change();
    if (tracker !== this.job.tracker) this.recorder = null;
  }

  private switchTo(program: string | null): void {
    const { job } = this;
    if (program === job.saved.program) return;
    job.tracker.closePart();
    this.left.set(job.saved.program, job.saved);
    this.job = this.load(program, NO_PROGRESS);
  }

  private onReport({ lathe }: LatheStep): void {
    const run = (this.run = runStateOf(lathe));
    if (run === 'paused') this.interlude.held = true;
    if (run === 'running' && this.wasIdle) this.interlude.restarted = !this.recorder || !this.byHand;
    if (run === 'running' || run === 'paused') this.byHand = false;
    // A link that drops out says nothing of the program, and a pause neither ends a run nor starts one.
    if (run !== 'unknown' && run !== 'paused') this.wasIdle = run !== 'running';
    if (this.wasIdle && !this.recorder && !this.job.tracker.part) this.followProgram(lathe);
  }

  private followProgram({ cnc }: LatheStep['lathe']): void {
    // Fanuc's adapter writes the main program and the running one, as 1201.9000.
    const program = cnc?.values.program?.replace(/^(\d+)\.\d+$/, '$1');
    if (program) this.switchTo(program);
  }

  private onTicks(ticks: Tick[], { sudden, lathe }: LatheStep): void {
    const { recorder } = this;
    if (recorder) {
      for (const tick of ticks) {
        recorder.add(tick, lathe);
        for (const change of sudden) if (change.at === tick.end) recorder.note(change);
      }
      return;
    }
    this.recent.push(...ticks);
    this.changes.push(...sudden);
    const keep = ANNOUNCED_WITHIN_SECONDS + this.machine.signal.minCutSeconds;
    const now = ticks[ticks.length - 1].end;
    if (now - this.recent[0].end < 2 * keep) return;
    this.recent = this.recent.filter(({ end }) => end > now - keep);
    this.changes = this.changes.filter(({ at }) => at > now - keep);
  }

  private onCutStart(at: number, step: LatheStep): void {
    const { lathe, cut } = step;
    const { recent, changes, interlude } = this;
    // In mid-run the name may be that of a subprogram.
    const begun =
      this.job.tracker.part ||
      (this.job.teacher?.lessons.cuts.length && this.run !== 'unknown' && this.job.saved.program !== null);
    if (!begun || interlude.restarted) this.followProgram(lathe);
    const start = onsetOf(recent, at);
    const joinedLate = interlude.blind && !recent.some((tick) => tick.end <= start && tick.end > start - SLICE_SECONDS);
    const { tracker } = this.job;
    interlude.air = start - (this.airSince ?? start);
    this.begun = { ...interlude };
    tracker.beginCut(
      epochMsAt(start, cut?.anchor ?? step.anchor, this.machine.signal.sampleRate),
      lathe,
      interlude,
      joinedLate,
    );
    this.interlude = quietInterlude();
    this.byHand = this.run === 'ended';
    this.recorder = new CutRecorder(start, (slice) => tracker.addSlice(slice));
    [this.recent, this.changes] = [[], []];
    this.onTicks(recent, { ...step, sudden: changes });
  }

  private onCutEnd(
    { flags: all }: Extract<LatheStep['event'], { type: 'cut-end' }>['cut'],
    { cut, anchor, lathe }: LatheStep,
  ): void {
    const { recorder, begun, interlude } = this;
    this.recorder = null;
    if (!recorder || !cut) return;
    recorder.finish();
    const { start, end, slices } = recorder;
    const { sampleRate } = this.machine.signal;
    const flags = all.filter((flag) => flag !== 'no-steady-part');
    const times = { startMs: epochMsAt(start, cut.anchor, sampleRate), endMs: epochMsAt(end, anchor, sampleRate) };
    const manual = this.byHand && end - start > (this.machine.cnc?.latencySeconds ?? 0);
    const before = this.job.follower?.lastPass;
    const placed =
      slices.length && !manual ? this.job.tracker.endCut({ id: cut.id, ...times, slices, flags, lathe }, begun) : null;
    if (!slices.length || manual) this.job.tracker.dropCut();
    // What came before a cut that was no pass still holds for the next.
    const ignored = !placed && !!before && this.job.follower?.lastPass === before;
    if (!ignored) this.airSince = end;
    else
      this.interlude = {
        ...begun,
        held: begun.held || interlude.held,
        restarted: begun.restarted || interlude.restarted,
      };
    if (this.run === 'paused') this.interlude.held = true;
    this.interlude.blind ||= flags.includes('incomplete');
    this.ended = slices.length ? { start, end, placed } : null;
  }
}
