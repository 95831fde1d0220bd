import { short } from '../../common/numbers.js';
import { slackOf, valuesIn, widened } from '../../parts/signature.js';
import { SMALLEST_SHARE } from '../../signal/vibration.js';
import { chatterWatching } from '../../stream/settings.js';
import { levelOf } from '../reporter.js';
import type { Evidence, Rule, Taught } from '../rule.js';

const SPECTRUM_SECONDS = 0.3;
const GROWTH = 2.5;

/** A spectrum reaches this far back along the pass, in seconds. */
const REACH_SECONDS = 0.5;

/** With whole parts, what is usual is what the signature has at this place. */
function vibrationOf({ operation, taught, parts }: Evidence): (Taught['vibration'] & { subject: string }) | null {
  if (!parts) return operation && taught?.vibration ? { ...taught.vibration, subject: operation.id } : null;
  const { place, peak } = parts;
  if (!place?.taught) return null;
  const around = widened(place.range, slackOf(place.taught) + REACH_SECONDS);
  return {
    peak,
    usualShare: Math.max(...valuesIn(place.taught, place.taught.vibration, around)),
    subject: `pass ${place.pass}`,
  };
}

export const chatter: Rule = {
  kind: 'chatter',
  marksCut: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  explainedBy: ['tool-breakage'],
  stillJudges: (_, usual, machine) => !!usual && chatterWatching(machine) === 'on',
  watch: (alarm) => ({
    window({ spectrum }, step) {
      const vibration = spectrum && vibrationOf(step);
      if (!vibration) return;
      const { peak, usualShare, subject } = vibration;
      const excess = peak?.prominent ? peak.share / Math.max(SMALLEST_SHARE, GROWTH * usualShare) : 0;
      const describe = (): string =>
        `A vibration of ${short(peak?.amplitude, 2)} N has grown at ${Math.round(peak?.hz ?? 0)} Hz: likely chatter. Change the speed, or check the overhang and the clamping.`;
      alarm.judge(subject, levelOf(excess, 1, 0.3), SPECTRUM_SECONDS, describe);
    },
  }),
};
