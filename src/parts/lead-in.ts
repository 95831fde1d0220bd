import { resultant } from '../common/forces.js';
import { median } from '../common/numbers.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { Tick } from '../signal/types.js';
import { SLICE_SECONDS } from './cut-recorder.js';

/** A cut is announced at most this long after its start, besides `minCutSeconds`. */
const ANNOUNCED_WITHIN_SECONDS = 3;

/** Keeps the latest ticks outside a cut, since a cut is announced only some time after it has begun. */
export class LeadIn {
  private ticks: Tick[] = [];
  private changes: SuddenChange[] = [];

  constructor(private readonly minCutSeconds: number) {}

  add(ticks: readonly Tick[], changes: readonly SuddenChange[]): void {
    this.ticks.push(...ticks);
    this.changes.push(...changes);
    const keep = ANNOUNCED_WITHIN_SECONDS + this.minCutSeconds;
    const now = ticks[ticks.length - 1].end;
    if (now - this.ticks[0].end < 2 * keep) return;
    this.ticks = this.ticks.filter(({ end }) => end > now - keep);
    this.changes = this.changes.filter(({ at }) => at > now - keep);
  }

  /**
   * Takes the kept ticks for a cut that began in the window at `from`. `start` is where the force passed a quarter of
   * its first level.
   */
  take(from: number): { start: number; entrySeen: boolean; ticks: Tick[]; changes: SuddenChange[] } {
    const { ticks, changes } = this;
    [this.ticks, this.changes] = [[], []];
    const rising = ticks.filter(({ end }) => end > from - SLICE_SECONDS);
    const level = median(
      rising
        .filter(({ end }) => end > from + SLICE_SECONDS)
        .slice(0, 40)
        .map(resultant),
    );
    const first = rising.findIndex((tick) => resultant(tick) > level / 4 && tick.fz > 0);
    const start = first > 0 ? rising[first - 1].end : from;
    return { start, entrySeen: ticks.some(({ end }) => end <= start && end > start - SLICE_SECONDS), ticks, changes };
  }
}
