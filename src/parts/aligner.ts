import type { Slice } from './cut-recorder.js';
import { slackOf, sliceAt, type Range, type TaughtPass } from './signature.js';

/** The candidate rates, relative to the pace that the reported overrides give: 30 to 200%, in steps of 1.25%. */
const RATE_STEP = 0.0125;
const SLOWEST = Math.round(Math.log(0.3) / RATE_STEP);
const RATES = Float64Array.from({ length: Math.round(Math.LN2 / RATE_STEP) - SLOWEST + 1 }, (_, k) =>
  Math.exp((k + SLOWEST) * RATE_STEP),
);
/**
 * A cost of 1 is one slice that does not fit at all. Stock and wear shift the force level of a whole pass, so the cost
 * for a wrong level is capped at this.
 */
const MOST_FOR_LEVEL = 8;
/** The smoothing factor by which a lasting offset from the taught forces stops counting as a difference in shape. */
const OFFSET_SMOOTHING = 0.1;
/** A guess that costs this much more than the best is ruled out. */
const PLAUSIBLE = 12;

/** A point at which the rate changed. `reckoned` is the position computed from the reported overrides alone. */
interface Knot {
  reckoned: number;
  position: number;
  before: Knot | null;
}

/** One guess at how fast the pass has run, and so at where the tool is. */
export interface Guess {
  rate: number;
  position: number;
  /** The cost of its rate changes, and of each slice whose shape did not fit. */
  cost: number;
  levelCost: number;
  /** The smoothed offsets from the taught ln Fz, Fy/Fz and Fx/Fz. */
  main: number;
  feed: number;
  passive: number;
  knot: Knot;
}

export const totalCost = ({ cost, levelCost }: Guess): number => cost + Math.min(MOST_FOR_LEVEL, levelCost);
const beyond = (value: number, free: number, unit: number): number => (Math.max(0, Math.abs(value) - free) / unit) ** 2;

const shapes = new WeakMap<TaughtPass, [main: number, feed: number, passive: number][]>();

const shapeOf = (fx: number, fy: number, fz: number): [number, number, number] => {
  const main = Math.max(fz, 5);
  return [Math.log(main), fy / main, fx / main];
};

/**
 * Aligns a running cut with a taught pass. It keeps the best guess for each rate, and any guess may branch off the best
 * one, so an unreported override can change in mid-pass. The work per slice does not depend on the length of the pass.
 */
export class Aligner {
  best: Guess;
  /** How many slices have been compared. */
  compared = 0;
  private guesses: Guess[];
  private reckoned = 0;
  private readonly shape: [number, number, number][];

  /**
   * `rateBefore` is the previous pass's rate. If the override is reported (`knobKnown`), a change of rate costs more.
   */
  constructor(
    readonly pass: TaughtPass,
    readonly rateBefore: number,
    readonly knobKnown: boolean,
    position = 0,
  ) {
    this.shape = shapes.get(pass) ?? pass.fz.map((fz, i) => shapeOf(pass.fx[i], pass.fy[i], fz));
    shapes.set(pass, this.shape);
    const knot = { reckoned: 0, position, before: null };
    this.guesses = Array.from(RATES, (own) => {
      // An override is most often turned back to 100%, so that is cheap too.
      const cost = Math.min(this.changeCost(own, rateBefore), 1.5 + this.changeCost(own, 1));
      return { rate: own, position, cost, levelCost: 0, main: 0, feed: 0, passive: 0, knot };
    });
    this.best = this.cheapest(totalCost);
  }

  /** A copy for continuing after a hold, with the cost so far reset. */
  resumed(): Aligner {
    const copy = new Aligner(this.pass, this.rateBefore, this.knobKnown);
    const { cost } = this.best;
    copy.guesses = this.guesses.map((guess) => ({ ...guess, cost: guess.cost - cost, levelCost: 0 }));
    copy.reckoned = this.reckoned;
    copy.best = copy.cheapest(totalCost);
    return copy;
  }

  add(slice: Slice): void {
    const { pass, shape, guesses } = this;
    const [main, feed, passive] = shapeOf(slice.fx, slice.fy, slice.fz);
    const end = pass.seconds + slackOf(pass);
    const smoothing = this.compared ? OFFSET_SMOOTHING : 1;
    for (const guess of guesses) {
      const middle = guess.position + (slice.advance * guess.rate) / 2;
      guess.position += slice.advance * guess.rate;
      if (middle > end) guess.cost += 1;
      if (middle > end || slice.ramp) continue;
      const taught = shape[sliceAt(pass, middle)];
      const a = main - taught[0];
      const b = feed - taught[1];
      const c = passive - taught[2];
      if (this.compared)
        guess.cost += Math.min(
          1,
          beyond(a - guess.main, 0.05, 0.12) +
            beyond(b - guess.feed, 0.03, 0.12) +
            beyond(c - guess.passive, 0.03, 0.12),
        );
      guess.levelCost += 0.4 * Math.min(1, beyond(a, 0.2, 0.2) + beyond(b, 0.1, 0.15) + beyond(c, 0.1, 0.15));
      guess.main += smoothing * (a - guess.main);
      guess.feed += smoothing * (b - guess.feed);
      guess.passive += smoothing * (c - guess.passive);
    }
    if (!slice.ramp) this.compared++;
    this.reckoned += slice.advance;
    this.branch();
  }

  /** The range of plausible positions, from now until `ahead` seconds later. */
  range(ahead: number): Range {
    const limit = totalCost(this.best) + PLAUSIBLE;
    let [from, to] = [Infinity, -Infinity];
    for (const guess of this.guesses) {
      if (totalCost(guess) > limit) continue;
      from = Math.min(from, guess.position);
      to = Math.max(to, guess.position + ahead * guess.rate);
    }
    return [from, to];
  }

  /** The best guess on the assumption that the pass has just ended, and its cost. */
  completion(): { guess: Guess; cost: number } {
    const slack = slackOf(this.pass);
    const costOf = (guess: Guess): number =>
      totalCost(guess) + ((1.5 * (guess.position - this.pass.seconds)) / slack) ** 2;
    const guess = this.cheapest(costOf);
    return { guess, cost: costOf(guess) };
  }

  /** Maps reckoned positions to positions in the taught pass, by a guess whose last segment is stretched to `end`. */
  path({ knot }: Guess, end: number): (reckoned: number) => { position: number; rate: number } {
    const last = { reckoned: this.reckoned, position: end, before: knot };
    return (reckoned) => {
      let to: Knot = last;
      while (to.before?.before && to.before.reckoned > reckoned) to = to.before;
      const from = to.before ?? to;
      const rate = (to.position - from.position) / (to.reckoned - from.reckoned || 1);
      return { position: from.position + rate * (reckoned - from.reckoned), rate };
    };
  }

  /** The cost of a change of rate: a fixed part, and a part for each unit of its logarithm. */
  private get rateChange(): { fixed: number; slope: number } {
    return this.knobKnown ? { fixed: 4, slope: 35 } : { fixed: 3, slope: 25 };
  }

  private changeCost(rate: number, from: number): number {
    const change = Math.abs(Math.log(rate / from));
    const { fixed, slope } = this.rateChange;
    return Math.min(fixed, (change / 0.015) ** 2) + slope * change;
  }

  private cheapest(costOf: (guess: Guess) => number): Guess {
    let [best, lowest] = [this.guesses[0], Infinity];
    for (const guess of this.guesses) {
      const cost = costOf(guess);
      if (cost < lowest) [best, lowest] = [guess, cost];
    }
    return best;
  }

  private branch(): void {
    const { guesses } = this;
    const best = (this.best = this.cheapest(totalCost));
    const [lowest, index] = [totalCost(best), guesses.indexOf(best)];
    const { fixed, slope } = this.rateChange;
    let knot: Knot | undefined;
    for (let k = 0; k < guesses.length; k++) {
      const change = fixed + 2 + slope * RATE_STEP * Math.abs(k - index);
      if (totalCost(guesses[k]) <= lowest + change) continue;
      knot ??= { reckoned: this.reckoned, position: best.position, before: best.knot };
      const guess = guesses[k];
      guess.position = best.position;
      guess.cost = best.cost + change;
      guess.levelCost = best.levelCost;
      guess.main = best.main;
      guess.feed = best.feed;
      guess.passive = best.passive;
      guess.knot = knot;
    }
  }
}
