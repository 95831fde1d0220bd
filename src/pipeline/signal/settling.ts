import { pushRecent } from '../../common/collections.js';
import { distance, meanForces } from '../../common/forces.js';
import type { RawWindow } from './types.js';

/** The time after a cut, until its tail has died away and the zero can be learned anew. */
export class Settling {
  private readonly windows: RawWindow[] = [];

  constructor(
    /** The force above which a window is a new cut, and not the tail of the last. */
    public trigger: number,
    private readonly needed: number,
    private readonly flatWithin: number,
  ) {}

  /** A tail only decays, so a light cut after a heavy one need only exceed what is left of the tail. */
  lowerTrigger(level: number): void {
    this.trigger = Math.min(this.trigger, level);
  }

  /** Returns windows to zero on, once they are level. */
  add(window: RawWindow): RawWindow[] | null {
    const { windows, needed } = this;
    pushRecent(windows, window, needed);
    const half = needed >> 1;
    const means = windows.map(({ mean }) => mean);
    const level =
      windows.length === needed &&
      distance(meanForces(means.slice(0, half)), meanForces(means.slice(-half))) <= this.flatWithin;
    return level ? windows.slice(-Math.max(2, half + 1)) : null;
  }

  /** Windows to zero on when the next cut comes early. Two level ones suffice; the last may contain the entry ramp. */
  cutShort(): RawWindow[] | null {
    const pair = this.windows.slice(-3, -1);
    return pair.length === 2 && distance(pair[0].mean, pair[1].mean) <= this.flatWithin / 3 ? pair : null;
  }
}
