import type { AlarmedStep } from '../alarms/track-alarms.js';
import { runStateOf } from '../parts/lathe-run.js';

/** Tells a feed hold from the end of a cut. In the forces they look alike, and the CNC reports the hold only later. */
export class HoldWatch {
  private holding = false;
  private cutEndedAt = -Infinity;

  /** Returns whether the last cut was only interrupted by a hold, so that the next one continues it. */
  add({ event, seconds, lathe }: AlarmedStep): boolean {
    const run = runStateOf(lathe);
    if (event.type === 'cut-end') [this.cutEndedAt, this.holding] = [seconds, false];
    if (run === 'ended' || run === 'unknown') this.holding = false;
    if (run === 'paused' && seconds <= this.cutEndedAt + lathe.lateness) this.holding = true;
    return this.holding;
  }
}
