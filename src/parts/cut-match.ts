import { meanForces, resultant } from '../common/forces.js';
import { EnvelopeWatch, possibleFeed, type Excursion } from './compare.js';
import type { Slice } from './cut-recorder.js';
import { levelOf, type RecordedCut } from './example.js';
import { runStateOf } from './lathe-run.js';
import { FASTEST_KNOB, paceTolerance, type PassAttempt } from './pass-attempt.js';
import { slackOf } from './signature.js';
import type { Place } from './tracker.js';

/** By how much the best candidate must beat the second before anything is said of the place. */
export const CLEAR_LEAD = 3.5;
const HOPELESS = 40;
/** A push under this, in N, where a far heavier pass is due, is coolant or the turret. */
const STRAY_N = 70;

export interface Decision {
  attempt: PassAttempt;
  /** It ran to the end of the pass; and what it costs to believe that. */
  complete: boolean;
  completionCost: number;
  /** By how much it beats the second. */
  lead: number;
  rate: number;
  /** Its timing is unlike the signature's. */
  strained: boolean;
  /** Its timing and its forces are as taught, and nothing else comes near. */
  plain: boolean;
}

/** Weighs what one cut may be, while it runs. */
export class CutMatch {
  private leader: PassAttempt | null = null;
  private envelope: { of: PassAttempt; watch: EnvelopeWatch } | null = null;

  constructor(
    private attempts: PassAttempt[],
    private readonly envelopeFactor: number,
  ) {
    this.rank();
  }

  /** The one that is clearly best so far. */
  get leading(): PassAttempt | null {
    return this.leader;
  }

  /** Returns an excursion of the leading pass, once it has lasted. */
  add(slice: Slice): Excursion | null {
    for (const attempt of this.attempts) attempt.add(slice);
    this.rank();
    const { leader } = this;
    if (!leader || slice.ramp || resultant(slice) < STRAY_N) return null;
    const { aligner } = leader;
    if (this.envelope?.of !== leader)
      this.envelope = { of: leader, watch: new EnvelopeWatch(aligner.pass, this.envelopeFactor) };
    // Until the pass ends, a knob that is unreported, or reported late, can explain a good deal.
    const [slowest, fastest] = possibleFeed(slice.feed, aligner.best.rate);
    return this.envelope.watch.add(slice.fz, aligner.range(0), [
      0.45 * slowest,
      (aligner.knobKnown ? 1.2 : FASTEST_KNOB) * fastest,
    ]);
  }

  place(ahead: number): Place | null {
    if (!this.leader) return null;
    const { aligner, candidate } = this.leader;
    const { best, pass } = aligner;
    return {
      pass: candidate.index + 1,
      position: best.position + ahead * best.rate,
      range: aligner.range(ahead),
      offPace: Math.abs(Math.log(best.rate)) > paceTolerance(pass),
      taught: pass,
    };
  }

  isStray({ slices }: RecordedCut): boolean {
    const force = resultant(meanForces(slices));
    return force < STRAY_N && this.attempts.every(({ aligner }) => force < 0.4 * resultant(levelOf(aligner.pass)));
  }

  /** What the whole cut most likely was; null when nothing fits. */
  decide({ flags, lathe }: RecordedCut): Decision | null {
    if (flags.includes('zero-unconfirmed')) return null;
    const broken = flags.includes('incomplete');
    const [best, second] = this.attempts
      .map((attempt) => ({ attempt, ...attempt.ending(broken || runStateOf(lathe) === 'paused') }))
      .filter(({ fits }) => fits)
      .sort((a, b) => a.cost - b.cost);
    if (!best) return null;
    const { attempt, completionCost } = best;
    const { aligner, candidate } = attempt;
    const complete = best.complete && !broken;
    const [lead, rate] = [second ? second.cost - best.cost : Infinity, attempt.rate(complete)];
    const off = (from: number): boolean =>
      Math.abs(Math.log(rate / from)) > 0.12 + slackOf(aligner.pass) / aligner.pass.seconds;
    const strained = (off(1) && off(aligner.rateBefore)) || (!complete && !broken) || candidate.cost >= 5;
    const plain = !strained && lead >= CLEAR_LEAD && aligner.best.levelCost < 4;
    return { attempt, complete, completionCost, lead, rate, strained, plain };
  }

  private rank(): void {
    const { attempts } = this;
    attempts.sort((a, b) => a.cost - b.cost);
    const [best, second] = attempts;
    if (second && attempts[attempts.length - 1].cost > best.cost + HOPELESS) attempts.pop();
    this.leader = best && (!second || second.cost - best.cost >= CLEAR_LEAD) ? best : null;
  }
}
