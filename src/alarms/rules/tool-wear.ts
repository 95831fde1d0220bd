import { short } from '../../common/numbers.js';
import { wearOf } from '../baseline.js';
import { levelOf } from '../reporter.js';
import type { Rule } from '../rule.js';

/** Wear of an operation that is one straight pass. */
export const toolWear: Rule = {
  kind: 'tool-wear',
  marksCut: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  stillJudges: (_, usual) => !!usual,
  watch: (alarm, { alarms: { wearFactor } }) => ({
    window({ window }, { smoothed, taught, parts }) {
      if (window.faults?.some(({ axis }) => axis === 'fz')) return;
      const wear = !parts && smoothed?.live.conditions && wearOf(taught?.usual ?? null, smoothed.forces);
      if (!wear) return;
      const describe = (): string =>
        `${wear.of} is ${short(wear.factor)} times its taught value: the edge is likely worn. Inspect the insert, and press "New insert" after changing it.`;
      const level = levelOf(wear.factor, wearFactor, 0.2 * (wearFactor - 1));
      alarm.judge(smoothed.operation.id, level, smoothed.seconds, describe);
    },
  }),
};
