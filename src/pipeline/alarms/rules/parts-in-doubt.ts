import type { ReadingMessage } from '../../../vocabulary/messages.js';
import type { Rule } from '../rule.js';

const MOST_RUNS_NAMED = 30;

/** As in "4 to 17, 20". */
function inRuns(numbers: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const last = runs.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else runs.push([number, number]);
  }
  const named = runs.slice(0, MOST_RUNS_NAMED).map(([from, to]) => (from === to ? from : `${from} to ${to}`));
  return named.join(', ') + (runs.length > MOST_RUNS_NAMED ? `, and more up to ${numbers.at(-1)}` : '');
}

function describe(numbers: readonly number[], operation: string | null, { change, ra }: ReadingMessage): string {
  const parts = numbers.length === 1 ? '1 part that was' : `${numbers.length} parts that were`;
  return `After a reading was ${change} (Ra ${ra} um), ${parts} called good can no longer be vouched for: ${inRuns(numbers)}. Hold them, and measure ${operation}. A good measurement releases the parts beyond it.`;
}

export const partsInDoubt: Rule = {
  kind: 'parts-in-doubt',
  watch: (alarm) => ({
    'parts-in-doubt'({ numbers, isNews, operation, reading }) {
      if (numbers.length && !isNews) return;
      const { cut } = reading;
      // The reading that raised the alarm has been changed again, so its numbers no longer hold.
      alarm.clearWhere((open) => open.cut === cut && open.subject === operation);
      if (numbers.length) alarm.raise(operation, () => describe(numbers, operation, reading), { operation, cut });
    },
  }),
};
