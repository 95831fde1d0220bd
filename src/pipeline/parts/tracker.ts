import { distance, meanForces, minus, resultant } from '../../common/forces.js';
import { mean, sum } from '../../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import type { CutSummary } from '../signal/types.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { acceptsForce } from './accepted.js';
import { findExcursion, flagsOf, OUT_SECONDS } from './compare.js';
import { Follower } from './follower.js';
import type { Guess } from './guess.js';
import { paceOf } from './lathe-run.js';
import { PartLedger, type JobContext, type Progress } from './part-ledger.js';
import type { OpenPart, PassRecord } from './part-record.js';
import { latestSlices, visitsOf, type Visit } from './path.js';
import type { RunWatch } from './run-watch.js';
import type { Signature } from './signature.js';
import { LIGHT_CUT_N, RAMP_REST, rampsOf, SHORTEST_GAP, SLICE_SECONDS, slicesIn, type Slice } from './slices.js';

/** The range of a feed knob that no control reports, as far as it can explain a force before the pass has ended. */
const UNSEEN_KNOB = [0.3, 1.5] as const;
/** The share of a cut that is left off at each end when its means are taken. */
const TRIM = 0.1;
/** In seconds: what a report or a pause may take beyond what was taught. */
const GRACE = 0.25;
/** Without a CNC, a part is given up when nothing has been cut for this many seconds beyond its end. */
const LONGEST_HOLD = 120;

/** A cut that has ended, and is known to be this pass of this part. */
export interface PlacedCut {
  record: PassRecord;
  part: OpenPart;
}

/** Announces the cuts of a part that is followed. Times are in sample time. */
export interface CutSink {
  /** Returns the cut's id, or null if none may begin now. */
  begin(start: number): string | null;
  end(cut: CutSummary, placed: PlacedCut | null): void;
}

function summaryOf(all: readonly Guess[], secondsAt: (number: number) => number): CutSummary {
  const guesses = all.slice(
    0,
    1 + all.findLastIndex(({ slice, zero }) => distance(slice, zero) > slice.threshold) || 1,
  );
  const forces = guesses.map(({ slice, zero }) => minus(slice, zero));
  const last = guesses.length - 1;
  const [head, tail] = rampsOf(forces.map(resultant));
  const trim = Math.floor(TRIM * guesses.length);
  const middle = guesses.slice(trim, last + 1 - trim);
  const temperature = mean(middle.map(({ slice }) => slice.temperature ?? NaN));
  return {
    start: secondsAt(guesses[0].number) + head,
    end: secondsAt(guesses[last].number + 1) - tail,
    forces: meanForces(forces.slice(trim, last + 1 - trim)),
    temperature: Number.isNaN(temperature) ? null : temperature,
    flags: flagsOf(guesses.map(({ slice }) => slice)),
  };
}

/** Turns the follower's best guess into cuts, passes and parts. */
export class Tracker {
  readonly follower: Follower;
  readonly ledger: PartLedger;
  private readonly runs: RunWatch;
  /** The best guess at each slice of the open cut. */
  private cut: { id: string; guesses: Guess[] } | null = null;
  /** The number of the last slice that the ledger has, or that was dropped. */
  private settled = 0;
  /** For how long nothing has been cut while the lathe was not reported to be held. */
  private quietSeconds = 0;
  /** What the CNC has reported since the last visit. */
  private reported: 'started' | 'ended' | null = null;
  private start = 0;
  private broken = true;

  constructor(
    private readonly context: JobContext,
    readonly signature: Signature,
    progress: Progress,
    private readonly cuts: CutSink,
  ) {
    this.runs = context.runs;
    this.follower = new Follower(signature);
    this.ledger = new PartLedger(context, signature, progress);
  }

  /** The best guess, if the place can be relied on. */
  get known(): Guess | null {
    const { best, sure } = this.follower.beam;
    const known = best && sure && best.mode !== 'astray' && !this.broken && !this.ledger.otherJob;
    return known && !this.runs.isByHand(best.slice.timeMs) ? best : null;
  }

  /** `start` is the slice's, in sample time. `zero` is the signal's own. */
  add(slice: Slice, start: number, zero: Forces): void {
    const { follower, ledger, runs } = this;
    if (this.broken) this.resume(slice.timeMs);
    this.start = start;
    follower.mayRestart = !this.inRun;
    const best = follower.add(slice, zero);
    const { state } = runs;
    const forceful = best.cutting && distance(slice, best.zero) > slice.threshold;
    const held = (state !== 'running' && state !== 'unknown') || !paceOf(slice.lathe);
    // A slice that is being caught up on belongs to a cut that was announced before.
    this.quietSeconds = this.cut || slice.cut || held ? 0 : this.quietSeconds + (best.cutting ? 0 : SLICE_SECONDS);

    if (this.cut && this.hasLeftCut(best, this.cut.guesses)) this.endCut();
    if (this.cut && best.cutting) this.cut.guesses.push(best);
    else if (!this.cut && forceful) this.beginCut(best);
    if (this.cut) {
      slice.cut = this.cut.id;
      return this.watchEnvelope(best);
    }
    if (best.cutting || (best.before && best.number - best.before.number < SHORTEST_GAP)) return;
    this.settle(false);
    if (ledger.finished && ledger.mayHideLoss(slice.timeMs)) return;
    if (this.reported === 'ended') return this.endRun();
    // The cuts that could settle a doubt may never come.
    if (!ledger.progress.missed && this.isOverdue(best)) this.settle(true);
    const overdue = this.isOverdue(best);
    if (!ledger.finished) {
      if (overdue && !ledger.guessed) ledger.reportMissing(ledger.due, runs.startMs ?? 0);
      if (!this.inRun && this.quietSeconds > LONGEST_HOLD && this.quietSeconds > LONGEST_HOLD + this.remainingSeconds)
        ledger.closePart();
    } else if (!this.inRun && (overdue || ledger.progress.part?.passes.at(-1)?.rate === 1 || held)) ledger.closePart();
  }

  onRun(change: 'started' | 'stopped' | 'ended'): void {
    const { ledger } = this;
    // A cut after the last pass counts, even if it is not known what it was.
    if (change !== 'started' && ledger.finished && !this.cut && this.follower.best?.before?.slice.cut)
      this.settle(true, this.signature.lead !== null && !this.reported);
    if (change !== 'started' && ledger.finished) {
      if (!this.broken && ledger.mayHideLoss(this.follower.best?.slice.timeMs ?? Infinity)) {
        this.reported = 'ended';
        return;
      }
      ledger.closePart();
      if (!this.cut) this.follower.endRun();
    } else if (change !== 'stopped') this.reported = change;
    if (change === 'ended' && this.reported === 'ended' && !this.cut) this.endRun();
    // A run may be started again at a later tool.
    if (change === 'started') [ledger.blind, this.quietSeconds] = [!!ledger.progress.part, 0];
  }

  /** The signal has stopped, or this job is being left. */
  interrupt(signalStopped = true): void {
    if (this.broken) return;
    const { best } = this.follower;
    if (signalStopped && best?.cutting && this.cut) best.slice.flags = [...best.slice.flags, 'incomplete'];
    if (this.cut) this.endCut(true);
    this.settle(true);
    if (this.ledger.finished && !this.inRun) this.ledger.closePart();
    this.broken = this.ledger.blind = true;
  }

  /** Whether the CNC marks the parts, and has reported no end or start since the last visit. */
  private get inRun(): boolean {
    return this.signature.lead !== null && this.runs.inRun && (!this.reported || !this.ledger.progress.part);
  }

  /** The seconds from the start of the first pass to a position in a pass. */
  private clockAt(pass: number, position: number): number {
    return (this.follower.timeline.find((one) => one.pass === pass && one.kind !== 'air')?.clock ?? 0) + position;
  }

  private get remainingSeconds(): number {
    const { last } = this.ledger.progress;
    return this.follower.seconds - (last ? this.clockAt(last.index, last.position) : 0);
  }

  private resume(nowMs: number): void {
    const { last } = this.ledger.progress;
    const away = last ? (nowMs - last.endMs) / 1000 : Infinity;
    // The lathe may be in another part by now, whose passes must not complete this one.
    if (away < 0 || away > this.remainingSeconds) this.ledger.closePart();
    const open = this.ledger.progress.last;
    this.follower.resumeAt(open && this.clockAt(open.index, open.position) + away);
    this.broken = false;
  }

  private hasLeftCut(best: Guess, guesses: readonly Guess[]): boolean {
    const latest = guesses[guesses.length - 1];
    // A doubt about which pass it was seldom outlasts a second gap.
    if (!best.cutting) return best.number - latest.number >= (this.follower.beam.sure ? 1 : 2) * SHORTEST_GAP;
    // Another pass has begun, unless the best guess has only changed its mind about this cut.
    const enteredLater = best.entered > guesses[0].number + SHORTEST_GAP && best.entered !== latest.entered;
    return enteredLater && best.mode === 'on' && best.stretch.pass !== latest.stretch.pass && best.finished;
  }

  private beginCut(best: Guess): void {
    const guesses = [best];
    for (let one = best.before; one?.number === guesses[0].number - 1 && one.entered === best.entered; one = one.before)
      guesses.unshift(one);
    // A light force is a cut only where a light pass is known to be.
    const lightPass =
      (this.follower.beam.sure || guesses.length > RAMP_REST) && best.mode === 'on' && best.stretch.high < LIGHT_CUT_N;
    if (guesses.length < 2 || !(lightPass || distance(best.slice, best.zero) > LARGEST_PUSH_N)) return;
    const id = this.cuts.begin(this.start - (guesses.length - 1) * SLICE_SECONDS);
    if (id === null) return;
    this.cut = { id, guesses };
    this.runs.onCut(best.slice.timeMs);
  }

  private endCut(all = false): void {
    const { cut, ledger } = this;
    const { number = 0 } = this.follower.best ?? {};
    if (!cut) return;
    const record = this.settle(all);
    const { part } = ledger.progress;
    const placed = record?.cuts.includes(cut.id) && part && !ledger.otherJob ? { record, part } : null;
    this.cut = null;
    this.cuts.end(
      summaryOf(cut.guesses, (slice) => this.start + (slice - number) * SLICE_SECONDS),
      placed,
    );
  }

  /** Hands the ledger the visits that are beyond doubt, or with `all` the best account as it stands. */
  private settle(all: boolean, wasInRun = false): PassRecord | null {
    const { follower, runs } = this;
    const { best } = follower;
    if (!best || (best.cutting ? best.number : (best.before?.number ?? 0)) <= this.settled) return null;
    if (runs.isByHand(best.slice.timeMs)) {
      this.settled = best.number;
      follower.endRun();
      runs.forgetCuts();
    }
    if (this.settled === best.number || (!all && (!follower.beam.sure || runs.startPresumed))) return null;
    let record: PassRecord | null = null;
    for (const visit of visitsOf(best, this.settled, all)) {
      if (this.skipsFirstPass(visit)) this.ledger.reportMissing(this.ledger.due, runs.startMs ?? 0);
      record = this.ledger.take(visit, wasInRun || this.inRun);
      this.settled = visit.last;
      if (this.reported === 'started' && (record || this.ledger.progress.part)) this.reported = null;
    }
    follower.beam.commit();
    return record;
  }

  /** A run may be started at a later tool, but not at a later pass of the first one. */
  private skipsFirstPass({ pass }: Visit): boolean {
    const { ledger, signature } = this;
    if (this.reported !== 'started' || ledger.progress.part || pass === null || pass <= ledger.due.pass) return false;
    const { tool } = signature.passes[0];
    return tool !== null && signature.passes.slice(0, pass).every((one) => one.tool === tool);
  }

  private endRun(): void {
    const { ledger } = this;
    this.settle(true);
    const { part, last } = ledger.progress;
    const { best } = this.follower;
    // A run that ends at its usual time was not reset, so what it lacks has cut nothing.
    const endsOnTime = (fromMs: number, seconds: number, { timeMs, lathe }: Slice): boolean => {
      const late = (timeMs - fromMs) / 1000 - seconds - (this.signature.tail ?? Infinity);
      return late > -GRACE && late < lathe.lateness;
    };
    if (part && last && best && !ledger.finished && !ledger.blind)
      if (
        endsOnTime(last.endMs, this.remainingSeconds, best.slice) ||
        endsOnTime(part.startMs, this.follower.seconds, best.slice)
      )
        ledger.reportMissing(ledger.due);
    ledger.closePart();
    this.follower.endRun();
    this.reported = null;
  }

  private isOverdue(best: Guess): boolean {
    return this.quietSeconds > GRACE && this.quietSeconds > this.allowedQuiet(best);
  }

  /** For how many seconds nothing may be cut before a pass is missing. */
  private allowedQuiet({ pace, slice: { lathe } }: Guess): number {
    const { ledger, signature, runs } = this;
    const { passes, lead } = signature;
    const { pass, stoppedAt } = ledger.due;
    const slowed = 1.03 / Math.min(1, pace * paceOf(lathe));
    const leading = this.reported === 'started' && lead !== null ? slowed * lead : 0;
    if (!ledger.progress.part) {
      const { tool } = lathe.cnc?.values ?? {};
      const startsLater = tool !== passes[0].tool && passes.some((one) => one.tool === tool);
      if (this.reported !== 'started' || lead === null || startsLater) return Infinity;
    }
    // The air before the pass that is due. Those that only skim come at no sure time, so all of theirs counts too.
    const first = passes.findLastIndex(({ skims }, i) => i < pass - 1 && !skims) + 1;
    const ahead = stoppedAt === null ? passes.slice(first, pass) : [];
    const air = sum(ahead.map(({ gap, seconds, skims }, i) => (first + i ? gap[1] : 0) + (skims ? seconds : 0)));
    const { holdSeconds } = this.context.settings;
    // A pass that stops is late only from when it should have ended, but a long one must not delay the alarm for long.
    const held = holdSeconds + (stoppedAt === null ? 0 : Math.min(holdSeconds, passes[pass - 1].seconds - stoppedAt));
    return slowed * air + leading + (runs.state === 'running' ? lathe.lateness + GRACE : held);
  }

  /** A long pass that is far too heavy must not wait for its end. */
  private watchEnvelope(best: Guess): void {
    const { envelopeFactor } = this.context.settings;
    const { stretch, spent, gain, slice } = best;
    if (best.number % SHORTEST_GAP || Math.abs(Math.log(gain)) < 0.05 || stretch.kind !== 'level') return;
    if (!best.cutting || spent < 1.5 * OUT_SECONDS || spent * best.pace > stretch.seconds || !this.known) return;
    if (!this.follower.beam.sureOfStretch) return;
    const knob = slice.lathe.cnc?.values.feedOverride === undefined ? UNSEEN_KNOB : ([1, 1] as const);
    const slices = latestSlices(best, slicesIn(OUT_SECONDS));
    const accepts = acceptsForce(this.context.accepted, stretch.pass + 1);
    const excursion = findExcursion(this.signature.passes[stretch.pass], slices, envelopeFactor, knob, accepts);
    // A force that falls may be the end of the pass, or a stop.
    if (excursion && excursion.times > 1) this.ledger.reportExcursion(stretch.pass + 1, excursion);
  }
}
