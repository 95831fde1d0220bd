import { pushRecent } from '../common/collections.js';
import type { PartsSettings } from '../config/machine-schema.js';
import type { LatheState } from '../stream/track-lathe.js';
import {
  NOTHING_CUT,
  firstIsUnique,
  longestWait,
  candidatesFor,
  longestGap,
  timetable,
  type Candidate,
} from './candidates.js';
import { CLEAR_LEAD, CutMatch } from './cut-match.js';
import type { Slice } from './cut-recorder.js';
import type { RecordedCut } from './example.js';
import { knowsKnob, paceOf, runStateOf, type Interlude } from './lathe-run.js';
import { PartLedger, type Progress } from './part-ledger.js';
import type { OpenPart } from './part-record.js';
import { PassAttempt } from './pass-attempt.js';
import { slackOf, type Signature } from './signature.js';
import type { Place, PlacedCut, Tracker, TrackerContext } from './tracker.js';

/** Without a control, a stopped part is closed this many seconds after it should have ended. */
const LONGEST_HOLD = 120;
/** A pass shorter than this gives too rough a rate to use for the next pass. */
const TIMED_SECONDS = 1.5;

/** Tracks the position in a part whose signature is known. */
export class PartFollower implements Tracker {
  readonly ledger: PartLedger;
  private match: CutMatch | null = null;
  /** The cut in progress follows the loading of a new part. */
  private loaded = false;
  private opening: Progress | null = null;
  /** The last pass, kept in case the next cut continues it or shows that it was complete after all. */
  private attempt: PassAttempt | null = null;
  /** Seconds of air since the last placed cut, in which the program ran. */
  private waited = 0;
  /** For each of the last passes: whether its timing was unlike the signature's. */
  private readonly strained: boolean[] = [];

  constructor(
    private readonly context: TrackerContext,
    private readonly settings: PartsSettings,
    private readonly signature: Signature,
    progress: Progress,
  ) {
    this.ledger = new PartLedger(context, signature.passes.length, progress);
  }

  /** The progress to store. During a first pass, it already includes the part that this pass begins. */
  get progress(): Progress {
    return this.opening ?? this.ledger.progress;
  }

  get part(): OpenPart | null {
    return this.match?.leading?.candidate.kind === 'first' ? null : this.ledger.progress.part;
  }

  beginCut(startMs: number, lathe: LatheState, interlude: Interlude, joinedLate: boolean): void {
    const { ledger, signature } = this;
    const run = runStateOf(lathe);
    const runBegins = interlude.restarted;
    const longAir = signature.passes.slice(1).every((pass) => interlude.air > longestGap(pass, 1));
    const loaded = runBegins || (longAir && !joinedLate && !interlude.held);
    if (interlude.blind) this.afterBreak(startMs, loaded);
    if (loaded && !ledger.progress.sure) ledger.closePart();
    // A first pass that is late is still the same run's.
    if (loaded && !ledger.progress.missed) ledger.closeUnplaced();
    this.loaded = loaded;
    const { sure, astray } = ledger.progress;
    if (loaded && !sure && !ledger.otherJob && (runBegins || !astray))
      ledger.change({ part: null, last: null, sure: true });

    const { last, part, rate } = ledger.progress;
    const situation = { last, partOpen: !!part, startMs, pace: rate * paceOf(lathe) || 1, run, interlude, joinedLate };
    const candidates = candidatesFor(signature, situation);
    // A cut right after the last pass is more likely an extra one than a new part.
    if (!part && candidates.every(({ cost }) => cost > 0)) ledger.change({ sure: false });
    // If this cut is the next pass, the unfinished one before it was really complete, at a higher rate.
    const rateFor = ({ kind }: Candidate): number =>
      kind === 'next' && !last?.complete && this.attempt ? this.attempt.rate(true) : rate;
    const attempts = candidates.map((candidate) =>
      candidate.kind === 'resumed' && this.attempt
        ? this.attempt.resumed(candidate)
        : PassAttempt.begin(candidate, signature.passes[candidate.index], rateFor(candidate), knowsKnob(lathe)),
    );
    this.match = new CutMatch(attempts, this.settings.envelopeFactor);
    if (part || !ledger.progress.sure) return;
    const begun = { ...NOTHING_CUT, endMs: startMs };
    this.opening = { ...ledger.progress, part: ledger.newPart(startMs), last: begun };
  }

  addSlice(slice: Slice): void {
    const { ledger } = this;
    const excursion = this.match?.add(slice);
    const candidate = this.match?.leading?.candidate;
    if (!candidate || !ledger.progress.sure) return;
    if (candidate.kind === 'first' && ledger.progress.part) {
      // If a new part was likely anyway, close the previous one now instead of at the end of this pass.
      if (candidate.cost > CLEAR_LEAD) return;
      ledger.closePart();
    }
    if (excursion) ledger.reportExcursion(candidate.index + 1, excursion);
  }

  place(ahead: number): Place | null {
    return this.ledger.progress.sure ? (this.match?.place(ahead) ?? null) : null;
  }

  endCut(cut: RecordedCut, interlude: Interlude): PlacedCut | null {
    const { match, ledger } = this;
    this.dropCut();
    if (!match || match.isStray(cut)) return null;
    ledger.noteUnplaced(cut, !ledger.progress.part && (this.loaded || interlude.blind));
    return this.placeCut(match, cut, interlude);
  }

  private placeCut(match: CutMatch, cut: RecordedCut, interlude: Interlude): PlacedCut | null {
    const { ledger } = this;
    const before = ledger.progress;
    const found = match.decide(cut);
    if (!found) return interlude.blind && before.part ? null : this.losePlace();
    const { attempt, complete, completionCost, lead, rate, strained, plain } = found;
    const { candidate, aligner } = attempt;
    if (candidate.kind === 'resumed' && !before.part) return null;
    pushRecent(this.strained, strained && !interlude.held, 5);
    const unconvincing = !before.sure && (candidate.kind === 'first' ? !complete : !plain);
    if (unconvincing || this.strained.filter(Boolean).length >= 4) return this.losePlace();

    this.settleEarlierPasses(candidate, interlude);
    attempt.end(cut);
    const record = attempt.record(complete, this.context, this.settings.envelopeFactor);
    const part = ledger.record(record, cut);
    const sure = before.sure ? lead >= 1 : plain && (candidate.kind !== 'first' || firstIsUnique(this.signature, rate));
    const { astray } = ledger.progress;
    ledger.change({
      last: { index: candidate.index, endMs: cut.endMs, position: aligner.best.position, complete, completionCost },
      sure,
      rate: complete && aligner.pass.seconds >= TIMED_SECONDS ? rate : before.rate,
      astray: astray + (strained && !interlude.held ? 1.5 : astray && !(plain && sure) ? 1 : 0),
    });
    [this.attempt, this.waited] = [attempt, 0];
    if (!sure) return null;
    for (const { pass, excursion } of part.passes) if (excursion) ledger.reportExcursion(pass, excursion);
    return { record, part };
  }

  dropCut(): void {
    this.match = this.opening = null;
  }

  inAir(timeMs: number, seconds: number, lathe: LatheState, interlude: Interlude): void {
    const { ledger, signature } = this;
    const { part, last, rate } = ledger.progress;
    if (!part || !last) return this.betweenParts(timeMs, lathe, interlude);
    const { blind, restarted } = interlude;
    const run = runStateOf(lathe);
    const pass = signature.passes[last.index];
    const finished = last.complete && last.index === signature.passes.length - 1;
    // Close the part only if the last pass reached its end; one that ended early may be on hold.
    if (finished && pass.seconds - last.position < 2 * slackOf(pass)) return ledger.closePart();
    if (run === 'paused') return;
    const running = run === 'running';
    this.waited += seconds * (running ? Math.min(1, paceOf(lathe)) : 1);

    const overdue = this.waited > longestWait(signature, last, rate, lathe, this.settings.holdSeconds);
    // Some controls end a run by falling silent.
    const mayBeReset = restarted || run === 'stopped' || !!lathe.cnc?.lost;
    if (overdue && !finished && !blind && !mayBeReset) ledger.reportMissing();
    const since = blind ? (timeMs - last.endMs) / 1000 : this.waited;
    const givenUp = since > 1.2 * timetable(signature, last, rate).end + (running ? 10 : LONGEST_HOLD);
    if (run === 'ended' || (overdue && finished) || givenUp) ledger.closePart();
  }

  closePart(): void {
    this.ledger.closePart();
    this.ledger.closeUnplaced();
  }

  forgetPart(): void {
    this.ledger.forgetPart();
  }

  private betweenParts(timeMs: number, lathe: LatheState, { restarted, ran }: Interlude): void {
    const { ledger } = this;
    const { lead } = this.signature;
    const run = runStateOf(lathe);
    if (run === 'ended' || run === 'stopped') return ledger.closeUnplaced();
    if (run !== 'running' || !restarted || lead === null) return;
    if (ran * Math.min(1, paceOf(lathe)) < 1.25 * lead + lathe.lateness + 1) return;
    ledger.reportMissing();
    ledger.noteUnplaced({ startMs: timeMs - 1000 * (ran - lead), endMs: timeMs }, true);
  }

  /** After a break in the signal, the place is kept only if the open part could still be running. */
  private afterBreak(nowMs: number, loaded: boolean): void {
    const { part, last, rate } = this.ledger.progress;
    if (part && last && !loaded && (nowMs - last.endMs) / 1000 < timetable(this.signature, last, rate).end + 1) return;
    this.ledger.closePart();
    this.ledger.change({ last: null, sure: false });
  }

  /** Updates the earlier passes for this cut being the given candidate: closes the part, or reports missing passes. */
  private settleEarlierPasses({ kind, index }: Candidate, { blind }: Interlude): void {
    const { ledger, attempt } = this;
    const { part, last } = ledger.progress;
    if (kind === 'first' && part) return ledger.closePart();
    if (!part || !last) return kind === 'first' ? ledger.reportFound() : ledger.reportMissing();
    if (kind !== 'clock') ledger.reportFound();
    else if (!blind && index > last.index) ledger.reportMissing();
    // The next pass has come on time, so the one before did not stop early: it ran faster.
    if (kind === 'next' && !last.complete && attempt)
      ledger.record(attempt.record(true, this.context, this.settings.envelopeFactor), part);
  }

  private losePlace(): null {
    this.ledger.losePlace(this.loaded && !this.ledger.progress.part);
    this.strained.length = 0;
    return (this.attempt = null);
  }
}
