import { meanForces, resultant } from '../common/forces.js';
import { EnvelopeWatch, possibleFeed, type Excursion } from './compare.js';
import type { Slice } from './cut-recorder.js';
import { levelOf, type RecordedCut } from './example.js';
import { runStateOf } from './lathe-run.js';
import { FASTEST_KNOB, paceTolerance, type PassAttempt } from './pass-attempt.js';
import { slackOf } from './signature.js';
import type { Place } from './tracker.js';

/** The cost margin by which the best candidate must beat the second before the place is reported. */
export const CLEAR_LEAD = 3.5;
const HOPELESS = 40;
/** A force under this, in N, where a far heavier pass is due, comes from coolant or the turret. */
const STRAY_N = 70;

export interface Decision {
  attempt: PassAttempt;
  /** Whether the cut ran to the end of the pass, and the extra cost of assuming so. */
  complete: boolean;
  completionCost: number;
  /** The cost margin over the second-best candidate. */
  lead: number;
  rate: number;
  /** The cut's timing differs from the signature's. */
  strained: boolean;
  /** Timing and forces are as taught, and no other candidate comes close. */
  plain: boolean;
}

/** Ranks the candidates for one cut while it runs. */
export class CutMatch {
  private leader: PassAttempt | null = null;
  private envelope: { of: PassAttempt; watch: EnvelopeWatch } | null = null;

  constructor(
    private attempts: PassAttempt[],
    private readonly envelopeFactor: number,
  ) {
    this.rank();
  }

  /** The attempt that is clearly best so far, if any. */
  get leading(): PassAttempt | null {
    return this.leader;
  }

  /** Adds a slice. Returns an excursion from the leading pass's envelope, once it has lasted. */
  add(slice: Slice): Excursion | null {
    for (const attempt of this.attempts) attempt.add(slice);
    this.rank();
    const { leader } = this;
    if (!leader || slice.ramp || resultant(slice) < STRAY_N) return null;
    const { aligner } = leader;
    if (this.envelope?.of !== leader)
      this.envelope = { of: leader, watch: new EnvelopeWatch(aligner.pass, this.envelopeFactor) };
    // Until the pass ends, allow a wide range of feeds: the override may be unreported, or reported late.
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

  /** The pass that the finished cut most likely was; null when nothing fits. */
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
