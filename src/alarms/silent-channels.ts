import { AXES, resultant, type Axis } from '../common/forces.js';
import type { Window } from '../signal/types.js';
import type { Forces } from '../vocabulary/quantities.js';

/** A channel that reads under this share of its expected force shows only noise. */
const SILENT_SHARE = 0.03;
/** In N. A smaller expected force may really vanish, so it is not checked. */
const SURELY_THERE_N = 20;
/** How long a channel must be silent before that is a fault. */
const SILENT_SECONDS = 1;

/** The channels that read nothing in steady cutting, although Fz must be present and the others usually are. */
function silentAxes(forces: Forces, usual: Forces | null): Axis[] {
  // A drill has next to no main force.
  const due = { fx: 0, fy: 0, ...usual, fz: Math.min(resultant(forces), Math.abs(usual?.fz ?? Infinity)) };
  return AXES.filter(
    (axis) => Math.abs(due[axis]) > SURELY_THERE_N && Math.abs(forces[axis] / due[axis]) < SILENT_SHARE,
  );
}

export interface Silence {
  /** The channels that were silent in the latest steady window, and whether that has lasted. */
  axes: readonly Axis[];
  lasting: boolean;
}

/** Watches steady cutting for a channel that falls silent. Only a cut can show that, or that it works again. */
export class SilenceWatch {
  now: Silence = { axes: [], lasting: false };
  /** The channels that have stayed silent in this cut. */
  readonly inCut = new Set<Axis>();
  private seconds = 0;

  add({ forces, faults = [], start, end }: Window, usual: Forces | null): void {
    // A stuck channel can fake a cut, in which the healthy channels would look silent.
    const stuck = faults.some(({ kind }) => kind !== 'dead');
    const axes = stuck ? [] : silentAxes(forces, usual).filter((axis) => faults.every((fault) => fault.axis !== axis));
    this.seconds = axes.length ? this.seconds + end - start : 0;
    this.now = { axes, lasting: this.seconds >= SILENT_SECONDS - 1e-9 };
    if (this.now.lasting) for (const axis of axes) this.inCut.add(axis);
  }
}
