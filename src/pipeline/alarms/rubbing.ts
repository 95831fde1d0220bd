import { pushRecent } from '../../common/collections.js';
import { meanForces } from '../../common/forces.js';
import { mean } from '../../common/numbers.js';
import { growthsOf } from '../signal/wear-indicator.js';
import type { Forces } from '../../vocabulary/quantities.js';

/** In seconds: how long the forces are watched before and after a change, and how long the change may take. */
const [SIDE, CHANGE] = [0.2, 0.15];
/** Against the main force: the least growth of both side forces together, and of each. */
const GROWTH = { together: 1.25, each: 1.15 };
/** The main force of a chipped edge stays within these factors, where another depth or feed would change it. */
const MAIN = [0.9, 1.25];
/** Wear shows differently on each stretch, so a more worn edge is not compared from one stretch to the next. */
const FRESH = 1.12;

export interface Sample {
  seen: Forces;
  usual: Forces;
}

const sideShare = ({ fx, fy, fz }: Forces): number => Math.hypot(fx, fy) / Math.abs(fz);
const growthOf = ({ seen, usual }: Sample): number => sideShare(seen) / sideShare(usual);
const meanOf = (samples: Sample[]): Sample => ({
  seen: meanForces(samples.map(({ seen }) => seen)),
  usual: meanForces(samples.map(({ usual }) => usual)),
});

/**
 * Detects an edge that has begun to rub: within a fraction of a second both side forces grow against the usual ones,
 * and stay, while the main force does not. That shows a chip whose spike fell into a keyway, or was too short to see.
 */
export class RubbingWatch {
  private samples: Sample[] = [];

  reset(): void {
    if (this.samples.length) this.samples = [];
  }

  /**
   * Takes the next `seconds` of a cut, or null for a corner. Returns how many times as large the side forces have
   * become, if they rub.
   */
  add(sample: Sample | null, seconds: number): number | null {
    const { samples } = this;
    if (!sample) {
      // A chip can put the place in doubt for a moment, so the latest samples may hold the change itself.
      if (samples.slice(0, -2).some((one) => growthOf(one) > FRESH)) this.reset();
      return null;
    }
    const [side, change] = [Math.max(2, Math.round(SIDE / seconds)), Math.ceil(CHANGE / seconds - 1e-6)];
    pushRecent(samples, sample, 2 * side + change);
    if (samples.length < 2 * side || growthOf(sample) < GROWTH.each * growthOf(samples[0])) return null;
    const [before, after] = [samples.slice(0, side), samples.slice(-side)];
    if (Math.min(...after.map(growthOf)) < GROWTH.each * Math.max(...before.map(growthOf))) return null;
    const times = mean(after.map(growthOf)) / mean(before.map(growthOf));
    const [was, now] = [meanOf(before), meanOf(after)];
    const main = now.seen.fz / now.usual.fz / (was.seen.fz / was.usual.fz);
    const earlier = growthsOf(was.usual, was.seen);
    const each = growthsOf(now.usual, now.seen).map(
      ({ of, factor }) => factor / (earlier.find((one) => one.of === of)?.factor ?? 1),
    );
    const rubs = times > GROWTH.together && main > MAIN[0] && main < MAIN[1];
    return rubs && each.length && each.every((factor) => factor > GROWTH.each) ? times : null;
  }
}
