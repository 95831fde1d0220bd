import { AXES, perAxis, resultant, type Axis } from '../common/forces.js';
import type { Forces } from '../vocabulary/quantities.js';

/** A channel that reads under this share of its expected force shows only noise. */
const SILENT_SHARE = 0.03;
/** In N. A smaller expected force may really vanish, so it is not checked. */
const SURELY_THERE_N = 20;
/** How long a channel must be silent before that is a fault. */
export const SILENT_SECONDS = 1;

/** The channels that read nothing in steady cutting, although Fz must be present and the others usually are. */
export function silentAxes(forces: Forces, usual?: Partial<Forces>): Axis[] {
  const due = { fx: 0, fy: 0, ...usual, fz: resultant(forces) };
  return AXES.filter(
    (axis) => Math.abs(due[axis]) > SURELY_THERE_N && Math.abs(forces[axis] / due[axis]) < SILENT_SHARE,
  );
}

/** Watches one operation's steady cutting for a channel that falls silent, so that no Ra is given from it. */
export class SilenceWatch {
  private usual: Forces | undefined;
  private seconds = 0;
  /** The channels that have stayed silent in this cut. */
  readonly lasting = new Set<Axis>();

  add(forces: Forces, seconds: number): Axis[] {
    const axes = silentAxes(forces, this.usual);
    // Update slowly, so that a fading force does not become the usual one.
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
