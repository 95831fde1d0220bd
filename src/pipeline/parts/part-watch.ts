import { pushRecent } from '../../common/collections.js';
import { distance, minus, resultant } from '../../common/forces.js';
import { Steadiness } from '../signal/steadiness.js';
import type { SignalEvent, Window } from '../signal/types.js';
import { strongestPeak, usualShareOf } from '../signal/vibration.js';
import { cutAt } from '../stream/find-cuts.js';
import { epochMsAt } from '../stream/sample-time.js';
import type { MachineSettings } from '../stream/settings.js';
import { SLOWEST_CONTROL_SECONDS, type LatheStep } from '../stream/track-lathe.js';
import { waitingAfter, type SettingsDue } from '../stream/waiting-settings.js';
import type { Program } from '../../vocabulary/jobs.js';
import type { Deviation } from '../../vocabulary/acceptance.js';
import type { PartsStatus } from '../../vocabulary/parts.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { withAccepted } from './accepted.js';
import { JobSurfaces, type SavedSurfaces } from './job-surfaces.js';
import { Job, type Surroundings } from './job.js';
import { NO_PROGRESS, type Progress } from './part-ledger.js';
import type { OpenPart, PartEvent } from './part-record.js';
import { placeOf, type Place } from './place.js';
import { RunWatch } from './run-watch.js';
import type { Signature } from './signature.js';
import { Slicer, slicesIn, type Slice } from './slices.js';
import { upgraded, type SavedJob, type StoredJobs } from './stored-job.js';
import type { SurfaceSpot } from './surfaces.js';
import { eventByClock, progressByClock } from './time-of-day.js';
import type { PlacedCut } from './tracker.js';

/** A longer hole between two windows, in seconds, is a break in the signal. */
const LONGEST_HOLE = 0.6;
/** For up to this many seconds, what was cut while the place was in doubt is compared once it is known. */
const LONGEST_DOUBT = 0.5;
/** The saved progress is dated anew when the clock has moved by this much. */
const WORTH_DATING_MS = 1000;

/** Stored with the machine; each program's signature is stored apart. */
export interface SavedParts {
  program: string | null;
  /** The first program that was taught. Operations that name no program belong to it. */
  defaultProgram?: string | null;
  progress: Progress;
  surfaces?: SavedSurfaces;
}

/** What is known of the part, at one step. */
export interface PartView {
  status: PartsStatus;
  job: SavedJob;
  /** The signature, or while teaching a draft from the parts so far. */
  draft: () => Signature | null;
  saved: SavedParts;
  spots: readonly SurfaceSpot[];
  /** The keys of the job's operations. */
  own: readonly string[];
  /** Where the band is wider than taught. */
  accepted: readonly Deviation[];
  /** The place in the part during a cut; null while it is unknown. */
  place: Place | null;
  /** The passes so far of the part that this step belongs to. */
  part: OpenPart | null;
  /** At the end of a cut: its pass, if that is known. */
  placed: PlacedCut | null;
}

export interface PlacedStep extends LatheStep<LatheStep['event'] | PartEvent | SettingsDue> {
  /** Null while `parts` is off. */
  parts: PartView | null;
  /** While `parts` is off: the cuts repeat in a pattern that suggests turning it on. */
  cutsRepeat: boolean;
}

type WindowEvent = Extract<SignalEvent, { type: 'window' }>;

/**
 * Passes one machine's windows and CNC reports to the job that is running. While a part is followed, its passes
 * replace the cuts that the signal alone shows, and its windows are measured from the air before each pass.
 */
export class PartWatch {
  private job: Job;
  private saved: SavedParts;
  /** What `saved.progress` was made from. */
  private dated: { progress: Progress; steppedMs: number };
  /** The last state of jobs that have been switched away from. */
  private readonly left = new Map<string | null, SavedJob>();
  private readonly runs = new RunWatch();
  private readonly slicer = new Slicer();
  private readonly around: Surroundings;
  private cut: LatheStep['cut'] = null;
  /** Set while the open cut is a pass. */
  private steadiness: Steadiness | null = null;
  /** The latest slices, since a program's name may be reported only after its run has begun. */
  private recent: Slice[] = [];
  /** How many of them have not been compared with their place yet. */
  private fresh = 0;
  /** Whether something has been cut since the program last started. */
  private hasCut = false;
  /** New settings wait for the running part to end, and are then `due` until no cut is open. */
  private waiting: MachineSettings | null = null;
  private due: MachineSettings | null = null;
  /** The cut during which they began to wait. */
  private askedIn: LatheStep['cut'] = null;
  private view: PartView | null = null;
  private step!: LatheStep;
  private steps: PlacedStep[] = [];

  constructor(
    private readonly machine: Surroundings['machine'],
    saved: SavedParts | undefined,
    private readonly stored: StoredJobs,
  ) {
    const cuts: Surroundings['cuts'] = {
      begin: (at) => {
        if (this.cut) return null;
        this.cut = cutAt(machine.id, at, this.step.anchor, machine.signal.sampleRate);
        [this.steadiness, this.hasCut] = [new Steadiness(machine.signal.windowMs), true];
        this.emit({ type: 'cut-start', at });
        return this.cut.id;
      },
      end: (cut, placed) => {
        this.emit({ type: 'cut-end', at: this.step.seconds, cut }, placed);
        this.cut = this.steadiness = null;
        this.passOnSettings(false);
      },
    };
    const surfaces = new JobSurfaces(machine, saved?.surfaces);
    this.around = {
      machine,
      runs: this.runs,
      surfaces,
      cuts,
      emit: (event) => {
        this.emit(eventByClock(event, this.step.anchor.steppedMs));
        // A part's end may show only in the next part's first cut.
        if (event.type === 'part-end' && !this.job.teacher) this.passOnSettings(!this.cut || this.cut !== this.askedIn);
      },
    };
    this.saved = saved ?? { program: null, progress: NO_PROGRESS };
    this.dated = { progress: this.saved.progress, steppedMs: 0 };
    this.job = this.load(this.saved.program, this.saved.progress);
  }

  /** The step, with the steps that it causes before it. */
  stepsOf(step: LatheStep): PlacedStep[] {
    const { event } = step;
    [this.step, this.steps] = [step, []];
    if (event.type === 'ticks' && this.view) {
      if (step.sudden.length) this.keepUnusual(step);
      return [Object.assign(step, { cut: this.cut, parts: this.view, cutsRepeat: false })];
    }
    if (event.type === 'zero' && !this.isZeroOfAir(event.zero)) return [];
    if (event.type === 'cut-start' || event.type === 'cut-end') this.onSignalCut(event);
    else this.emit(event.type === 'window' ? this.onWindow(event) : this.onEvent(event), null, step);
    this.passOnSettings(!this.cut && !this.job.progress.part);
    return this.steps;
  }

  private passOnSettings(betweenParts: boolean): void {
    const { waiting, around } = this;
    if (waiting?.parts && betweenParts) {
      [this.waiting, this.due, around.machine] = [null, waiting, { ...waiting, parts: waiting.parts }];
      around.surfaces.use(waiting);
      this.job.useSettings();
    }
    const settings = this.due;
    if (!settings || this.cut) return;
    this.due = null;
    this.emit({ type: 'settings-due', settings });
  }

  private emit(event: PlacedStep['event'], placed: PlacedCut | null = null, step = { ...this.step }): void {
    const parts = this.viewNow();
    this.steps.push(
      Object.assign(step, { event, cut: this.cut, parts: placed ? { ...parts, placed } : parts, cutsRepeat: false }),
    );
  }

  private updateSaved(): void {
    const { progress } = this.job;
    const { steppedMs } = this.step.anchor;
    const surfaces = this.around.surfaces.saved;
    const { program, signature } = this.job.saved;
    const defaultProgram = this.saved.defaultProgram === undefined && signature ? program : this.saved.defaultProgram;
    if (
      progress !== this.dated.progress ||
      Math.abs(steppedMs - this.dated.steppedMs) > WORTH_DATING_MS ||
      program !== this.saved.program ||
      surfaces !== this.saved.surfaces ||
      defaultProgram !== this.saved.defaultProgram
    ) {
      this.dated = { progress, steppedMs };
      this.saved = { program, defaultProgram, progress: progressByClock(progress, steppedMs), surfaces };
    }
  }

  private viewNow(): PartView {
    const { job } = this;
    const { tracker } = job;
    const { signature } = job.saved;
    this.updateSaved();
    const guess = this.cut && tracker?.known;
    const place = guess?.cutting ? placeOf(guess, signature, this.machine.signal.windowMs / 1000, this.fresh) : null;
    return (this.view = {
      status: Object.assign(job.statusAt(place?.pass ?? null), this.waiting && { changesWaiting: true }),
      job: job.saved,
      draft: () => signature ?? job.teacher?.draft ?? null,
      saved: this.saved,
      spots: job.spots,
      accepted: job.accepted,
      own: job.own,
      place,
      part: this.saved.progress.part,
      placed: null,
    });
  }

  /** The signal alone takes a light cut that fades for a drifting zero. */
  private isZeroOfAir(zero: Forces): boolean {
    const { best } = this.job.tracker?.follower ?? {};
    return !best || (!best.cutting && distance(zero, best.zero) < best.slice.threshold / 3);
  }

  /** The signature learns every sudden change, and the rules see only those that it does not have. */
  private keepUnusual(step: LatheStep): void {
    this.slicer.note(step.sudden);
    step.sudden = step.sudden.filter((change) => this.job.isUnusual(change, change.at - this.slicer.start));
  }

  /** Until there is something to follow, the cuts are those that the signal shows. */
  private onSignalCut(event: Extract<SignalEvent, { type: 'cut-start' | 'cut-end' }>): void {
    const begins = event.type === 'cut-start';
    if (begins ? this.job.tracker || this.cut : !this.cut || this.steadiness) return;
    if (begins) [this.cut, this.hasCut] = [this.step.cut, true];
    this.emit(event, null, this.step);
    if (!begins) this.cut = null;
  }

  private onWindow(event: WindowEvent): WindowEvent {
    const { window, spectrum } = event;
    const { slicer, step, machine } = this;
    const msAt = (seconds: number): number =>
      epochMsAt(seconds, step.anchor, machine.signal.sampleRate) - step.anchor.steppedMs;
    this.job.tracker?.ledger.noteLosses(event.losses, msAt);
    if (window.phase === 'zeroing' || !(Math.abs(window.start - slicer.start) < LONGEST_HOLE)) {
      this.job.tracker?.interrupt();
      this.recent = [];
      slicer.restart(window.phase === 'zeroing' ? NaN : window.start);
      if (window.phase === 'zeroing') return event;
    }
    const peak = spectrum && this.job.teacher && strongestPeak(spectrum, resultant(window.forces), undefined);
    this.fresh = this.view?.place ? 0 : Math.min(this.fresh, slicesIn(LONGEST_DOUBT));
    slicer.add(event, step.lathe, msAt, (slice) => {
      if (peak) [slice.vibration, slice.interrupted] = [usualShareOf(peak, spectrum), Number(spectrum.interrupted())];
      this.fresh++;
      slice.cut = this.cut?.id ?? null;
      pushRecent(this.recent, slice, slicesIn(SLOWEST_CONTROL_SECONDS + 1));
      this.job.add(slice, slicer.start, window.zero);
    });
    if (!this.job.tracker || (this.cut && !this.steadiness)) return event;
    return { ...event, window: (step.window = this.placedWindow(window)) };
  }

  private placedWindow(window: Window): Window {
    const { best } = this.job.tracker?.follower ?? {};
    const { steadiness } = this;
    if (!steadiness || !best) return window.phase === 'steady' ? { ...window, phase: 'transient' } : window;
    const shift = minus(best.zero, window.zero);
    const [forces, low, high] = [minus(window.forces, shift), minus(window.low, shift), minus(window.high, shift)];
    const steady = best.cutting && steadiness.judge(resultant(forces), distance(best.slice, best.zero));
    const flags = this.job.tracker?.known ? window.flags.filter((flag) => flag !== 'zero-unconfirmed') : window.flags;
    return { ...window, zero: best.zero, forces, low, high, flags, phase: steady ? 'steady' : 'transient' };
  }

  private onEvent(event: LatheStep['event']): LatheStep['event'] {
    const { job, step } = this;
    if (!this.waiting) this.askedIn = this.cut;
    this.waiting = waitingAfter(this.waiting, event);
    if (event.type === 'model-learned') this.due = waitingAfter(this.due, event);
    if (event.type === 'cnc') this.onReport(step);
    else if (event.type === 'health' && event.link === 'down') job.tracker?.interrupt();
    else if (event.type === 'teach') job.teachAgain();
    else if (event.type === 'first-pass') job.chooseFirstPass(event.pass);
    else if (event.type === 'choose-surfaces') job.chooseSurfaces(event.choice);
    else if (event.type === 'confirm-surfaces') job.confirmSurfaces();
    else if (event.type === 'rename-job') this.rename(event.from, event.to);
    else if (event.type === 'forget-job') this.forget(event.program, event.deleted);
    else if (event.type === 'program') this.switchTo(event.program);
    else if (event.type === 'pause') job.onPause();
    else if (event.type === 'accept') {
      job.accept(event);
      for (const [program, left] of this.left) this.left.set(program, withAccepted(left, event));
    } else if (event.type === 'resume') {
      // What this brings to an end still belongs to the pause.
      this.step = { ...step, pause: step.lastPause };
      job.afterPause();
    } else if (event.type === 'end') {
      job.tracker?.interrupt();
      if (!this.machine.resumes) job.leave();
      job.takeLessons(step.timeMs - step.anchor.steppedMs, true);
    }
    return event;
  }

  private onReport({ lathe, timeMs: timeOfDayMs, anchor, pause }: LatheStep): void {
    const { runs } = this;
    const timeMs = timeOfDayMs - anchor.steppedMs;
    const change = runs.onReport(lathe, timeMs, !!this.cut);
    if (pause) this.job.onPause();
    if (change && change !== 'started') {
      this.job.onRun(change, timeMs, lathe.lateness);
      this.recent = [];
    }
    if (runs.idle && !this.cut) this.hasCut = false;
    // Fanuc's adapter writes the main program and the running one, as 1201.9000.
    const program = lathe.cnc?.values.program?.replace(/^(\d+)\.\d+$/, '$1');
    // The name is followed only between parts, since in mid-run it may be that of a subprogram.
    const inPart = this.job.teacher
      ? this.hasCut && runs.inRun && this.job.saved.program !== null
      : this.cut || this.job.progress.part;
    const { job } = this;
    if (program && (!inPart || change === 'started')) this.switchTo(program);
    if (change === 'started') this.job.onRun(change, timeMs, lathe.lateness);
    if (job !== this.job) this.job.catchUp(this.recent);
  }

  private load(program: string | null, progress: Progress): Job {
    const saved = upgraded(this.left.get(program) ?? this.stored(program) ?? { program, signature: null });
    const { defaultProgram = program } = this.saved;
    return new Job(this.around, saved, progress, { program, defaultProgram });
  }

  private rename(from: Program, to: string): void {
    const renamed = (name: Program): Program => (name === from ? to : name);
    for (const name of [from, to]) this.left.delete(name);
    this.around.surfaces.rename(from, to);
    if (this.saved.defaultProgram === from) this.saved = { ...this.saved, defaultProgram: to };
    const program = renamed(this.job.saved.program);
    const { defaultProgram = program } = this.saved;
    this.job.useNames({ program, defaultProgram });
  }

  private forget(program: Program, deleted: boolean): void {
    this.left.delete(program);
    // A new job of this name must not inherit "needs no limit".
    if (deleted) this.around.surfaces.choose(program, 'own');
  }

  private switchTo(program: string | null): void {
    const { job } = this;
    if (program === job.saved.program) return;
    job.leave();
    this.updateSaved();
    this.left.set(job.saved.program, job.saved);
    this.job = this.load(program, NO_PROGRESS);
  }
}
