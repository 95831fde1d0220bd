import { levelOf } from '../reporter.js';
import type { Evidence, Rule } from '../rule.js';

export const toolWear: Rule = {
  kind: 'tool-wear',
  marksCut: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  explainedBy: ['tool-breakage'],
  stillJudges: (_, usual) => !!usual,
  watch(alarm, { alarms: { wearFactor } }) {
    function judge(_: unknown, { reference }: Evidence): void {
      for (const { subject, factor, seconds, partial, words } of reference.wear) {
        const level = levelOf(factor, wearFactor, 0.2 * (wearFactor - 1));
        const describe = (): string =>
          `${words()}: the edge is likely worn. Inspect the insert, and press "New insert" after changing it.`;
        if (level === 'bad' || !partial) alarm.judge(subject, level, seconds, describe);
      }
    }
    return { window: judge, 'cut-end': judge, 'part-end': judge };
  },
};
