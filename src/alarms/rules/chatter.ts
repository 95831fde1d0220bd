import { short } from '../../common/numbers.js';
import { slackOf, valuesIn, widened } from '../../parts/signature.js';
import { SMALLEST_SHARE, type Peak } from '../../signal/vibration.js';
import { chatterWatching } from '../../stream/settings.js';
import { levelOf } from '../reporter.js';
import type { Evidence, Rule, Taught } from '../rule.js';

const SPECTRUM_SECONDS = 0.3;
const GROWTH = 2.5;

/** A spectrum includes samples from up to this many seconds ago. */
const REACH_SECONDS = 0.5;

/** With whole parts, the usual vibration is the signature's at this place. */
function vibrationOf({ taught, parts }: Evidence): Taught['vibration'] {
  if (!parts) return taught?.vibration ?? null;
  const { place, peak } = parts;
  if (!place?.taught) return null;
  const around = widened(place.range, slackOf(place.taught) + REACH_SECONDS);
  return { peak, usualShare: Math.max(...valuesIn(place.taught, place.taught.vibration, around)) };
}

const subjectOf = ({ operation, parts }: Evidence): string | null =>
  parts ? (parts.place?.taught ? `pass ${parts.place.pass}` : null) : (operation?.id ?? null);

const describe = ({ amplitude, hz }: Peak, what: string): string =>
  `A vibration of ${short(amplitude, 2)} N ${what} at ${Math.round(hz)} Hz: likely chatter. Change the speed, or check the overhang and the clamping.`;

/** A vibration that is large beside the force, or one that has grown beyond what was taught. */
export const chatter: Rule = {
  kind: 'chatter',
  marksCut: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  explainedBy: ['tool-breakage'],
  stillJudges: (_, __, machine) => chatterWatching(machine) === 'on',
  watch(alarm) {
    let raiseHeavy: (() => void) | null = null;
    return {
      window({ window, spectrum }, step) {
        const subject = subjectOf(step);
        const { chatter: heavy } = window;
        if (heavy) {
          const words = (): string => describe(heavy, 'is too large for this cut,');
          raiseHeavy = () => alarm.judge(subject, 'bad', 0, words);
          return alarm.judge(subject, 'bad', window.end - window.start, words);
        }
        if (!spectrum) return;
        const { peak, usualShare = Infinity } = vibrationOf(step) ?? {};
        const excess = peak?.prominent ? peak.share / Math.max(SMALLEST_SHARE, GROWTH * usualShare) : 0;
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
