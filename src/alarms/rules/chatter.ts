import { short } from '../../common/numbers.js';
import { SMALLEST_SHARE } from '../../signal/vibration.js';
import { chatterWatching } from '../../stream/settings.js';
import { levelOf } from '../reporter.js';
import type { Rule } from '../rule.js';

const SPECTRUM_SECONDS = 0.3;
const GROWTH = 2.5;

export const chatter: Rule = {
  kind: 'chatter',
  marksCut: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  stillJudges: (_, usual, machine) => !!usual && chatterWatching(machine) === 'on',
  watch: (alarm) => ({
    window(_, { operation, taught }) {
      if (!operation || !taught?.vibration) return;
      const { peak, usualShare } = taught.vibration;
      const excess = peak?.prominent ? peak.share / Math.max(SMALLEST_SHARE, GROWTH * usualShare) : 0;
      const describe = (): string =>
        `A vibration of ${short(peak?.amplitude, 2)} N has grown at ${Math.round(peak?.hz ?? 0)} Hz: likely chatter. Change the speed, or check the overhang and the clamping.`;
      alarm.judge(operation.id, levelOf(excess, 1, 0.3), SPECTRUM_SECONDS, describe);
    },
  }),
};
