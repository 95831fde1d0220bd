import { AXES, resultant, type Axis } from '../../common/forces.js';
import type { Window } from '../signal/types.js';
import type { Forces } from '../../vocabulary/quantities.js';

/** A channel that reads under this share of its expected force shows only noise. */
const SILENT_SHARE = 0.03;
/** In N. A smaller expected force may really vanish, so it is not checked. */
const SURELY_THERE_N = 20;
/** In N. More than this shows that a silent channel works again. */
const ALIVE_N = SURELY_THERE_N / 2;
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
  /** The channels that were silent in the latest steady window, or have not been seen alive since a lasting silence. */
  axes: readonly Axis[];
  /** Those of them that count as faulty. */
  lasting: readonly Axis[];
}

/** Watches steady cutting for a channel that falls silent. Only a cut can show that, or that it works again. */
export class SilenceWatch {
  now: Silence;
  /** The channels that have stayed silent in this cut. */
  readonly inCut = new Set<Axis>();
  private seconds = 0;

  /** `lasting` are the channels that were silent before the start. */
  constructor(lasting: readonly Axis[] = []) {
    this.now = { axes: lasting, lasting };
  }

  /** A window that is not `comparable` with anything can show a channel alive, but not silent. */
  add({ forces, faults = [], start, end }: Window, usual: Forces | null, comparable = true): void {
    const isSound = (axis: Axis): boolean => faults.every((fault) => fault.axis !== axis);
    // A stuck channel can fake a cut, in which the healthy channels would look silent.
    const stuck = faults.some(({ kind }) => kind !== 'dead');
    const silent = stuck || !comparable ? [] : silentAxes(forces, usual).filter(isSound);
    const isAlive = (axis: Axis): boolean =>
      isSound(axis) && !silent.includes(axis) && Math.abs(forces[axis]) > ALIVE_N;
    const held = this.now.lasting.filter((axis) => !isAlive(axis));
    const axes = AXES.filter((axis) => held.includes(axis) || silent.includes(axis));
    this.seconds = silent.length ? this.seconds + end - start : 0;
    this.now = { axes, lasting: this.seconds >= SILENT_SECONDS - 1e-9 ? axes : held };
    for (const axis of this.now.lasting) this.inCut.add(axis);
  }

  /** Teaching again says that the forces are as they should be. */
  forget(): void {
    this.now = { axes: [], lasting: [] };
    this.seconds = 0;
  }
}
