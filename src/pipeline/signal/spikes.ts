import { pushRecent } from '../../common/collections.js';
import { mean, median } from '../../common/numbers.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { Tick } from './types.js';

const HISTORY_TICKS = 50;
const LONGEST_SECONDS = 0.06;
/** The least height of a spike, as a share of the main force. YOUNG_RISE applies early in a cut. */
const RISE = 0.35;
const YOUNG_RISE = 0.6;
/** The ticks after a keyway in which the tool meets the work again, with a knock. */
const REENTRY_TICKS = 5;
const JITTERS = 7;
/** In an interrupted cut, the ticks after a spike in which the force must stay down. */
const HOLE_TICKS = 3;
/** A signature keeps the means of this many ticks, so only such a mean can be compared with a taught shoulder. */
const TAUGHT_TICKS = 10;

interface FoundSpike {
  strength: number;
  /** Its height, as a multiple of the force before it. */
  times: number;
  /** The mean main force around it. */
  force: number;
}

interface Spike {
  start: number;
  base: Forces;
  peak: Tick;
  /** Fz from a little before its onset. */
  course: number[];
  /** The spike is more than one outlying sample. */
  solid: boolean;
  /** The Fz that the peak must exceed to count. */
  threshold: number;
  /** For how many ticks the force has been down again, and for how many it must stay down. */
  down: number;
  downNeeded: number;
}

/** Whether the side forces rose with the main one. A shoulder deepens the cut, and leaves the passive force alone. */
export function risesOnAllAxes(base: Forces, peak: Forces): boolean {
  // A small rise changes the shares little even at a shoulder.
  const least = peak.fz < 1.6 * base.fz ? 0.93 : 0.83;
  const kept = (axis: 'fx' | 'fy'): number => peak[axis] / peak.fz / (base[axis] / base.fz);
  return (['fx', 'fy'] as const).every((axis) => Math.abs(base[axis]) < 0.06 * base.fz || kept(axis) > least);
}

/** Whether the force has dipped repeatedly. Shallow dips count, since an amplifier's filter smooths a keyway. */
function isInterrupted(course: readonly number[]): boolean {
  const dip = 0.8 * median(course);
  return course.filter((fz, i) => i > 0 && fz < dip && course[i - 1] >= dip).length >= 2;
}

/**
 * Finds the spike of a breaking edge: at full height at once, on all axes, and soon gone. A shoulder differs, since it
 * loads the tool over a revolution.
 */
export class SpikeFinder {
  private readonly history: Tick[] = [];
  private spike: Spike | null = null;

  get inSpike(): boolean {
    return this.spike !== null;
  }

  /**
   * `level` is the usual force, and `noise` the deviation of Fz that is significant. Returns a spike once it is over.
   */
  add(tick: Tick, level: Forces, noise: number, armed: boolean): FoundSpike | null {
    const found = this.spike && this.follow(this.spike, tick);
    if (armed && !this.spike) this.spike = this.onset(tick, level, noise);
    pushRecent(this.history, tick, HISTORY_TICKS);
    return found;
  }

  private onset(tick: Tick, level: Forces, noise: number): Spike | null {
    const { history } = this;
    const before = history.at(-2);
    // On an entry ramp the usual level lags behind.
    const base = before && before.fz > level.fz ? before : level;
    if (tick.fz < (1 + RISE / 2) * base.fz) return null;
    const earlier = history.slice(0, -1).map(({ fz }) => fz);
    const highest = Math.max(0, ...earlier);
    const inGap = (fz: number): boolean => fz < 0.4 * highest;
    const gaps = earlier.filter((fz, i) => i > 0 && inGap(fz) && !inGap(earlier[i - 1])).length;
    const afterGap = gaps > 0 && history.slice(-REENTRY_TICKS).some(({ fz }) => inGap(fz));
    // Ignore the first re-entries of an interrupted stretch, since there are too few to compare them with.
    if (afterGap && gaps < 4) return null;
    // Early in a cut there are few ticks to compare with, so the noise comes from the steps between them.
    const young = history.length < HISTORY_TICKS;
    const jitter = young && !gaps ? JITTERS * median(earlier.slice(1).map((fz, i) => Math.abs(fz - earlier[i]))) : 0;
    const overOthers = Math.max((1 + (young ? YOUNG_RISE : RISE)) * highest, base.fz + jitter);
    const threshold = Math.max((1 + RISE) * base.fz, afterGap ? overOthers : Math.min(overOthers, base.fz + noise));
    if (tick.fz - base.fz < (threshold - base.fz) / 4) return null;
    const solid = tick.fzLessHighest > (1 + RISE / 2) * base.fz;
    return {
      start: tick.end,
      base: { ...base },
      peak: tick,
      course: [...history.slice(-3), tick].map(({ fz }) => fz),
      solid,
      threshold,
      down: 0,
      downNeeded: isInterrupted(earlier) ? HOLE_TICKS : 0,
    };
  }

  private follow(spike: Spike, tick: Tick): FoundSpike | null {
    const { base, peak, threshold } = spike;
    const age = tick.end - spike.start;
    const rise = peak.fz - base.fz;
    // A keyway chops the rise of a shoulder into pieces that look like spikes, but the force comes back.
    if (spike.down && tick.fz > threshold) {
      spike.solid = false;
      spike.down = spike.downNeeded;
    } else if (!spike.down && tick.fz >= base.fz + rise / 2) {
      spike.solid ||= tick.fzLessHighest > (1 + RISE) * base.fz || Math.min(tick.fz, peak.fz) > (1 + RISE) * base.fz;
      spike.course.push(tick.fz);
      // If the force doubles a sub-threshold rise, start again: the onset was only noise or a ramp.
      const overtaken = tick.fz - base.fz > 2 * rise && peak.fz < threshold && age > 0.008;
      if (tick.fz > peak.fz) spike.peak = tick;
      if (age > LONGEST_SECONDS || overtaken) this.spike = null;
      return null;
    }
    if (spike.down++ < spike.downNeeded) return null;
    this.spike = null;
    const top = spike.course.findIndex((fz) => fz > base.fz + 0.8 * rise);
    const abrupt = (spike.course[top - 2] ?? base.fz) < base.fz + 0.2 * rise;
    if (!spike.solid || !abrupt || !risesOnAllAxes(base, peak)) return null;
    const force = mean(this.history.slice(-TAUGHT_TICKS).map(({ fz }) => fz));
    return { strength: rise / (threshold - base.fz), times: peak.fz / base.fz, force };
  }
}
