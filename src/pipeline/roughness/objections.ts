import { short } from '../../common/numbers.js';
import type { CncValues } from '../../vocabulary/cnc-report.js';

/** By how much a feed is off when its unit is mistaken. */
const FEED_MISTAKES: [factor: number, hint: string][] = [
  [60, 'the control likely sends a feed per minute that is read as one per second'],
  [1 / 60, 'the control likely sends a feed per second that is read as one per minute'],
  [1 / 25.4, 'the control likely sends inches that are read as mm'],
  [25.4, 'the control likely sends mm that are read as inches, or the operation gives its feed in inches'],
  [60 / 25.4, 'the control likely sends in/min that are read as mm/s'],
  [25.4 / 60, 'the control likely sends mm/s that are read as in/min'],
];

/** mm/s, mm/min and in/min, each in mm/s. No usual override makes one of them look like another. */
export const USUAL_FEED_UNITS = [1, 1 / 60, 25.4 / 60];

export const FEED_UNIT_NEEDED =
  'the adapter does not say what unit its feed rate is in, and it matches the programmed feed in none of the usual units: set cnc.feedRateUnit';

/** A hint at a mistaken unit. `share` is the reported feed over the programmed one, without the override. */
export function feedUnitHint(share: number): string {
  const mistake = FEED_MISTAKES.find(
    ([factor]) => Math.abs(Math.log(share / factor)) < (factor > 0.1 && factor < 10 ? 0.04 : 0.7),
  );
  return mistake ? `; ${mistake[1]}: check cnc.feedRateUnit` : '';
}

/** Why the control's own state rules a cut out; null when it does not. */
export function stateObjection({ execution = 'ACTIVE', haltedBy, rpm }: CncValues): string | null {
  if (execution !== 'ACTIVE') return `the control reports ${haltedBy ?? `the state ${execution}`} while the tool cuts`;
  return rpm === 0 ? 'the control reports a spindle at rest: name the one that turns under cnc.items.rpm' : null;
}

export const feedObjection = (feed: number, programmed: number): string =>
  `the control reports a feed of ${short(feed)} mm/rev where ${programmed} is programmed${feedUnitHint(feed / programmed)}`;

export const speedObjection = (speed: number, programmed: number): string =>
  `the control's values give a speed of ${short(speed)} m/min where ${programmed} is programmed: check the diameter, and cnc.lengthUnit`;
