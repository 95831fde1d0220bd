import { pushRecent } from '../../common/collections.js';
import type { PartsSettings } from '../../config/machine-schema.js';
import { resultant } from '../../common/forces.js';
import { sum } from '../../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import type { LateLosses } from '../signal/types.js';
import type { Deviation } from '../../vocabulary/acceptance.js';
import { compareAccepting, hasLastingAcceptedSpike } from './accepted.js';
import { compareVisit } from './compare.js';
import type { SurfacePlan } from './job-surfaces.js';
import {
  partId,
  passesLacking,
  type Excursion,
  type MissingPass,
  type OpenPart,
  type PartEvent,
  type PassRecord,
} from './part-record.js';
import { timesOf, type Visit } from './path.js';
import type { RunWatch } from './run-watch.js';
import { firstNeeded, slackOf, type Signature } from './signature.js';
import { SHORTEST_GAP, SLICE_SECONDS } from './slices.js';

/** Cutting off the timeline counts from this many seconds. Less is a knock, or a burr. */
const STRAY_SECONDS = 0.3;
/** It is another job when this many parts' worth of cutting has not fitted, since the last whole part. */
const OTHER_JOB_PARTS = 1.5;
/** The end of a part waits no longer than this for a coarse clock's next tick. */
const LONGEST_WAIT_SECONDS = 2;
const MOST_LOSSES = 1000;

/** Where the lathe is in its cycle. Stored, so plain data. */
export interface Progress {
  part: OpenPart | null;
  /** The last pass that was visited, counted from 0, and how far and until when it cut. */
  last: { index: number; position: number; complete: boolean; endMs: number } | null;
  /** Whether a pass has been recognised since the place was last unknown. */
  sure: boolean;
  missed: MissingPass | null;
  /** The seconds of cutting that did not fit, since the last whole part. */
  astray: number;
}

export const NO_PROGRESS: Progress = { part: null, last: null, sure: false, missed: null, astray: 0 };

export interface JobContext {
  machine: string;
  program: string | null;
  settings: PartsSettings;
  /** Replaced when someone answers a question about the surfaces. */
  plan: SurfacePlan;
  /** Where the band is wider than taught. Replaced when a part is accepted. */
  accepted: readonly Deviation[];
  runs: RunWatch;
  emit: (event: PartEvent) => void;
}

/** Merges two visits to one pass, so that a pass resumed after a break keeps its earlier cuts and surfaces. */
function merged(earlier: PassRecord, record: PassRecord): PassRecord {
  const kept = earlier.surfaces.filter(({ operation }) => record.surfaces.every((one) => one.operation !== operation));
  return { ...record, cuts: [...earlier.cuts, ...record.cuts], surfaces: [...kept, ...record.surfaces] };
}

/** Gathers visits into parts, and says each thing about a part once. */
export class PartLedger {
  /** The signal has been missing since the last whole pass, so a pass that was not seen may have been cut. */
  blind = true;
  /** The passes of this part whose excursion has been reported. */
  private readonly reported = new Set<number>();
  private readonly mostAstray: number;
  private joined = false;
  private readonly losses: { fromMs: number; toMs: number }[] = [];
  private lossLagMs = 0;
  private lastVisit: { last: number; misfit: number } | null = null;

  constructor(
    private readonly context: JobContext,
    private readonly signature: Signature,
    /** Replaced at each change. */
    public progress: Progress,
  ) {
    this.mostAstray = OTHER_JOB_PARTS * sum(signature.passes.map(({ seconds }) => seconds));
  }

  get otherJob(): boolean {
    return this.progress.astray > this.mostAstray;
  }

  /** Whether the part's last pass has been cut to its end. */
  get finished(): boolean {
    const { part, last } = this.progress;
    return !!part && !!last?.complete && last.index === this.signature.passes.length - 1;
  }

  /** Whether the open part was joined half way after a break, and no pass has confirmed the place since. */
  get guessed(): boolean {
    return this.blind && this.joined && !!this.progress.part;
  }

  /** The pass that should cut next, or go on cutting. */
  get due(): MissingPass {
    const { part, last } = this.progress;
    if (part && last && !last.complete) return { pass: last.index + 1, stoppedAt: last.position };
    return { pass: firstNeeded(this.signature, part && last ? last.index + 1 : 0) + 1, stoppedAt: null };
  }

  noteLosses({ lag = 0, within }: Partial<LateLosses> = {}, msAt: (seconds: number) => number): void {
    this.lossLagMs = 1000 * Math.min(lag, LONGEST_WAIT_SECONDS);
    if (within) pushRecent(this.losses, { fromMs: msAt(within.start), toMs: msAt(within.end) }, MOST_LOSSES);
  }

  /** Whether a loss in the part's last moments would not have shown yet. */
  mayHideLoss(nowMs: number): boolean {
    const { part } = this.progress;
    return !!part && this.lossLagMs > 0 && nowMs < part.endMs + this.lossLagMs;
  }

  /** `inRun` says that the CNC reports a run which has not been reset since the last visit. */
  take(visit: Visit, inRun: boolean): PassRecord | null {
    const { pass, slices } = visit;
    if (pass === null) return this.takeStray(visit, inRun);
    const { context, signature } = this;
    const taught = signature.passes[pass - 1];
    const [{ last }, { startMs, endMs }] = [this.progress, timesOf(visit)];
    // After a stop, the same visit comes again with the rest of its slices.
    const again =
      this.lastVisit && visit.first <= this.lastVisit.last && last?.index === pass - 1 ? this.lastVisit : null;
    const resumes = last?.index === pass - 1 && visit.from > slackOf(taught);
    const startsOver = !again && !resumes && last && (pass <= last.index + 1 || this.finished);
    if (startsOver) this.closePart(startMs, inRun);
    // Loading knocks on the sensor too, so only the air within a part counts.
    const struck = this.progress.part && visit.struck && { struck: pass };
    const { due } = this;
    const skips = !again && this.progress.part && (pass > due.pass || (resumes && !taught.skims));
    if (skips && !this.blind) this.reportMissing(due);

    let record = compareAccepting(context.accepted, taught, { pass, slices }, (accepts) =>
      compareVisit(taught, { ...visit, pass }, context.plan.spots, context.settings.envelopeFactor, accepts),
    );
    const complete = !!taught.skims || (record.reached ?? 0) > taught.seconds - slackOf(taught);
    const open = this.progress.part ?? this.newPart(startMs);
    const earlier = open.passes.find((one) => one.pass === pass);
    // No cut may count for two passes.
    if (!again && visit.first + SHORTEST_GAP < (this.lastVisit?.last ?? 0)) record = { ...record, whole: false };
    if (earlier && !again) record = merged(earlier, record);
    const fits = record.whole && !skips && !(record.excursion && record.rate !== 1);
    const misfit = fits ? 0 : slices.length * SLICE_SECONDS;
    this.change({
      part: {
        ...open,
        ...struck,
        // What follows in the same run is cut on the same workpiece.
        ...(startsOver && inRun && { strayed: true }),
        endMs,
        passes: [...open.passes.filter((one) => one !== earlier), record],
      },
      last: { index: pass - 1, position: record.reached ?? 0, complete, endMs },
      sure: true,
      astray: this.progress.astray + misfit - (again?.misfit ?? 0),
    });
    this.joined =
      visit.from > slackOf(taught) || record.flags.includes('started-mid-cut') || record.flags.includes('incomplete');
    [this.lastVisit, this.blind] = [{ last: visit.last, misfit }, this.blind && !record.whole];
    if (this.progress.missed?.pass === pass && record.whole) {
      this.change({ missed: null });
      context.emit({ type: 'pass-found' });
    }
    if (hasLastingAcceptedSpike(context.accepted, record)) context.emit({ type: 'spike-lasted', pass });
    if (record.excursion) this.reportExcursion(pass, record.excursion);
    return record;
  }

  reportExcursion(pass: number, excursion: Excursion): void {
    if (this.reported.has(pass) || this.otherJob) return;
    this.reported.add(pass);
    this.context.emit({ type: 'out-of-envelope', pass, excursion });
  }

  /** `startMs` opens a part if there is none, for a run that cuts nothing. */
  reportMissing(missed: MissingPass, startMs = 0): void {
    if (this.progress.missed || this.progress.part?.strayed || this.otherJob) return;
    this.change({ missed, part: this.progress.part ?? this.newPart(startMs) });
    this.context.emit({ type: 'pass-missing', ...missed });
  }

  /** `overran` says that the run has not ended here, though the taught ones did. */
  closePart(untilMs = Infinity, overran = false): void {
    const { part, missed, astray } = this.progress;
    if (!part) return;
    const { program, plan, emit } = this.context;
    const passesDue = this.signature.passes.length;
    const skimming = this.signature.passes.flatMap(({ skims }, i) => (skims ? i + 1 : []));
    const ended = {
      ...part,
      program,
      spots: plan.spots,
      unchecked: plan.unchecked,
      passesDue,
      skimming,
      missed,
      untilMs,
      lostSamples: this.losses.some(({ fromMs, toMs }) => fromMs < part.endMs && toMs > part.startMs),
      overran: part.overran || (overran && this.finished),
    };
    const whole = !passesLacking(ended).length && !part.strayed;
    const fits = whole && part.passes.every(({ excursion, rate = 1 }) => !excursion || rate === 1);
    this.change({ part: null, last: null, missed: null, astray: fits ? 0 : astray });
    this.reported.clear();
    if (!this.otherJob) emit({ type: 'part-end', part: ended });
  }

  private takeStray(visit: Visit, inRun: boolean): null {
    const seconds = visit.slices.filter((slice) => resultant(slice) > LARGEST_PUSH_N).length * SLICE_SECONDS;
    if (seconds < STRAY_SECONDS) return null;
    const { startMs, endMs } = timesOf(visit);
    const open = this.progress.part ?? (inRun ? this.newPart(startMs) : null);
    const part = open && { ...open, endMs, ...(this.finished ? { overran: true } : { strayed: true }) };
    this.change({ part, sure: false, astray: this.progress.astray + seconds });
    return null;
  }

  private newPart(startMs: number): OpenPart {
    const { machine, runs } = this.context;
    return { id: partId(machine, startMs), startMs, runStartMs: runs.startMs, endMs: startMs, passes: [] };
  }

  private change(changes: Partial<Progress>): void {
    const wasOther = this.otherJob;
    this.progress = { ...this.progress, ...changes };
    if (this.otherJob && !wasOther) this.context.emit({ type: 'other-job' });
  }
}
