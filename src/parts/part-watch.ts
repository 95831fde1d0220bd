import { resultant } from '../common/forces.js';
import type { PartsSettings } from '../config/machine-schema.js';
import type { CutSummary, Spectrum, Window } from '../signal/types.js';
import { strongestPeak, type Peak } from '../signal/vibration.js';
import { epochMsAt } from '../stream/sample-time.js';
import type { MachineSettings } from '../stream/settings.js';
import type { LatheStep } from '../stream/track-lathe.js';
import type { PartsStatus } from '../vocabulary/parts.js';
import { CutRecorder, SLICE_SECONDS } from './cut-recorder.js';
import { Job, type StoredJobs, type SavedJob } from './job.js';
import { paceOf, type Interlude } from './lathe-run.js';
import { LeadIn } from './lead-in.js';
import { NO_PROGRESS, type Progress } from './part-ledger.js';
import type { OpenPart, PartEvent } from './part-record.js';
import { RunWatch } from './run-watch.js';
import type { Signature } from './signature.js';
import type { SurfaceSpot } from './surfaces.js';
import type { Place, PlacedCut } from './tracker.js';

/** An interrupted cut's force swings by more than this share of its mean. */
const INTERRUPTED = 0.4;

/** Stored with the machine; each program's signature is stored apart. */
export interface SavedParts {
  program: string | null;
  /** The first program that was taught. Operations that name no program belong to it. */
  defaultProgram?: string | null;
  progress: Progress;
}

/** What is known of the part, at one step. */
export interface PartView {
  status: PartsStatus;
  job: SavedJob;
  /** The signature, or while teaching a draft from the parts so far. */
  draft: () => Signature | null;
  saved: SavedParts;
  spots: readonly SurfaceSpot[];
  /** The place in the part during a cut; null while it is unknown. */
  place: Place | null;
  /** The passes so far of the part that this step belongs to. */
  part: OpenPart | null;
  /** The strongest vibration, on steps that have a spectrum. */
  peak: Peak | null;
  /** At the end of a cut: its start and end, unaffected by a contour's lighter stretches, and its pass if known. */
  ended: { start: number; end: number; placed: PlacedCut | null } | null;
}

type Watched = MachineSettings & { parts: PartsSettings };

/** Passes one machine's cuts and CNC reports to the job that is running. */
export class PartWatch {
  /** The emitted events. The caller empties this list. */
  readonly events: PartEvent[] = [];
  private job: Job;
  private saved: SavedParts;
  /** The last state of jobs that have been switched away from. */
  private readonly left = new Map<string | null, SavedJob>();
  private readonly runs = new RunWatch();
  private readonly leadIn: LeadIn;
  private cut: { recorder: CutRecorder; before: Interlude } | null = null;
  private ended: PartView['ended'] = null;
  private peak: Peak | null = null;

  constructor(
    private readonly machine: Watched,
    saved: SavedParts | undefined,
    private readonly stored: StoredJobs,
  ) {
    this.leadIn = new LeadIn(machine.signal.minCutSeconds);
    this.saved = saved ?? { program: null, progress: NO_PROGRESS };
    this.job = this.load(this.saved.program, this.saved.progress);
  }

  get savedJob(): SavedJob {
    return this.job.saved;
  }

  /** Processes a step. Events emitted here go before the step in the stream. */
  before(step: LatheStep): void {
    const { event } = step;
    this.ended = this.peak = null;
    if (event.type === 'ticks' && this.cut) this.cut.recorder.add(event.ticks, step.sudden, step.lathe);
    else if (event.type === 'ticks') this.leadIn.add(event.ticks, step.sudden);
    else if (event.type === 'window') this.onWindow(event.window, event.spectrum);
    else if (event.type === 'cut-start') this.onCutStart(event.at, step);
    else if (event.type === 'cut-end') this.onCutEnd(event.cut, step);
    else if (event.type === 'cnc') this.onReport(step);
    else if (event.type === 'health' && event.link === 'down') this.runs.onBreak(step.seconds);
    else if (event.type === 'teach') this.act(() => this.job.teachAgain());
    else if (event.type === 'first-pass') this.act(() => this.job.chooseFirstPass(event.pass));
    else if (event.type === 'program') this.act(() => this.switchTo(event.program));
  }

  /** Finishes a step. Events emitted here go after the step in the stream. */
  after({ event, seconds, timeMs, lathe }: LatheStep): void {
    const { job } = this;
    this.ended = this.peak = null;
    if (event.type === 'end' && !this.machine.resumes) job.tracker.closePart();
    const air = event.type === 'window' && event.window.phase === 'air' ? event.window : null;
    if (!this.cut && this.runs.startPresumed && this.runs.isByHand(seconds)) {
      this.runs.forgetPresumedStart();
      job.tracker.forgetPart();
    } else if (!this.cut && !this.runs.startPresumed && (air || event.type === 'cut-end' || event.type === 'cnc'))
      job.tracker.inAir(timeMs, air ? air.end - air.start : 0, lathe, this.runs.interlude);
    if (event.type === 'cut-end' || event.type === 'end' || this.events.length)
      job.takeLessons(timeMs, event.type === 'end');
  }

  view({ seconds, lathe }: LatheStep): PartView {
    const { job, ended, peak } = this;
    const recorder = this.cut?.recorder;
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
    const place = recorder && !this.runs.isByHand(seconds) ? job.tracker.place(ahead) : null;
    const status = job.statusAt(place?.pass ?? null);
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

  /** Applies a user's action. If that replaces the tracker, the cut in progress is dropped. */
  private act(change: () => void): void {
    const { tracker } = this.job;
    change();
    if (tracker !== this.job.tracker) this.cut = null;
  }

  private switchTo(program: string | null): void {
    const { job } = this;
    if (program === job.saved.program) return;
    job.tracker.closePart();
    this.left.set(job.saved.program, job.saved);
    this.job = this.load(program, NO_PROGRESS);
  }

  private onWindow({ forces, high, low, phase, start, end }: Window, spectrum?: Spectrum): void {
    if (phase === 'zeroing') this.runs.onBreak(end);
    if (!this.cut) this.runs.onAir(end - start);
    if (spectrum) this.peak = strongestPeak(spectrum, resultant(forces), undefined);
    // Use the force's swing too: a spectrum needs steady windows, which an interrupted stretch may lack.
    const swing = (high.fz - low.fz) / 2 / Math.max(1, forces.fz);
    this.cut?.recorder.noteVibration(Math.max(this.peak?.share ?? 0, swing > INTERRUPTED ? Math.min(1, swing) : 0));
  }

  private onReport({ lathe }: LatheStep): void {
    this.runs.onReport(lathe);
    if (this.runs.idle && !this.cut && !this.job.tracker.part) this.followProgram(lathe);
  }

  private followProgram({ cnc }: LatheStep['lathe']): void {
    // Fanuc's adapter writes the main program and the running one, as 1201.9000.
    const program = cnc?.values.program?.replace(/^(\d+)\.\d+$/, '$1');
    if (program) this.switchTo(program);
  }

  private onCutStart(at: number, { lathe, anchor }: LatheStep): void {
    const { runs } = this;
    const { start, entrySeen, ticks, changes } = this.leadIn.take(at);
    const before = runs.beginCut(start);
    // Follow the program name only between runs, since in mid-run it may be that of a subprogram.
    const { teacher, saved } = this.job;
    const inRun =
      this.job.tracker.part || (teacher?.lessons.cuts.length && runs.run !== 'unknown' && saved.program !== null);
    if (!inRun || before.restarted) this.followProgram(lathe);
    const { tracker } = this.job;
    tracker.beginCut(
      epochMsAt(start, anchor, this.machine.signal.sampleRate),
      lathe,
      before,
      before.blind && !entrySeen,
    );
    this.cut = { recorder: new CutRecorder(start, (slice) => tracker.addSlice(slice)), before };
    this.cut.recorder.add(ticks, changes, lathe);
  }

  private onCutEnd(summary: CutSummary, { cut, anchor, lathe, seconds }: LatheStep): void {
    const { tracker, follower } = this.job;
    const open = this.cut;
    const flags = summary.flags.filter((flag) => flag !== 'no-steady-part');
    const broken = flags.includes('incomplete');
    this.cut = null;
    if (!open || !cut) return this.runs.endCut(seconds, false, broken);
    open.recorder.finish();
    const { start, end, slices } = open.recorder;
    const { sampleRate } = this.machine.signal;
    const times = { startMs: epochMsAt(start, cut.anchor, sampleRate), endMs: epochMsAt(end, anchor, sampleRate) };
    const last = follower?.ledger.progress.last;
    let placed: PlacedCut | null = null;
    if (!slices.length || this.runs.isByHand(end)) tracker.dropCut();
    else placed = tracker.endCut({ id: cut.id, ...times, slices, flags, lathe }, open.before);
    this.runs.endCut(end, !!last && follower?.ledger.progress.last === last, broken);
    this.ended = slices.length ? { start, end, placed } : null;
  }
}
