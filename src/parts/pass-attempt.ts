import { Aligner, totalCost } from './aligner.js';
import type { Candidate } from './candidates.js';
import { findExcursion, findRubbing, wearAlong } from './compare.js';
import type { Slice } from './cut-recorder.js';
import type { RecordedCut } from './example.js';
import type { PassRecord } from './part-record.js';
import { slackOf, type TaughtPass } from './signature.js';
import { measureSurface, type PlacedSlice } from './surfaces.js';
import type { TrackerContext } from './tracker.js';

/** The cost of assuming that a pass stopped before its end, when the control has reported no hold. */
const STOPPING_EARLY = 8.5;

export const FASTEST_KNOB = 1.5;

/** The smallest change of rate that the timing of a pass can show. */
export const paceTolerance = (pass: TaughtPass): number => Math.max(0.03, slackOf(pass) / pass.seconds);

/** One candidate being aligned with its pass, and the cuts of that pass so far. */
export class PassAttempt {
  private constructor(
    readonly candidate: Candidate,
    readonly aligner: Aligner,
    private cuts: RecordedCut[],
    /** Whether the pass's beginning was seen. */
    private readonly fromStart: boolean,
  ) {}

  static begin(candidate: Candidate, pass: TaughtPass, rate: number, knobKnown: boolean): PassAttempt {
    return new PassAttempt(
      candidate,
      new Aligner(pass, rate, knobKnown, candidate.position),
      [],
      candidate.position < 0.3,
    );
  }

  resumed(candidate: Candidate): PassAttempt {
    return new PassAttempt(candidate, this.aligner.resumed(), this.cuts, this.fromStart);
  }

  get cost(): number {
    return this.candidate.cost + totalCost(this.aligner.best);
  }

  add(slice: Slice): void {
    this.aligner.add(slice);
  }

  /** How well the cut that has just ended fits: as the whole rest of the pass, or as a piece of it. */
  ending(held: boolean): { cost: number; complete: boolean; completionCost: number; fits: boolean } {
    const { aligner, candidate } = this;
    const { best, pass, compared } = aligner;
    const completion = aligner.completion();
    const short = best.position < pass.seconds - slackOf(pass);
    const early = short ? totalCost(best) + (held ? 1 : STOPPING_EARLY) : Infinity;
    const complete = completion.cost <= early;
    const shapeCost = complete ? completion.cost - totalCost(completion.guess) + completion.guess.cost : best.cost;
    return {
      cost: candidate.cost + Math.min(early, completion.cost),
      complete,
      completionCost: completion.cost - totalCost(best),
      fits: shapeCost < Math.max(36, 12 + 0.5 * compared),
    };
  }

  end(cut: RecordedCut): void {
    this.cuts = [...this.cuts, cut];
  }

  /** The rate at the end of the cut, relative to what the reported overrides explain. */
  rate(complete: boolean): number {
    return complete ? this.aligner.completion().guess.rate : this.aligner.best.rate;
  }

  record(complete: boolean, { spots }: TrackerContext, envelopeFactor: number): PassRecord {
    const { aligner, cuts } = this;
    const { pass: taught } = aligner;
    const reached = complete ? taught.seconds : aligner.best.position;
    const path = aligner.path(complete ? aligner.completion().guess : aligner.best, reached);
    let reckoned = 0;
    const slices = cuts.flatMap(({ id, slices: own }) =>
      own.map((slice): PlacedSlice => ({
        ...slice,
        ...path((reckoned += slice.advance) - slice.advance / 2),
        cut: id,
      })),
    );
    const flags = [...new Set(cuts.flatMap((cut) => cut.flags))];
    const run = { slices, seconds: taught.seconds, reached, paceTolerance: paceTolerance(taught), flags };
    const pass = this.candidate.index + 1;
    return {
      pass,
      cuts: cuts.map(({ id }) => id),
      whole: complete && this.fromStart,
      flags,
      tool: taught.tool,
      surfaces: spots.filter((spot) => spot.pass === pass).flatMap((spot) => measureSurface(spot, run) ?? []),
      wear: wearAlong(taught, slices),
      // A pass that ended early may have run faster, at a feed that no control reported.
      excursion: findExcursion(
        taught,
        slices,
        envelopeFactor,
        complete || aligner.knobKnown ? 0 : Math.min(FASTEST_KNOB, this.rate(true)),
      ),
      rubbing: findRubbing(taught, slices),
    };
  }
}
