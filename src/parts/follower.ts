import { pushRecent } from '../common/collections.js';
import { distance } from '../common/forces.js';
import { clamp, sum } from '../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import type { Forces } from '../vocabulary/quantities.js';
import { adapted, COSTS, directionCost, knobCost, lengthCost, misfitOf, sizeCost } from './costs.js';
import type { Guess } from './guess.js';
import { paceOf } from './lathe-run.js';
import { firstNeeded, type Signature } from './signature.js';
import { RAMP_REST, RestFinder, SHORTEST_GAP, SLICE_SECONDS, type Slice } from './slices.js';
import { timelineOf, type Stretch } from './timeline.js';

/** The most guesses that are kept, which bounds the work for a slice. */
const BEAM = 32;
/** All passes begin alike, so after a jump there is room for a guess at each of them, for this many slices. */
const JUMP_SLICES = 10;
/** A change of force lasts if this many slices show it. */
const LASTING = 3;
/** No part is changed in fewer seconds. */
const SHORTEST_RESTART = 3;
/** A place is due by the clock if it is within this many seconds, and this share of the time since the stop. */
const ON_TIME = { seconds: 0.5, share: 0.05 };

const areApart = (a: Pick<Guess, 'entered'>, b: Guess): boolean =>
  Math.abs(a.entered - b.entered) > LASTING * SHORTEST_GAP;
const cheaper = (a: Guess, b: Guess): Guess => (b.cost < a.cost ? b : a);

/**
 * Finds the place in the run: a Viterbi search with a beam, through a hidden semi-Markov model whose states are the
 * stretches of the timeline. costs.ts has the model's numbers.
 */
export class Follower {
  readonly timeline: Stretch[];
  /** From the start of the first pass to the end of the last. */
  readonly seconds: number;
  /** Whether the program may have been reset without a report. */
  mayRestart = true;
  best: Guess | null = null;
  /** Whether no guess that contradicts it explains the run nearly as well as the best guess does. */
  sure = false;
  private guesses: Guess[] = [];
  private next: Guess[] = [];
  /** For each state, where in `next` its cheapest guess is. An entry from an earlier slice is recognised as such. */
  private readonly slots: Int32Array;
  private readonly rests = new RestFinder();
  private readonly passStarts: Stretch[];
  private slice!: Slice;
  private number = 0;
  private jumpedAt = 0;
  private bound = Infinity;
  /** For how many slices there has been no force, and for how many there has been one. */
  private quiet = SHORTEST_GAP;
  private loud = 0;
  private readonly latest: Slice[] = [];
  /** After a break in the signal: the time in the run that the clock expects, or null if there is none. */
  private blind: { clock: number | null } | null = { clock: null };

  constructor(private readonly signature: Signature) {
    this.timeline = timelineOf(signature);
    this.seconds = sum(this.timeline.map(({ seconds }) => seconds));
    this.passStarts = this.timeline.filter((_, i) => this.timeline[i - 1]?.kind === 'air');
    this.slots = new Int32Array(8 * this.timeline.length + 1);
  }

  /** The run is over, so the next cut belongs to a new one. */
  endRun(): void {
    if (this.best) this.guesses = [(this.best = this.betweenParts(this.best.zero))];
    this.sure = true;
  }

  /** The best guess has been acted on, so those that contradict it are dropped. */
  commit(): void {
    const { best } = this;
    if (best) this.guesses = this.guesses.filter((guess) => !this.contradicts(guess, best));
  }

  /** Whether every guess that could still win is in the best one's stretch. */
  get sureOfStretch(): boolean {
    const { stretch, cost = 0 } = this.best ?? {};
    return this.guesses.every((guess) => guess.stretch === stretch || guess.cost > cost + 2 * COSTS.rival);
  }

  /** The signal was missing. `clock` is where the run would be now, in seconds from its first pass. */
  resumeAt(clock: number | null): void {
    this.blind = { clock };
  }

  /** `zero` is used only for the first slice after a break. */
  add(slice: Slice, zero: Forces): Guess {
    [this.slice, this.bound, this.next] = [slice, Infinity, []];
    this.number++;
    pushRecent(this.latest, slice, LASTING);
    const quiet = distance(slice, this.best?.zero ?? zero) < slice.threshold;
    if (this.blind) this.startAnywhere(this.betweenParts(zero), this.blind.clock);
    else {
      const reported = paceOf(slice.lathe) || 1;
      if (this.best) this.moveOn(this.best, reported);
      for (const guess of this.guesses) if (guess !== this.best) this.moveOn(guess, reported);
      const stopped = !quiet && this.quiet >= SHORTEST_GAP ? this.guesses.filter(({ cutting }) => !cutting) : [];
      for (const mode of stopped.length ? (['on', 'waiting', 'astray'] as const) : []) {
        const own = stopped.filter((guess) => guess.mode === mode);
        if (own.length) this.jumpFrom(own.reduce(cheaper));
      }
    }
    [this.quiet, this.loud, this.blind] = [quiet ? this.quiet + 1 : 0, quiet ? 0 : this.loud + 1, null];

    const kept = this.next.filter(({ cost }) => cost <= this.bound);
    const most = this.number > this.jumpedAt + JUMP_SLICES ? BEAM : BEAM + this.passStarts.length;
    const guesses = (this.guesses = kept.length > most ? kept.sort((a, b) => a.cost - b.cost).slice(0, most) : kept);
    const best = (this.best = guesses.reduce(cheaper));
    this.sure = !guesses.some((guess) => guess.cost < best.cost + COSTS.rival && this.contradicts(guess, best));
    // Each guess takes its zero where it has air, with the coolant as it is there.
    const rest = this.rests.add(slice, slice.threshold);
    if (rest)
      for (const guess of guesses) {
        // A corner does not rest, so a guess that has seen nothing but this level in its pass is still in air.
        const { kind } = guess.stretch;
        const inAir =
          guess.mode !== 'on' ||
          kind === 'air' ||
          (kind === 'corner' && this.number - guess.entered < this.rests.length);
        const step = distance(rest, guess.zero);
        const onRamp =
          guess.spent > 2 * RAMP_REST * SLICE_SECONDS &&
          this.rests.length < RAMP_REST &&
          step > slice.threshold / 5 &&
          step < slice.threshold;
        if (!inAir || onRamp || (step > LARGEST_PUSH_N && !slice.calm)) continue;
        guess.zero = rest;
        if (step > slice.threshold) guess.cost += COSTS.zeroSteps;
      }
    return best;
  }

  /** Whether a guess has another pass as its latest than the best one has, and not only a different timing. */
  private contradicts(guess: Guess, best: Guess): boolean {
    const [own, other] = [guess.cutting ? guess : guess.before, best.cutting ? best : best.before];
    if (guess.mode === 'astray') return guess.cutting && best.mode !== 'astray';
    if (
      guess.cutting &&
      !best.cutting &&
      guess.stretch.pass === best.stretch.pass &&
      guess.entered > (other?.number ?? 0)
    )
      return false;
    if (!own || !other) return own !== other;
    return other.mode === 'astray' || own.stretch.pass !== other.stretch.pass || areApart(own, other);
  }

  private betweenParts(zero: Forces): Guess {
    const { slice, number } = this;
    const [stretch] = this.timeline;
    return {
      cost: 0,
      stretch,
      mode: 'on',
      spent: 0,
      stopped: 0,
      pace: 1,
      gain: 1,
      zero,
      finished: true,
      number,
      entered: number,
      slice,
      cutting: false,
      before: null,
    };
  }

  private startAnywhere(from: Guess, clock: number | null): void {
    const { timeline } = this;
    this.offer(from, clock !== null && clock < this.seconds ? COSTS.wait : 0, from.stretch, 'on', 0, 1);
    for (const stretch of timeline.slice(1)) {
      const into = (clock ?? -Infinity) - stretch.clock;
      const due = into > -ON_TIME.seconds && into < stretch.seconds + ON_TIME.seconds;
      const spent = due ? clamp(into, 0, stretch.seconds) : stretch.seconds / 2;
      this.offer(from, due ? 0 : COSTS.jumpToLikely, stretch, 'on', spent, 1);
    }
    this.offer(from, COSTS.goAstray, from.stretch, 'astray', 0, 1);
  }

  /** Stays, stops, strays or goes on to the next stretch. `reported` is the pace that the overrides give. */
  private moveOn(from: Guess, reported: number): void {
    const { stretch, mode, spent, pace } = from;
    if (mode !== 'on') this.offer(from, 0, stretch, mode, spent, pace);
    if (mode === 'astray') return;
    const inAir = stretch.kind === 'air';
    const advance = inAir ? SLICE_SECONDS : SLICE_SECONDS * reported;
    const rate = inAir ? pace * reported : pace;
    // A stretch that is overdue pays as it goes, so that it competes fairly with the guesses that have left it.
    const due = inAir ? stretch.longest : stretch.seconds / pace;
    const paid = spent > due ? lengthCost(stretch, spent, rate) : 0;
    const overdue = spent + advance > due ? lengthCost(stretch, spent + advance, rate) - paid : 0;
    const misfit = this.offer(from, overdue, stretch, 'on', spent + advance, pace);
    // While the force fits and the stretch has time left, no other move can win.
    if (misfit === 1 && (inAir || spent + advance + stretch.slack < due)) return;
    if (from === this.best) this.offer(from, COSTS.goAstray, stretch, 'astray', spent, pace);
    if (mode === 'waiting') return;
    const atEnd =
      spent + stretch.slack >= due ||
      (stretch.kind === 'corner' && this.timeline[stretch.index + 1]?.pass !== stretch.pass);
    if (!inAir && !atEnd && misfit < 1 && this.quiet < SHORTEST_GAP)
      this.offer(from, COSTS.wait, stretch, 'waiting', spent, pace);

    let cost = lengthCost(stretch, spent, rate) - paid + (inAir ? COSTS.enter : 0);
    // Two passes have air between them.
    if (inAir && this.loud * SLICE_SECONDS >= spent && spent > 0 && distance(this.slice, from.zero) > LARGEST_PUSH_N)
      cost += COSTS.jumpToLikely;
    // A new pace may pay off only over the next stretches.
    const turned = knobCost(stretch, spent) - paid;
    const paceNow = turned <= cost ? stretch.seconds / spent : pace;
    if (cost + paid > COSTS.slipInCut && turned > cost)
      this.offer(
        from,
        turned,
        this.timeline[(stretch.index + 1) % this.timeline.length],
        'on',
        advance,
        stretch.seconds / spent,
      );
    // Going on may pass over corners, which last no longer than a slice or two.
    for (let index = stretch.index + 1; index <= stretch.index + 3; index++) {
      const next = this.timeline[index % this.timeline.length];
      this.offer(from, cost, next, 'on', advance, paceNow);
      if (inAir && pace !== 1) this.offer(from, cost + COSTS.usualPace, next, 'on', advance, 1);
      else if (inAir && reported !== 1) this.offer(from, cost + COSTS.usualPace, next, 'on', advance, 1 / reported);
      if (next.kind !== 'corner') break;
      cost += lengthCost(next, 0, paceNow * reported);
    }
  }

  /** Cutting begins. Unless that is expected here, it may be the start of any pass, or a later stretch of this one. */
  private jumpFrom(from: Guess): void {
    const { stretch, mode, spent, pace } = from;
    const { passes } = this.signature;
    const late = mode === 'on' ? spent - stretch.longest : from.stopped;
    const clock = stretch.index ? stretch.clock + Math.min(spent, stretch.longest) + late : Infinity;
    const tolerance = ON_TIME.seconds + ON_TIME.share * Math.max(0, late);
    // Passes that only skim may not have come, or not to their end, but they have taken their time.
    for (let pass = stretch.pass; mode !== 'astray' && passes[pass].skims; pass++) {
      const target = this.passStarts[pass + 1];
      if (target.clock < clock + ON_TIME.seconds) this.offer(from, COSTS.skim, target, 'on', SLICE_SECONDS, pace, true);
    }
    if (stretch.index && mode === 'on' && late < stretch.slack) return;
    this.jumpedAt = this.number;
    const later = mode === 'waiting' ? this.timeline.slice(stretch.index + 1, stretch.index + BEAM) : [];
    const targets = [
      ...this.passStarts,
      ...later.filter(({ pass, kind }) => pass === stretch.pass && kind === 'level'),
    ];
    for (const target of targets) {
      if (mode === 'on' && target.index === stretch.index + 1) continue;
      const beginsTool = !target.from && target.tool !== passes[target.pass - 1]?.tool;
      const beginsPart = !target.from && target.pass <= firstNeeded(this.signature, 0);
      const restarts =
        beginsPart && stretch.index > 0 && ((this.mayRestart && late > SHORTEST_RESTART) || mode === 'astray');
      let cost = beginsTool || Math.abs(target.clock - clock) < tolerance ? COSTS.jumpToLikely : COSTS.jump;
      if (restarts) cost = clock > this.seconds && mode !== 'astray' ? COSTS.nextPart : COSTS.restart;
      else if (beginsTool && !stretch.index && target.tool === this.slice.lathe.cnc?.values.tool)
        cost = COSTS.startAtTool;
      this.offer(from, cost, target, 'on', SLICE_SECONDS, restarts ? 1 : pace, true);
    }
  }

  /** Adds the cost of the slice to a move, and keeps it if it is the cheapest way to its state. Returns the misfit. */
  private offer(
    from: Guess,
    moveCost: number,
    stretch: Stretch,
    mode: Guess['mode'],
    spent: number,
    pace: number,
    jumps = false,
  ): number {
    let cost = from.cost + moveCost;
    if (cost > this.bound) return 1;
    const { slice, number, next, slots } = this;
    const { threshold } = slice;
    const { zero } = from;
    const size = distance(slice, zero);
    const inPass = mode === 'on' && stretch.kind !== 'air';
    const misfit = misfitOf(size, threshold, inPass ? stretch : this.timeline[0], from.gain);
    let gain = stretch.kind === 'air' ? 1 : from.gain;
    if (inPass && misfit !== 1 && size > threshold && this.loud >= this.latest.length - 1) {
      gain = adapted(
        gain,
        this.latest.map((one) => misfitOf(distance(one, zero), threshold, stretch, from.gain)),
      );
      cost += COSTS.gain * Math.abs(Math.log(gain / from.gain));
    }
    const most = inPass ? Infinity : size < LARGEST_PUSH_N ? COSTS.push : mode === 'astray' ? COSTS.astray : Infinity;
    cost += Math.min(most, sizeCost(inPass ? (misfit * from.gain) / gain : misfit));
    if (inPass && size < threshold / 2 && this.quiet >= SHORTEST_GAP - 1) cost += COSTS.airInPass;
    else if (inPass && size > 2 * threshold) {
      if (stretch.kind === 'level') cost += directionCost(slice, zero, size, stretch);
      const reported = slice.lathe.cnc?.values.tool;
      if (reported && stretch.tool && stretch.tool !== reported) cost += COSTS.otherTool;
    }
    const sameVisit =
      mode === 'astray' ? from.mode === mode : !jumps && stretch.kind !== 'air' && from.stretch.kind !== 'air';
    const entered = sameVisit ? from.entered : number;
    const state = this.stateOf(stretch, mode, pace, entered);
    const rival: Guess | undefined = next[slots[state]];
    const taken = rival !== undefined && this.stateOf(rival.stretch, rival.mode, rival.pace, rival.entered) === state;
    if (cost > this.bound || (taken && rival.cost <= cost)) return misfit;
    this.bound = Math.min(this.bound, cost + COSTS.dropped);
    next[taken ? slots[state] : (slots[state] = next.length)] = {
      cost,
      stretch,
      mode,
      spent,
      stopped: mode === 'on' ? 0 : from.stopped + SLICE_SECONDS,
      pace,
      gain,
      zero,
      finished: from.cutting && from.mode === 'on' ? stretch.kind === 'air' && mode === 'on' : from.finished,
      number,
      entered,
      slice,
      cutting: inPass || (mode === 'astray' && size > threshold),
      before: from.cutting ? from : from.before,
    };
    return misfit;
  }

  /** Guesses in one state have the same future, as near as matters, so only the cheapest of them is kept. */
  private stateOf({ index }: Stretch, mode: Guess['mode'], pace: number, entered: number): number {
    const { best } = this;
    if (mode === 'astray') return 0;
    const apart = best && areApart({ entered }, best);
    return 8 * index + 1 + (apart ? 4 : 0) + (mode === 'waiting' ? 2 : 0) + (pace === 1 ? 1 : 0);
  }
}
