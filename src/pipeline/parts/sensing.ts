import { pushRecent } from '../../common/collections.js';
import { distance } from '../../common/forces.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { adapted, COSTS, directionCost, misfitOf, sizeCost } from './costs.js';
import type { Guess } from './guess.js';
import { LIGHT_CUT_N, LIGHTEST, RAMP_REST, RestFinder, SHORTEST_GAP, type Slice } from './slices.js';
import type { Stretch } from './timeline.js';

/** A change of force lasts if this many slices show it. */
const LASTING = 3;

/** How a slice fits a state. `misfit` is the factor by which its resultant `size` is outside the band. */
interface Fit {
  cost: number;
  size: number;
  misfit: number;
  gain: number;
}

/** What the latest slices say for and against each state. */
export class Sensing {
  slice!: Slice;
  /** For how many slices before this one there has been no force, and for how many there has been one. */
  quiet = SHORTEST_GAP;
  loud = 0;
  private isQuiet = true;
  private sinceHeavy = Infinity;
  private readonly latest: Slice[] = [];
  private readonly rests = new RestFinder();
  private rest: Forces | null = null;

  /** Returns whether a force begins with this slice, after air. */
  add(slice: Slice, zero: Forces): boolean {
    this.quiet = this.isQuiet ? this.quiet + 1 : 0;
    this.loud = this.isQuiet ? 0 : this.loud + 1;
    const size = distance(slice, zero);
    this.isQuiet = size < slice.threshold;
    this.sinceHeavy = size > LIGHT_CUT_N ? 0 : this.sinceHeavy + 1;
    this.rest = this.rests.add((this.slice = slice), slice.threshold);
    pushRecent(this.latest, slice, LASTING);
    return !this.isQuiet && this.quiet >= SHORTEST_GAP;
  }

  fitOf({ zero, gain }: Guess, stretch: Stretch, mode: Guess['mode']): Fit {
    const { slice, latest } = this;
    const { threshold } = slice;
    const size = distance(slice, zero);
    if (mode !== 'on' || stretch.kind === 'air') {
      const misfit = misfitOf(size, threshold, null, 1);
      const light = size < LIGHTEST * threshold ? 0 : COSTS.push;
      const most = size < LARGEST_PUSH_N ? light : mode === 'astray' ? COSTS.astray : Infinity;
      return { cost: Math.min(most, sizeCost(misfit)), size, misfit, gain: stretch.kind === 'air' ? 1 : gain };
    }
    const misfit = misfitOf(size, threshold, stretch, gain);
    const fit = { cost: sizeCost(misfit), size, misfit, gain };
    if (misfit !== 1 && size > threshold && this.loud >= LASTING - 1) {
      fit.gain = adapted(
        gain,
        latest.map((one) => misfitOf(distance(one, zero), threshold, stretch, gain)),
      );
      fit.cost = COSTS.gain * Math.abs(Math.log(fit.gain / gain)) + sizeCost((misfit * gain) / fit.gain);
    }
    if (size < threshold / 2 && this.quiet >= SHORTEST_GAP - 1) fit.cost += COSTS.airInPass;
    if (size > threshold && stretch.kind === 'level') fit.cost += directionCost(slice, zero, size, stretch);
    if (size <= 2 * threshold) return fit;
    const reported = slice.lathe.cnc?.values.tool;
    if (reported && stretch.tool && stretch.tool !== reported) fit.cost += COSTS.otherTool;
    return fit;
  }

  /** Each guess takes its zero where it has air, with the coolant as it is there. */
  takeZero(guess: Guess): void {
    const { rest, rests, slice } = this;
    const { mode, stretch, number, entered } = guess;
    // A corner does not rest, so a guess that has seen nothing but this level in its pass is still in air.
    const inAir =
      mode !== 'on' || stretch.kind === 'air' || (stretch.kind === 'corner' && number - entered < rests.length);
    if (!rest || !inAir) return;
    const step = distance(rest, guess.zero);
    // Only the heat of a heavy cut moves the zero within a short gap. Any other brief rest is a ramp or a scrape.
    const brief = rests.length < RAMP_REST && this.sinceHeavy > 2 * RAMP_REST;
    const onRamp = brief && step > slice.threshold / 5 && step < slice.threshold;
    if (onRamp || (step > LARGEST_PUSH_N && !slice.calm)) return;
    guess.zero = rest;
    if (step > LIGHTEST * slice.threshold) guess.cost += COSTS.zeroSteps;
  }
}
