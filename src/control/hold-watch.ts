import type { AlarmedStep } from '../alarms/track-alarms.js';
import { runStateOf } from '../parts/lathe-run.js';

/** A feed hold takes the force away as an exit does, and is reported only later. The cut that follows it is the same one. */
export class HoldWatch {
  /** The air since the last cut is a hold's. */
  holding = false;
  private leftAt = -Infinity;

  /** Returns whether this step shows that the last cut was held, and did not end. */
  add({ event, seconds, lathe }: AlarmedStep): boolean {
    const run = runStateOf(lathe);
    if (event.type === 'cut-end') [this.leftAt, this.holding] = [seconds, false];
    if (run === 'ended' || run === 'unknown') this.holding = false;
    if (this.holding || run !== 'paused' || seconds > this.leftAt + lathe.lateness) return false;
    return (this.holding = true);
  }
}
