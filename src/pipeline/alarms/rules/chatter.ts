import { short } from '../../../common/numbers.js';
import { isAcceptedHere } from '../../parts/accepted.js';
import type { Peak } from '../../signal/types.js';
import { SMALLEST_SHARE } from '../../signal/vibration.js';
import { chatterWatching } from '../../stream/settings.js';
import type { Reference } from '../reference.js';
import { levelOf } from '../reporter.js';
import type { Rule } from '../rule.js';

const SPECTRUM_SECONDS = 0.3;
const GROWTH = 2.5;

const describe = ({ amplitude, hz }: Peak, what: string): string =>
  `A vibration of ${short(amplitude, 2)} N ${what} at ${Math.round(hz)} Hz: likely chatter. Change the speed, or check the overhang and the clamping.`;

/** The strongest peak, as a multiple of the least that is chatter. */
export function excessOf(vibration: Reference['vibration']): number {
  const { peak, usualShare } = vibration ?? {};
  return peak?.prominent ? peak.share / Math.max(SMALLEST_SHARE, GROWTH * (usualShare ?? Infinity)) : 0;
}

/** A vibration that is large beside the force, or one that has grown beyond what was taught. */
export const chatter: Rule = {
  kind: 'chatter',
  marksCut: true,
  aboutReference: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  explainedBy: ['tool-breakage'],
  stillJudges: (_, __, machine) => chatterWatching(machine) === 'on',
  watch(alarm) {
    let raiseHeavy: (() => void) | null = null;
    return {
      window({ window }, { reference: { stretch: subject, vibration }, parts, operation }) {
        const { chatter: heavy } = window;
        if (heavy) {
          const words = (): string => describe(heavy, 'is too large for this cut,');
          raiseHeavy = () => alarm.judge(subject, 'bad', 0, words);
          return alarm.judge(subject, 'bad', window.end - window.start, words);
        }
        if (!vibration) return;
        const [{ peak }, seen] = [vibration, excessOf(vibration)];
        // A vibration marks a surface, so none is accepted there.
        const excess = !operation && isAcceptedHere(parts, 'vibration', seen) ? 0 : seen;
        alarm.judge(subject, levelOf(excess, 1, 0.3), SPECTRUM_SECONDS, () =>
          peak ? describe(peak, 'has grown') : '',
        );
        // An alarm that was raised while the pass was unknown is cleared by quiet cutting in any pass.
        if (subject !== null && !excess) alarm.judge(null, 'good', SPECTRUM_SECONDS, String);
      },
      // A cut that was under way when the signal began is announced only at its end. Repeat the finding, so it lists it.
      'cut-end'({ cut: { flags } }) {
        if (flags.includes('chatter') && flags.includes('started-mid-cut')) raiseHeavy?.();
      },
    };
  },
};
