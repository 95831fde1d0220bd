import { COSTS } from './costs.js';
import type { Guess } from './guess.js';

/** The most guesses that are kept, which bounds the work for a slice. */
export const BEAM = 32;
/** Two guesses that entered a pass within this many slices of each other mean the same cut. */
const SAME_ENTRY = 12;

export const cheaper = (a: Guess, b: Guess): Guess => (b.cost < a.cost ? b : a);

/** Whether a guess has another cut as its latest than the best one has, and not only a different timing. */
function contradicts(guess: Guess, best: Guess): boolean {
  const [own, other] = [guess.cutting ? guess : guess.before, best.cutting ? best : best.before];
  if (guess.mode === 'astray') return guess.cutting && best.mode !== 'astray';
  const entersEarlier = guess.cutting && !best.cutting && guess.stretch.pass === best.stretch.pass;
  if (entersEarlier && guess.entered > (other?.number ?? 0)) return false;
  if (!own || !other) return own !== other;
  return (
    other.mode === 'astray' ||
    own.stretch.pass !== other.stretch.pass ||
    Math.abs(own.entered - other.entered) > SAME_ENTRY
  );
}

/** The guesses that could still win. Of those in one state, which have the same future, only the cheapest is kept. */
export class Beam {
  guesses: Guess[] = [];
  best: Guess | null = null;
  /** Whether no guess that contradicts the best one is nearly as cheap. */
  sure = false;
  /** The cost above which a guess for the next slice is of no use. */
  bound = Infinity;
  private next: Guess[] = [];
  /** For each state, where in `next` its guess is. An entry from an earlier slice is recognised as such. */
  private readonly slots: Int32Array;

  constructor(stretches: number) {
    this.slots = new Int32Array(8 * stretches + 1);
  }

  /** Whether every guess that could well win is in the best one's stretch. */
  get sureOfStretch(): boolean {
    const { stretch, cost = 0 } = this.best ?? {};
    return this.guesses.every((guess) => guess.stretch === stretch || guess.cost > cost + 2 * COSTS.rival);
  }

  add(guess: Guess): void {
    const { next, slots } = this;
    const state = this.stateOf(guess);
    const rival: Guess | undefined = next[slots[state]];
    if (!rival || this.stateOf(rival) !== state) slots[state] = next.push(guess) - 1;
    else if (guess.cost < rival.cost) next[slots[state]] = guess;
    this.bound = Math.min(this.bound, guess.cost + COSTS.dropped);
  }

  /** Ends a slice, with `room` for more guesses than usual. */
  advance(room: number): Guess {
    const kept = this.next.filter(({ cost }) => cost <= this.bound);
    this.guesses = kept.length > BEAM + room ? kept.sort((a, b) => a.cost - b.cost).slice(0, BEAM + room) : kept;
    const best = (this.best = this.guesses.reduce(cheaper));
    this.sure = !this.guesses.some((guess) => guess.cost < best.cost + COSTS.rival && contradicts(guess, best));
    this.next = [];
    this.bound = Infinity;
    return best;
  }

  keepOnly(guess: Guess): void {
    [this.guesses, this.best, this.sure] = [[guess], guess, true];
  }

  /** The best guess has been acted on, so those that contradict it are dropped. */
  commit(): void {
    const { best } = this;
    if (best) this.guesses = this.guesses.filter((guess) => !contradicts(guess, best));
  }

  private stateOf({ stretch, mode, pace, entered }: Guess): number {
    if (mode === 'astray') return 0;
    const otherCut = this.best && Math.abs(entered - this.best.entered) > SAME_ENTRY;
    return 8 * stretch.index + 1 + (otherCut ? 4 : 0) + (mode === 'waiting' ? 2 : 0) + (pace === 1 ? 1 : 0);
  }
}
