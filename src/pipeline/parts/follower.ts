import { distance } from '../../common/forces.js';
import { clamp, sum } from '../../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { BEAM, Beam, cheaper } from './beam.js';
import { COSTS, knobCost, lengthCost } from './costs.js';
import { STRUCK_SLICES, type Guess } from './guess.js';
import { paceOf } from './lathe-run.js';
import { Sensing } from './sensing.js';
import { firstNeeded, type Signature } from './signature.js';
import { SHORTEST_GAP, SLICE_SECONDS, type Slice } from './slices.js';
import { timelineOf, type Stretch } from './timeline.js';

/** All passes begin alike, so after a jump there is room for a guess at each of them, for this many slices. */
const JUMP_SLICES = 10;
/** A force in air that is this many times the heaviest taught one is a collision, however short. */
const BEYOND_PASSES = 1.5;
/** No part is changed in fewer seconds. */
const SHORTEST_RESTART = 3;
/** A place is due by the clock if it is within this many seconds, and this share of the time since the stop. */
const ON_TIME = { seconds: 0.5, share: 0.05 };

/**
 * Finds the place in the run: a Viterbi search through a hidden semi-Markov model, whose states are the stretches of
 * the timeline. This file has its moves, sensing.ts the fit of a slice, and costs.ts all its numbers.
 */
export class Follower {
  readonly timeline: Stretch[];
  /** From the start of the first pass to the end of the last. */
  readonly seconds: number;
  readonly beam: Beam;
  /** Whether the program may have been reset without a report. */
  mayRestart = true;
  private readonly sensing = new Sensing();
  private readonly passStarts: Stretch[];
  private readonly heaviest: number;
  private number = 0;
  private jumpedAt = 0;
  /** After a break in the signal: the time in the run that the clock expects, or null if there is none. */
  private blind: { clock: number | null } | null = { clock: null };

  constructor(private readonly signature: Signature) {
    this.timeline = timelineOf(signature);
    this.seconds = sum(this.timeline.map(({ seconds }) => seconds));
    this.passStarts = this.timeline.filter((_, i) => this.timeline[i - 1]?.kind === 'air');
    this.heaviest = this.timeline.reduce((most, { high }) => Math.max(most, high), 2 * LARGEST_PUSH_N);
    this.beam = new Beam(this.timeline.length);
  }

  get best(): Guess | null {
    return this.beam.best;
  }

  /** The run is over, so the next cut belongs to a new one. */
  endRun(): void {
    if (this.best) this.beam.keepOnly(this.betweenParts(this.best.zero));
  }

  /** The signal was missing. `clock` is where the run would be now, in seconds from its first pass. */
  resumeAt(clock: number | null): void {
    this.blind = { clock };
  }

  /** `zero` is used only for the first slice after a break. */
  add(slice: Slice, zero: Forces): Guess {
    const { beam, sensing, blind } = this;
    const forceBegins = sensing.add(slice, beam.best?.zero ?? zero);
    this.number++;
    if (blind || !beam.best) this.startAnywhere(this.betweenParts(zero), blind?.clock ?? null);
    else {
      const reported = paceOf(slice.lathe) || 1;
      // The best guess goes first, since it sets the bound for the others.
      this.moveOn(beam.best, reported);
      for (const guess of beam.guesses) if (guess !== beam.best) this.moveOn(guess, reported);
      for (const mode of forceBegins ? ['on', 'waiting', 'astray'] : []) {
        const stopped = beam.guesses.filter((guess) => !guess.cutting && guess.mode === mode);
        if (stopped.length) this.jumpFrom(stopped.reduce(cheaper));
      }
    }
    this.blind = null;
    const best = beam.advance(this.number > this.jumpedAt + JUMP_SLICES ? 0 : this.passStarts.length);
    for (const guess of beam.guesses) sensing.takeZero(guess);
    return best;
  }

  private betweenParts(zero: Forces): Guess {
    const { number } = this;
    const { slice } = this.sensing;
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
      struck: 0,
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

  /** Stays, stops, strays or leaves. `reported` is the pace that the overrides give. */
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
    if (!inAir && !atEnd && misfit < 1 && this.sensing.quiet < SHORTEST_GAP)
      this.offer(from, COSTS.wait, stretch, 'waiting', spent, pace);

    this.leave(from, reported, paid);
  }

  /** Goes on to the next stretch. `paid` is what the guess has paid for being overdue. */
  private leave(from: Guess, reported: number, paid: number): void {
    const { stretch, spent, pace } = from;
    const inAir = stretch.kind === 'air';
    const advance = inAir ? SLICE_SECONDS : SLICE_SECONDS * reported;
    const after = (steps: number): Stretch => this.timeline[(stretch.index + steps) % this.timeline.length];
    let cost = lengthCost(stretch, spent, inAir ? pace * reported : pace) - paid + (inAir ? COSTS.enter : 0);
    // Two passes have air between them.
    if (
      inAir &&
      this.sensing.loud * SLICE_SECONDS >= spent &&
      spent > 0 &&
      distance(this.sensing.slice, from.zero) > LARGEST_PUSH_N
    )
      cost += COSTS.jumpToLikely;
    // A new pace may pay off only over the next stretches.
    const turned = knobCost(stretch, spent) - paid;
    const paceNow = turned <= cost ? stretch.seconds / spent : pace;
    if (cost + paid > COSTS.slipInCut && turned > cost)
      this.offer(from, turned, after(1), 'on', advance, stretch.seconds / spent);
    // Going on may pass over corners, which last no longer than a slice or two.
    for (let steps = 1; steps <= 3; steps++) {
      const next = after(steps);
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
        beginsPart && stretch.index > 0 && late > SHORTEST_RESTART && (this.mayRestart || mode === 'astray');
      let cost = beginsTool || Math.abs(target.clock - clock) < tolerance ? COSTS.jumpToLikely : COSTS.jump;
      if (restarts) cost = clock > this.seconds && mode !== 'astray' ? COSTS.nextPart : COSTS.restart;
      else if (beginsTool && !stretch.index && target.tool === this.sensing.slice.lathe.cnc?.values.tool)
        cost = COSTS.startAtTool;
      this.offer(from, cost, target, 'on', SLICE_SECONDS, restarts ? 1 : pace, true);
    }
  }

  /** The edge of a pass or a peck can fall into the air too, so a force there must last, or be heavier than any pass. */
  private struckAfter({ cutting, struck }: Guess, size: number): number {
    const before = cutting ? 0 : struck;
    if (before >= STRUCK_SLICES || size > BEYOND_PASSES * this.heaviest) return STRUCK_SLICES;
    return size > 2 * LARGEST_PUSH_N ? before + 1 : 0;
  }

  /** Makes a move, at its own cost and that of the slice. Returns the misfit. */
  private offer(
    from: Guess,
    moveCost: number,
    stretch: Stretch,
    mode: Guess['mode'],
    spent: number,
    pace: number,
    jumps = false,
  ): number {
    const { beam, sensing, number } = this;
    if (from.cost + moveCost > beam.bound) return 1;
    const fit = sensing.fitOf(from, stretch, mode);
    const cost = from.cost + moveCost + fit.cost;
    if (cost > beam.bound) return fit.misfit;
    const inAir = stretch.kind === 'air';
    const sameVisit = mode === 'astray' ? from.mode === mode : !jumps && !inAir && from.stretch.kind !== 'air';
    beam.add({
      cost,
      stretch,
      mode,
      spent,
      stopped: mode === 'on' ? 0 : from.stopped + SLICE_SECONDS,
      pace,
      gain: fit.gain,
      zero: from.zero,
      finished: from.cutting && from.mode === 'on' ? inAir && mode === 'on' : from.finished,
      struck: this.struckAfter(from, inAir ? fit.size : 0),
      number,
      entered: sameVisit ? from.entered : number,
      slice: sensing.slice,
      cutting: mode === 'on' ? !inAir : mode === 'astray' && fit.size > sensing.slice.threshold,
      before: from.cutting ? from : from.before,
    });
    return fit.misfit;
  }
}
