import type { ReadingMessage } from '../../../vocabulary/messages.js';
import type { Rule } from '../rule.js';

const MOST_RUNS_NAMED = 30;

function runsOf(numbers: readonly number[]): [number, number][] {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const last = runs.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else runs.push([number, number]);
  }
  return runs;
}

/** As in "4 to 17, 20". */
function inRuns(numbers: readonly number[]): string {
  const runs = runsOf(numbers);
  const named = runs.slice(0, MOST_RUNS_NAMED).map(([from, to]) => (from === to ? from : `${from} to ${to}`));
  return named.join(', ') + (runs.length > MOST_RUNS_NAMED ? `, and more up to ${numbers.at(-1)}` : '');
}

function describe(
  numbers: readonly number[],
  isNews: boolean,
  operation: string | null,
  { change, ra }: ReadingMessage,
): string {
  const parts = numbers.length === 1 ? '1 part that was' : `${numbers.length} parts that were`;
  return `After a reading was ${change} (Ra ${ra} um), ${parts} called good ${isNews ? 'can no longer' : 'still cannot'} be vouched for: ${inRuns(numbers)}. Hold them, and measure ${operation}. A good measurement releases the parts beyond it.`;
}

export const partsInDoubt: Rule = {
  kind: 'parts-in-doubt',
  watch: (alarm) => ({
    // An alarm's message cannot change, so other numbers need a new alarm.
    'parts-in-doubt'({ numbers, isNews, operation, reading }) {
      alarm.clear(operation);
      const about = { operation, cut: reading.cut, parts: runsOf(numbers) };
      if (numbers.length) alarm.raise(operation, () => describe(numbers, isNews, operation, reading), about);
    },
  }),
};
