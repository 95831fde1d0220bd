import { short } from '../../../common/numbers.js';
import { levelOf } from '../reporter.js';
import type { Rule } from '../rule.js';

export const raOverLimit: Rule = {
  kind: 'ra-over-limit',
  marksCut: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  stillJudges: ({ limits }, usual) => !!limits.ra && !!usual,
  watch: (alarm) => ({
    window(_, { smoothed }) {
      const limit = smoothed?.operation.limits.ra;
      if (!smoothed?.ra || !limit) return;
      const { ra, operation, seconds } = smoothed;
      const describe = (): string =>
        `Estimated Ra ${short(ra)} um is over the limit of ${limit} um. Measure the part; check the feed and the insert.`;
      alarm.judge(operation.id, levelOf(ra, limit, 0.03 * limit), seconds, describe);
    },
  }),
};
