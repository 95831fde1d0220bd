import { pushRecent } from '../../common/collections.js';
import { distance, meanForces } from '../../common/forces.js';
import { sum } from '../../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { Tick, Window } from '../signal/types.js';
import type { LatheState } from '../stream/track-lathe.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';

export const SLICE_SECONDS = 0.05;
export const slicesIn = (seconds: number): number => Math.round(seconds / SLICE_SECONDS);

/** Less air than this, in slices, does not end a pass. */
export const SHORTEST_GAP = 4;
/** A pass has a mean force of at least this many thresholds. Anything lighter is taught as air. */
export const LIGHTEST = 1.4;

/** A moment of the run. Its forces are as the sensor gave them, since only the place in the part tells the zero. */
export interface Slice extends Forces {
  /** Its start, in ms since 1970. */
  timeMs: number;
  scatter: number;
  /** The resultant above which the tool may be cutting. */
  threshold: number;
  /** The signal by itself shows this to be air. */
  calm: boolean;
  /** The strongest vibration as a share of the force, and 1 if the cut is interrupted. Kept only while teaching. */
  vibration: number;
  interrupted: number;
  changes: readonly SuddenChange[];
  flags: readonly Flag[];
  temperature: number | null;
  lathe: LatheState;
  /** The id of the cut that was under way. */
  cut: string | null;
}

const NONE: readonly never[] = [];
/** Only air of this many seconds shows the sensor's noise. A short gap is all ramps and rapids. */
const SHOWS_NOISE = 2;
/** Rapids and coolant look like noise for a moment too, so the threshold takes this many seconds of air to double. */
const DOUBLES_IN = 20;

/** Gathers ticks into slices. A slow source, or lost samples, leave slices without a tick; those repeat the next. */
export class Slicer {
  /** Where the open slice starts, in sample time. */
  start = NaN;
  private sums = { fx: 0, fy: 0, fz: 0, ticks: 0 };
  private changes: SuddenChange[] = [];
  private calmSeconds = 0;
  private threshold: number | undefined;

  note(changes: readonly SuddenChange[]): void {
    this.changes.push(...changes);
  }

  restart(start: number): void {
    [this.start, this.sums, this.changes] = [start, { fx: 0, fy: 0, fz: 0, ticks: 0 }, []];
  }

  /** Calls `take` for each slice that a window's ticks complete. `msAt` converts sample time. */
  add(
    { window, ticks, tickZero }: { window: Window; ticks: readonly Tick[]; tickZero: Forces },
    lathe: LatheState,
    msAt: (seconds: number) => number,
    take: (slice: Slice) => void,
  ): void {
    const { scatter, flags, temperature } = window;
    const calm = window.phase === 'air' && !flags.includes('zero-unconfirmed');
    const seconds = window.end - window.start;
    this.calmSeconds = calm ? this.calmSeconds + seconds : 0;
    if (this.calmSeconds >= SHOWS_NOISE)
      this.threshold = Math.min(window.threshold, (this.threshold ?? Infinity) * 2 ** (seconds / DOUBLES_IN));
    const { threshold = window.threshold } = this;
    for (const tick of ticks) {
      const { sums } = this;
      sums.fx += tick.fx + tickZero.fx;
      sums.fy += tick.fy + tickZero.fy;
      sums.fz += tick.fz + tickZero.fz;
      sums.ticks++;
      while (tick.end > this.start + SLICE_SECONDS - 1e-6) {
        const end = this.start + SLICE_SECONDS + 1e-6;
        const changes = this.changes.length ? this.changes.filter(({ at }) => at < end) : NONE;
        if (changes.length) this.changes = this.changes.slice(changes.length);
        if (this.sums === sums) this.sums = { fx: 0, fy: 0, fz: 0, ticks: 0 };
        take({
          fx: sums.fx / sums.ticks,
          fy: sums.fy / sums.ticks,
          fz: sums.fz / sums.ticks,
          timeMs: msAt(this.start),
          scatter,
          threshold,
          calm,
          vibration: 0,
          interrupted: 0,
          changes,
          flags,
          temperature,
          lathe,
          cut: null,
        });
        this.start += SLICE_SECONDS;
      }
    }
  }
}

/** How many seconds at the start and at the end of some resultants are not cutting, since the ramps fill only part. */
export function rampsOf(sizes: readonly number[]): [number, number] {
  const outside = (edge: readonly number[]): number => {
    const top = Math.max(...edge);
    return SLICE_SECONDS * sum(edge.slice(0, edge.indexOf(top)).map((size) => 1 - size / top));
  };
  const reach = Math.min(3, Math.ceil(sizes.length / 2));
  return [outside(sizes.slice(0, reach)), outside(sizes.slice(-reach).reverse())];
}

/** The force rests when this many slices agree. Its level is the mean of up to a second. */
export const SHORTEST_REST = 4;
const LEVEL_SLICES = 20;
/** A slow entry into the work can seem to rest on its way up, but for fewer slices than this. */
export const RAMP_REST = 8;
/** A cut under this force in N is light. Its heat does not move the zero, and it may fade into a scrape. */
export const LIGHT_CUT_N = 3 * LARGEST_PUSH_N;

/** Finds where the force rests on one level, which is where a zero can be taken. */
export class RestFinder {
  /** For how many slices the force has rested. */
  length = 0;
  private recent: Forces[] = [];
  private level: Forces | null = null;

  /** Returns the level, or null while the force moves. */
  add(slice: Forces, threshold: number): Forces | null {
    if (this.level && distance(slice, this.level) > threshold / 5) [this.recent, this.length] = [[], 0];
    const { recent } = this;
    pushRecent(recent, slice, LEVEL_SLICES);
    this.level = recent.length === 1 ? slice : meanForces(recent);
    return ++this.length >= SHORTEST_REST ? this.level : null;
  }
}
