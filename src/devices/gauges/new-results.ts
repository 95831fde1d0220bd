import { short } from '../../common/numbers.js';
import type { Shown, Sighting } from './mitutoyo.js';

/** For how many looks after the stylus has stopped the gauge may still be calculating. */
export const CALCULATING_LOOKS = 12;
/** How far rounding moves a result when the gauge is switched to another unit: a microinch is 0.0254 um. */
const ROUNDING_UM = 0.026;

function isSame(a: Shown, b: Shown): boolean {
  const slack = a.unit === b.unit ? 0 : ROUNDING_UM;
  return Math.abs(a.ra - b.ra) <= slack && (a.rz === null || b.rz === null || Math.abs(a.rz - b.rz) <= slack);
}

/**
 * Tells new results from old ones. A gauge numbers none, and may keep the old one after a measurement that was broken
 * off. So a result is new only if the stylus was seen to move, and the values then differ from those before.
 */
export class NewResults {
  /** Null if the gauge is known to hold none, and undefined while unknown. */
  private held: Shown | null | undefined;
  private looksLeft = 0;

  /** Whether a measurement is under way, or its result is still due. */
  get measuring(): boolean {
    return this.looksLeft > 0;
  }

  /** Anything may be measured while the link is down, so what the gauge holds afterwards is unknown. */
  linkLost(): void {
    this.held = undefined;
    this.looksLeft = 0;
  }

  /** A new result; in words, why there is none where one may be expected; or null. */
  see(sighting: Sighting): Shown | string | null {
    if (sighting.type === 'measuring') this.looksLeft = CALCULATING_LOOKS;
    if (sighting.type === 'no-result') {
      if (sighting.empty && !this.measuring) this.held ??= null;
      return this.lastLook() ? `The measurement gave no Ra: ${sighting.why}` : null;
    }
    if (sighting.type !== 'result') return null;
    const { held, measuring } = this;
    const { ra, rz, unit } = sighting;
    this.held = { ra, rz, unit };
    const notOffered = (why: string): string => `Ra ${short(ra, 4)} um is not offered, since ${why}`;
    if (held && isSame(held, sighting))
      return this.lastLook() ? notOffered('the gauge showed the same before the measurement') : null;
    this.looksLeft = 0;
    if (held === undefined)
      return measuring ? notOffered('the measurement began before the gauge was connected') : null;
    return measuring ? this.held : notOffered('the gauge was not seen to measure it');
  }

  private lastLook(): boolean {
    return this.measuring && --this.looksLeft === 0;
  }
}
