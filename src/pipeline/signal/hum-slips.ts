import { pushRecent } from '../../common/collections.js';
import { median } from '../../common/numbers.js';
import type { SuddenChange } from './sudden-changes.js';
import type { Tick } from './types.js';

/** Three cycles of the mains, either side of a change. */
const REACH_SECONDS = 0.06;
const KEPT_TICKS = 40;
/** A swing counts from this share of the main force. */
const SWING = 0.12;
const MOST_SWINGS = 4;

/**
 * When strong hum stops, or jumps in phase after unnoticed lost samples, the canceller's error shows in the forces.
 * That looks like a spike but keeps oscillating, so under strong hum each sudden change is held back until it is clear
 * which it is.
 */
export class HumSlips {
  private readonly ticks: Tick[] = [];
  private waiting: SuddenChange[] = [];

  /** Takes the changes found in these ticks, and returns those that are now known not to be hum. */
  sift(changes: readonly SuddenChange[], ticks: readonly Tick[], humming: boolean): readonly SuddenChange[] {
    if (!humming && !this.waiting.length) return changes;
    this.waiting.push(...changes);
    return ticks.flatMap((tick) => {
      pushRecent(this.ticks, tick, KEPT_TICKS);
      const due = this.waiting.filter(({ at }) => tick.end >= at + REACH_SECONDS);
      this.waiting = this.waiting.slice(due.length);
      return due.filter(({ at }) => this.swingsAround(at) <= MOST_SWINGS);
    });
  }

  private swingsAround(at: number): number {
    const forces = this.ticks.filter(({ end }) => end >= at - REACH_SECONDS).map(({ fz }) => fz);
    const middle = median(forces);
    const reach = (SWING * Math.max(...forces)) / 2;
    const sides = forces.filter((fz) => Math.abs(fz - middle) > reach).map((fz) => fz > middle);
    return sides.filter((side, i) => side !== sides[i - 1]).length;
  }
}
