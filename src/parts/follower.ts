import { pushRecent } from '../common/collections.js';
import type { PartsSettings } from '../config/machine-schema.js';
import type { LatheState } from '../stream/track-lathe.js';
import { candidatesFor, longestGap, timetable, type Candidate, type LastPass } from './candidates.js';
import { CLEAR_LEAD, CutMatch } from './cut-match.js';
import type { Slice } from './cut-recorder.js';
import type { RecordedCut } from './example.js';
import { knowsKnob, paceOf, runStateOf, type Interlude, type RunState } from './lathe-run.js';
import { partId, type MissingPass, type OpenPart, type PassRecord } from './part-record.js';
import { PassAttempt } from './pass-attempt.js';
import { slackOf, type Signature } from './signature.js';
import type { Place, PlacedCut, Tracker, TrackerContext } from './tracker.js';

/** Without a control, a part that has stopped is waited for this long, in seconds, after it should have ended. */
const LONGEST_HOLD = 120;
/** A pass shorter than this says too little about the rate to carry it on. */
const TIMED_SECONDS = 1.5;

/** Where the lathe is in its cycle. Stored, so plain data. */
export interface Progress {
  part: OpenPart | null;
  last: LastPass | null;
  /** The place is known, and not just guessed. Nothing is said of a guess. */
  sure: boolean;
  /** Of the last pass, beyond what the reported knobs explain. */
  rate: number;
  missed: MissingPass | null;
  /** Cuts since the place was lost, with no whole part among them. */
  astray: number;
}

export const NO_PROGRESS: Progress = { part: null, last: null, sure: false, rate: 1, missed: null, astray: 0 };

const missingAfter = ({ index, complete, position }: LastPass): MissingPass =>
  complete ? { pass: index + 2, stoppedAt: null } : { pass: index + 1, stoppedAt: position };

/** Keeps the place in a part whose signature is known. */
export class Follower implements Tracker {
  private match: CutMatch | null = null;
  private opening: Progress | null = null;
  private startMs = 0;
  /** The last pass, in case the next cut goes on with it or shows that it was whole after all. */
  private attempt: PassAttempt | null = null;
  /** Seconds of air since the last placed cut, in which the program ran. */
  private waited = 0;
  /** For each of the last passes: whether its timing was unlike the signature's. */
  private readonly strained: boolean[] = [];
  /** The passes of this part whose excursion has been reported. */
  private reported = new Set<number>();

  constructor(
    private readonly context: TrackerContext,
    private readonly settings: PartsSettings,
    private readonly signature: Signature,
    private state: Progress,
  ) {}

  /** Replaced at each change. While a first pass runs, it holds the part that this begins. */
  get progress(): Progress {
    return this.opening ?? this.state;
  }

  get part(): OpenPart | null {
    return this.match?.leading?.candidate.kind === 'first' ? null : this.state.part;
  }

  get lastPass(): LastPass | null {
    return this.state.last;
  }

  get otherJob(): boolean {
    const { length } = this.signature.passes;
    return this.state.astray >= Math.max(4, length + Math.min(length, 10));
  }

  beginCut(startMs: number, lathe: LatheState, interlude: Interlude, joinedLate: boolean): void {
    const run = runStateOf(lathe);
    const runBegins = interlude.restarted || run === 'ended';
    const { passes } = this.signature;
    const loaded = runBegins || (passes.slice(1).every((pass) => interlude.air > longestGap(pass, 1)) && !joinedLate);
    if (interlude.blind) this.afterBreak(startMs, loaded);
    if (loaded && !this.state.sure && !this.otherJob && (runBegins || !this.state.astray))
      this.change({ part: null, last: null, sure: true });
    const { last, part, rate } = this.state;
    const situation = { last, partOpen: !!part, startMs, pace: rate * paceOf(lathe) || 1, run, interlude, joinedLate };
    const candidates = candidatesFor(this.signature, situation);
    // A cut right after the last pass is more likely an extra one than a new part.
    if (!part && candidates.every(({ cost }) => cost > 0)) this.change({ sure: false });
    const attempts = candidates.map((candidate) =>
      candidate.kind === 'resumed' && this.attempt
        ? this.attempt.resumed(candidate)
        : PassAttempt.begin(candidate, passes[candidate.index], rate, knowsKnob(lathe)),
    );
    [this.match, this.startMs] = [new CutMatch(attempts, this.settings.envelopeFactor), startMs];
    if (part || !this.state.sure) return;
    const begun = { index: 0, endMs: startMs, position: 0, complete: false, completionCost: Infinity };
    this.opening = { ...this.state, part: this.newPart(startMs), last: begun };
  }

  addSlice(slice: Slice): void {
    const excursion = this.match?.add(slice);
    const candidate = this.match?.leading?.candidate;
    if (!candidate || !this.state.sure) return;
    if (candidate.kind === 'first' && this.state.part) {
      // The verdict on the part before need not wait for the end of this pass.
      if (candidate.cost > CLEAR_LEAD) return;
      this.closePart();
    }
    if (excursion) this.report({ pass: candidate.index + 1, excursion });
  }

  place(ahead: number): Place | null {
    return this.state.sure ? (this.match?.place(ahead) ?? null) : null;
  }

  endCut(cut: RecordedCut, interlude: Interlude): PlacedCut | null {
    const { match } = this;
    this.dropCut();
    if (!match || match.isStray(cut)) return null;
    const broken = cut.flags.includes('incomplete');
    const found = cut.flags.includes('zero-unconfirmed')
      ? null
      : match.decide(broken || runStateOf(cut.lathe) === 'paused');
    if (!found) return interlude.blind && this.state.part ? null : this.lose();
    const { attempt, completionCost, lead } = found;
    const { candidate, aligner } = attempt;
    const complete = found.complete && !broken;
    attempt.end(cut);
    if (candidate.kind === 'resumed' && !this.state.part) return null;

    const rate = attempt.rate(complete);
    const off = (from: number): boolean =>
      Math.abs(Math.log(rate / from)) > 0.12 + slackOf(aligner.pass) / aligner.pass.seconds;
    const strained = (off(1) && off(this.state.rate)) || (!complete && !broken) || candidate.cost >= 5;
    pushRecent(this.strained, strained && !interlude.held, 5);
    const plain = !strained && lead >= CLEAR_LEAD && aligner.best.levelCost < 4;
    const wasSure = this.state.sure;
    if (this.strained.filter(Boolean).length >= 4 || (!wasSure && (candidate.kind === 'first' ? !complete : !plain)))
      return this.lose();

    this.makeWayFor(candidate, interlude);
    const record = attempt.record(complete, this.context, this.settings.envelopeFactor);
    const open = this.state.part ?? this.newPart(this.startMs);
    const part = {
      ...open,
      endMs: cut.endMs,
      passes: [...open.passes.filter(({ pass }) => pass !== record.pass), merged(open, record)],
    };
    const last = {
      index: candidate.index,
      endMs: cut.endMs,
      position: aligner.best.position,
      complete,
      completionCost,
    };
    const sure = wasSure ? lead >= 1 : plain && (candidate.kind !== 'first' || this.firstIsUnique(rate));
    const timed = complete && aligner.pass.seconds >= TIMED_SECONDS;
    this.change({
      part,
      last,
      sure,
      rate: timed ? rate : this.state.rate,
      astray: this.state.astray && this.state.astray + 1,
    });
    [this.attempt, this.waited] = [attempt, 0];
    if (!sure) return null;
    for (const { pass, excursion } of part.passes) if (excursion) this.report({ pass, excursion });
    return { record, part };
  }

  dropCut(): void {
    this.match = this.opening = null;
  }

  inAir(timeMs: number, seconds: number, lathe: LatheState, { blind, restarted }: Interlude): void {
    const { part, last, rate, sure, missed } = this.state;
    if (!part || !last) return;
    const run = runStateOf(lathe);
    const { passes } = this.signature;
    const [pass, next] = [passes[last.index], passes.at(last.index + 1)];
    const plainEnd = last.complete && pass.seconds - last.position < 2 * slackOf(pass);
    if (!next && plainEnd) return this.closePart();
    if (run === 'paused') return;
    const running = run === 'running';
    this.waited += seconds * (running ? Math.min(1, paceOf(lathe)) : 1);

    const overdue = this.waited > this.patience(last, run, knowsKnob(lathe));
    const finished = !next && last.complete;
    if (overdue && sure && !finished && !missed && !blind && !restarted && run !== 'stopped')
      this.miss(missingAfter(last));
    const since = blind ? (timeMs - last.endMs) / 1000 : this.waited;
    const givenUp = since > 1.2 * timetable(this.signature, last, rate).end + (running ? 10 : LONGEST_HOLD);
    if (run === 'ended' || (overdue && finished) || givenUp) this.closePart();
  }

  closePart(placeLost = false): void {
    const { part, sure, missed, last, astray } = this.state;
    if (!part) return;
    const passesDue = this.signature.passes.length;
    const whole = part.passes.filter((pass) => pass.whole).length === passesDue;
    const finished = last?.index === passesDue - 1 && last.complete;
    // Every pass in its turn is proof enough of a place that was only guessed.
    const known = sure || (whole && passesDue > 1);
    this.change({
      part: null,
      last: finished ? last : null,
      missed: null,
      sure: known,
      astray: whole && known ? 0 : astray,
    });
    this.reported = new Set();
    const { program, spots, emit } = this.context;
    if (known || (!astray && part.passes.length > 1))
      emit({ type: 'part-end', part: { ...part, program, spots, passesDue, missed, placeLost: placeLost || !known } });
  }

  /** How long the air after a pass may last, in seconds, before a cut is missing. */
  private patience(last: LastPass, run: RunState, knobKnown: boolean): number {
    const { rate } = this.state;
    const { latencySeconds } = this.context;
    // Where the knob is unknown, a pass that ended early may only have run faster.
    const next = last.complete || !knobKnown ? this.signature.passes.at(last.index + 1) : undefined;
    // The program has ended by itself, and not by a reset, if it was still running when the cut was due.
    if (run === 'ended') return (next ? next.gap[1] / Math.min(1, rate) : 0) + latencySeconds + 0.3;
    // A hold is reported late, and without a control it is not reported at all.
    return (next ? longestGap(next, rate) : 0) + (run === 'unknown' ? this.settings.holdSeconds : latencySeconds + 1);
  }

  /** Beyond the end of the part that was open, the time alone no longer says where the lathe is. */
  private afterBreak(nowMs: number, loaded: boolean): void {
    const { part, last, rate } = this.state;
    if (part && last && !loaded && (nowMs - last.endMs) / 1000 < timetable(this.signature, last, rate).end + 1) return;
    this.closePart();
    this.change({ last: null, sure: false });
  }

  private change(changes: Partial<Progress>): void {
    const wasOther = this.otherJob;
    this.state = { ...this.state, ...changes };
    if (this.otherJob && !wasOther) this.context.emit({ type: 'other-job' });
  }

  private newPart(startMs: number): OpenPart {
    return { id: partId(this.context.machine, startMs), startMs, endMs: startMs, passes: [] };
  }

  /** Draws the consequences, for the passes before it, of this cut being what the candidate says. */
  private makeWayFor({ kind, index }: Candidate, { blind }: Interlude): void {
    const { part, last, missed, sure } = this.state;
    if (kind === 'first') {
      this.closePart();
      return this.change({ sure });
    }
    if (!part || !last) return;
    if (kind === 'clock') {
      if (sure && !blind && !missed && index > last.index) this.miss(missingAfter(last));
      return;
    }
    if (missed?.pass === index + 1 || (missed?.pass === index && kind === 'next')) {
      this.change({ missed: null });
      this.context.emit({ type: 'pass-found' });
    }
    if (kind !== 'next' || last.complete || !this.attempt) return;
    const whole = this.attempt.record(true, this.context, this.settings.envelopeFactor);
    this.change({ part: { ...part, passes: [...part.passes.slice(0, -1), whole] } });
  }

  /** Whether no other pass takes as long as the first, so that one cut is enough to find the place by. */
  private firstIsUnique(rate: number): boolean {
    const [first, ...others] = this.signature.passes;
    const within = 0.04 + slackOf(first) / first.seconds;
    const alike = (seconds: number): boolean => Math.abs(Math.log(seconds / first.seconds)) < within;
    return (alike(first.seconds * rate) || !others.length) && !others.some(({ seconds }) => alike(seconds));
  }

  private lose(): null {
    this.closePart(true);
    this.strained.length = 0;
    this.attempt = null;
    this.change({ ...NO_PROGRESS, astray: this.state.astray + 1 });
    return null;
  }

  private miss(missed: MissingPass): void {
    this.change({ missed });
    this.context.emit({ type: 'pass-missing', ...missed });
  }

  private report(found: { pass: number; excursion: NonNullable<PassRecord['excursion']> }): void {
    if (this.reported.has(found.pass)) return;
    this.reported.add(found.pass);
    this.context.emit({ type: 'out-of-envelope', ...found });
  }
}

/** A pass that was taken up again after a restart keeps the cuts and surfaces from before it. */
function merged({ passes }: OpenPart, record: PassRecord): PassRecord {
  const earlier = passes.find(({ pass }) => pass === record.pass);
  if (!earlier || record.cuts.includes(earlier.cuts[0])) return record;
  const kept = earlier.surfaces.filter(
    ({ operation }) => !record.surfaces.some((surface) => surface.operation === operation),
  );
  return { ...record, cuts: [...earlier.cuts, ...record.cuts], surfaces: [...kept, ...record.surfaces] };
}
