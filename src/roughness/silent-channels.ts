import { AXES, perAxis, resultant, type Axis } from '../common/forces.js';
import type { Forces } from '../vocabulary/quantities.js';

/** A channel that reads under this share of what it should has only its noise left. */
const NOTHING = 0.03;
/** A smaller force, in N, may vanish for reasons of its own. */
const SURELY_THERE_N = 20;
/** For this long, before it is called a fault. */
export const SILENT_SECONDS = 1;

/** The channels that read nothing in steady cutting, where the main force, or a usual one, must be. */
export function silentAxes(forces: Forces, usual?: Partial<Forces>): Axis[] {
  const due = { fx: 0, fy: 0, ...usual, fz: resultant(forces) };
  return AXES.filter((axis) => Math.abs(due[axis]) > SURELY_THERE_N && Math.abs(forces[axis] / due[axis]) < NOTHING);
}

/** Follows one operation's steady cutting, so that a channel that falls silent gives no Ra. */
export class SilenceWatch {
  private usual: Forces | undefined;
  private seconds = 0;
  /** Those that have stayed silent in this cut. */
  readonly lasting = new Set<Axis>();

  add(forces: Forces, seconds: number): Axis[] {
    const axes = silentAxes(forces, this.usual);
    // Slowly, so that a force on its way down does not become the usual one.
    const { usual = forces } = this;
    if (!axes.length)
      this.usual = perAxis((axis) => usual[axis] + (forces[axis] - usual[axis]) * Math.min(1, seconds / 2));
    this.seconds = axes.length ? this.seconds + seconds : 0;
    if (this.seconds >= SILENT_SECONDS) for (const axis of axes) this.lasting.add(axis);
    return axes;
  }

  nextCut(): void {
    this.seconds = 0;
    this.lasting.clear();
  }
}
