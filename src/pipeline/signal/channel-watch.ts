import type { Axis } from '../../common/forces.js';
import type { ChannelFault } from './types.js';

/**
 * A jitter is a reversal of direction; a rest is a run of equal samples. A channel is stuck when a rest spans this many
 * of its usual jitters, and is LONGEST_RESTS times its longest healthy rest.
 */
const MISSED_JITTERS = 15;
const LONGEST_RESTS = 3;
const CONFIRMED_SECONDS = 1;
const UNSURE_WINDOWS = 3;
/** Long enough for a noise-free test signal to begin its first cut. */
const NEVER_MOVED_SECONDS = 8;
/** In N. No lathe gives such values or steps, but a number with its bytes in the wrong order does. */
const [HUGE, HUGE_STEP, TINY] = [1e6, 5e4, 1e-20];
const ODD_SHARE = { raises: 0.15, clears: 0.02 };

interface Movement {
  jitters: number;
  samples: number;
  longestRest: number;
}

/** Statistics of how a channel moves while it is healthy. */
class MovementStats {
  jitters = 0;
  samples = 0;
  longestRest = 0;

  add({ jitters, samples, longestRest }: Movement): void {
    this.jitters += jitters;
    this.samples += Math.max(samples, longestRest);
    this.longestRest = Math.max(this.longestRest, longestRest);
  }

  rulesOut(rest: number): boolean {
    return rest * this.jitters > MISSED_JITTERS * this.samples && rest > LONGEST_RESTS * this.longestRest;
  }
}

/** The state of the cut in the window that has just ended. */
export interface Situation {
  /** For how many samples the force has been away from its zero; 0 in air. */
  cuttingFor: number;
  /** The cut is steady, and so heavy that every channel must respond. */
  loaded: boolean;
}

/**
 * Detects a stuck or garbled channel by comparing it with its own past: a coarse or noise-free channel may stay
 * constant for long, but one that has always jittered may not.
 */
export class ChannelWatch {
  private last = NaN;
  private lastStep = 0;
  private smallestStep = Infinity;
  private lowest = Infinity;
  private highest = -Infinity;
  private moved = false;
  /** Samples since the value last changed. */
  private rest = 0;
  private stuck = false;
  /** Stuck after it had moved. */
  private frozen = false;
  private garbled = false;
  private readonly inAir = new MovementStats();
  private inCut = new MovementStats();
  /** The latest windows of air, which may yet turn out to be the start of a cut. */
  private unsure: Movement[] = [];
  /** The channel has been constant for long in air and then moved, as a coarse sensor or one with a dead band does. */
  private restsInAir = false;
  /**
   * Counts for the open window. `strange` samples are implausible; `odd` ones are not explained by a filter's decay
   * either.
   */
  private window = { samples: 0, jitters: 0, longestRest: 0, odd: 0, strange: 0 };
  private readonly recent = { samples: 0, odd: 0, strange: 0 };

  constructor(
    readonly axis: Axis,
    private readonly sampleRate: number,
  ) {}

  /** Whether the channel is at the highest or lowest value that it ever had, as at the end of its range. */
  get atRail(): boolean {
    return (this.last === this.highest && this.last > 30) || (this.last === this.lowest && this.last < -30);
  }

  add(samples: Float64Array, from: number, to: number, stride: number): void {
    const { window } = this;
    let { last, lastStep, smallestStep, lowest, highest, rest } = this;
    let jitters = 0;
    for (let i = from; i < to; i += stride) {
      const value = samples[i];
      const step = value - last;
      const size = Math.abs(value);
      const stepSize = Math.abs(step);
      if (size > HUGE || stepSize > HUGE_STEP || (size < TINY && size > 0)) {
        window.strange++;
        if (size >= TINY || size > Math.abs(last) || Math.abs(last) >= TINY) window.odd++;
      }
      if (step === 0) {
        rest++;
        continue;
      }
      if (rest > window.longestRest) window.longestRest = rest;
      rest = 0;
      if (stepSize < smallestStep) smallestStep = stepSize;
      // Count reversals only. A ramp has none, and flicker in the last digit is left out since it may stop at any time.
      jitters += Number(step * lastStep < 0) & Number(stepSize > 1.5 * smallestStep);
      if (value < lowest) lowest = value;
      if (value > highest) highest = value;
      last = value;
      lastStep = step;
    }
    window.jitters += jitters;
    window.samples += Math.ceil((to - from) / stride);
    this.last = last;
    this.lastStep = lastStep;
    this.smallestStep = smallestStep;
    this.lowest = lowest;
    this.highest = highest;
    this.rest = rest;
    this.moved = lowest < highest;
  }

  /** Closes a window. */
  judge({ cuttingFor, loaded }: Situation): ChannelFault | null {
    const { axis, window, rest, sampleRate, moved } = this;
    this.window = { samples: 0, jitters: 0, longestRest: 0, odd: 0, strange: 0 };
    if (this.isGarbled(window)) return { axis, kind: 'implausible', confirmed: true };

    if (!cuttingFor) this.inCut = new MovementStats();
    const resting = rest >= window.samples;
    if (!resting) {
      this.learn({ ...window, longestRest: this.stuck ? 0 : window.longestRest }, cuttingFor > 0);
      this.restsInAir ||= !cuttingFor && !this.frozen && window.longestRest >= CONFIRMED_SECONDS * sampleRate;
      this.stuck = this.frozen = false;
      return null;
    }
    const missedEntry = cuttingFor > 0 && rest > cuttingFor + window.samples && (loaded || !moved);
    const suspect = missedEntry || (!this.restsInAir && this.inAir.rulesOut(rest)) || this.inCut.rulesOut(rest);
    const seconds = rest / sampleRate;
    this.stuck ||= (suspect && seconds >= CONFIRMED_SECONDS) || (!moved && seconds >= NEVER_MOVED_SECONDS);
    this.frozen = this.stuck && moved;
    return suspect || this.stuck ? { axis, kind: moved ? 'frozen' : 'dead', confirmed: this.stuck } : null;
  }

  /** This channel's fault if it failed together with `other`, even if its own evidence is not yet enough. */
  failedWith(other: ChannelWatch): ChannelFault | null {
    if (other.garbled && this.recent.strange >= 0.5) return { axis: this.axis, kind: 'implausible', confirmed: true };
    if (!other.stuck || !other.moved || this.rest !== other.rest) return null;
    this.stuck = this.frozen = true;
    return { axis: this.axis, kind: 'frozen', confirmed: true };
  }

  private learn(movement: Movement, cutting: boolean): void {
    if (cutting) {
      this.unsure = [];
      return this.inCut.add(movement);
    }
    if (this.unsure.push(movement) > UNSURE_WINDOWS) this.inAir.add(this.unsure.shift() as Movement);
  }

  private isGarbled(window: typeof this.window): boolean {
    const { recent } = this;
    const kept = Math.exp(-window.samples / Math.max(20, this.sampleRate / 2));
    recent.samples = kept * recent.samples + window.samples;
    recent.odd = kept * recent.odd + window.odd;
    recent.strange = kept * recent.strange + window.strange;
    return (this.garbled = this.garbled
      ? recent.strange > ODD_SHARE.clears * recent.samples
      : recent.odd >= Math.max(2.5, ODD_SHARE.raises * recent.samples));
  }
}
