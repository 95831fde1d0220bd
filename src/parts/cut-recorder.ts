import { resultant } from '../common/forces.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { Tick } from '../signal/types.js';
import type { LatheState } from '../stream/track-lathe.js';
import type { Forces } from '../vocabulary/quantities.js';
import { feedShareOf, paceOf } from './lathe-run.js';

export const SLICE_SECONDS = 0.1;
/** An hour of slices. A longer cut is not a pass of a part. */
export const MOST_SLICES = 36_000;
/** In N. Under this, and under half the force before, the tool may have left the work. */
const LOW_N = 45;

/** A tenth of a second of a cut. */
export interface Slice extends Forces {
  /** The slice's length in seconds, scaled to reported overrides of 100%. */
  advance: number;
  /** The reported feed, as a share of the programmed one. */
  feed: number;
  /** The slice contains an entry or an exit, so its forces are not compared. */
  ramp: boolean;
  saturated: boolean;
  vibration: number;
  changes?: SuddenChange[];
  lathe: LatheState;
}

/** Divides one cut's ticks into slices from its start, and finds its end to within a tick. */
export class CutRecorder {
  readonly slices: Slice[] = [];
  /** When the tool was last in the work. */
  end: number;
  /** Slices that are held back: the latest, which may turn out to contain the exit, and any that may be air. */
  private waiting: Slice[] = [];
  private open: Slice | null = null;
  private ticks = 0;
  private closed = 0;
  private lowBelow = 0;

  constructor(
    readonly start: number,
    private readonly onSlice: (slice: Slice) => void,
  ) {
    this.end = start;
  }

  add(ticks: readonly Tick[], changes: readonly SuddenChange[], lathe: LatheState): void {
    for (const tick of ticks) {
      this.addTick(tick, lathe);
      for (const change of changes) if (change.at === tick.end) this.note(change);
    }
  }

  private addTick(tick: Tick, lathe: LatheState): void {
    if (tick.end <= this.start) return;
    const slice = (this.open ??= {
      fx: 0,
      fy: 0,
      fz: 0,
      advance: 0,
      feed: 1,
      ramp: this.closed < 2,
      saturated: false,
      vibration: 0,
      lathe,
    });
    const share = 1 / ++this.ticks;
    slice.fx += share * (tick.fx - slice.fx);
    slice.fy += share * (tick.fy - slice.fy);
    slice.fz += share * (tick.fz - slice.fz);
    slice.saturated ||= tick.saturated;
    if (resultant(tick) >= this.lowBelow) this.end = tick.end;
    // A slow source, or lost samples, leave slices without a tick. Those get a copy of this one.
    while (tick.end - this.start >= (this.closed + 1) * SLICE_SECONDS - 1e-9) this.close({ ...slice }, lathe);
  }

  private note(change: SuddenChange): void {
    const slice = this.open ?? this.waiting.at(-1);
    if (slice) (slice.changes ??= []).push(change);
  }

  noteVibration(share: number): void {
    const slice = this.waiting.at(-1);
    if (slice) slice.vibration = Math.max(slice.vibration, share);
  }

  /** Drops the air after the exit. */
  finish(): void {
    const last = this.waiting.at(0) ?? this.open;
    if (!last) return;
    const seconds = this.end - this.start - this.slices.length * SLICE_SECONDS;
    const changes = [...this.waiting, this.open].flatMap((slice) => slice?.changes ?? []);
    this.emit({ ...last, ramp: true, changes, advance: Math.max(0, seconds) * paceOf(last.lathe) });
    this.waiting = [];
    this.open = null;
  }

  private close(slice: Slice, lathe: LatheState): void {
    Object.assign(slice, { advance: SLICE_SECONDS * paceOf(lathe), feed: feedShareOf(lathe), lathe });
    [this.open, this.ticks] = [null, 0];
    this.closed++;
    const force = resultant(slice);
    const before = this.waiting.at(-1);
    // Back at cutting force, so the held slices were not the exit.
    if (force >= this.lowBelow) {
      const exiting = before && force < 0.9 * resultant(before) && this.waiting.length === 1;
      for (const held of this.waiting.splice(0)) this.emit(held);
      if (!exiting) this.lowBelow = Math.min(LOW_N, force / 2);
    }
    this.waiting.push(slice);
  }

  private emit(slice: Slice): void {
    if (this.slices.length < MOST_SLICES) this.onSlice(this.slices[this.slices.push(slice) - 1]);
  }
}
