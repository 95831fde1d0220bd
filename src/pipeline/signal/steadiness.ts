import { pushRecent } from '../../common/collections.js';
import { mean, median } from '../../common/numbers.js';

/** Shares of the force level, for windows of 100 ms. */
const SETTLED_STEP = 0.025;
const LEAVING_STEP = 0.08;
const IN_WOBBLES = 3;

/** Tells steady cutting from ramps and steps, window by window, without looking ahead. */
export class Steadiness {
  /** The highest steady level so far; 0 before the first. */
  highest = 0;
  private plateau: number[] = [];
  private readonly steps: number[] = [];
  private previous = 0;
  private readonly settledStep: number;

  constructor(windowMs: number) {
    this.settledStep = SETTLED_STEP * Math.min(1, windowMs / 100);
  }

  /** How many of the latest windows were steady, up to five. */
  get run(): number {
    return this.plateau.length;
  }

  /** `level` is the window's resultant, and `closing` that of its last quarter, where an exit shows first. */
  judge(level: number, closing: number): boolean {
    const step = (level - this.previous) / level;
    this.previous = level;
    // Runout and chip formation make some cuts fluctuate, so the tolerance follows this cut's usual step.
    const wobble = this.steps.length >= 5 ? median(this.steps) : 0;
    if (this.highest) pushRecent(this.steps, Math.abs(step), 21);

    let steady: boolean;
    if (this.plateau.length)
      steady = Math.abs(level / mean(this.plateau) - 1) <= Math.max(LEAVING_STEP, IN_WOBBLES * wobble);
    else if (this.highest) steady = Math.abs(step) <= Math.max(this.settledStep, 1.5 * wobble);
    else steady = step <= this.settledStep && step > -0.3;
    if (closing < 0.6 * level) steady = false;

    if (steady) {
      pushRecent(this.plateau, level, 5);
      this.highest = Math.max(this.highest, level);
    } else this.plateau = [];
    return steady;
  }
}
