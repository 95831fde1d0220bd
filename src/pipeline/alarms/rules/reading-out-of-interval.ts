import { short } from '../../../common/numbers.js';
import type { ReadingMessage } from '../../../vocabulary/messages.js';
import type { Rule } from '../rule.js';

function describe({ ra, predicted }: ReadingMessage): string {
  const interval = `${short(predicted?.lower)} to ${short(predicted?.upper)} um`;
  return `The measured Ra ${ra} um is outside the ${interval} predicted for its cut. Check the entry; if it is right, the model no longer fits: inspect the insert, or calibrate.`;
}

export const readingOutOfInterval: Rule = {
  kind: 'reading-out-of-interval',
  staleAfter: ['teach'],
  watch: (alarm) => ({
    reading({ reading, outsiderRemains }) {
      const { operation, cut, change, inside } = reading;
      if (change !== 'deleted' && inside === false) alarm.raise(operation, () => describe(reading), { operation, cut });
      else if (!outsiderRemains) alarm.clearWhere((open) => open.cut === cut && open.subject === operation);
    },
  }),
};
