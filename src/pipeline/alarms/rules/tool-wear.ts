import { levelOf, type Level } from '../reporter.js';
import type { Evidence, Rule } from '../rule.js';
import { ownWearLimit } from '../../edges/wear-limits.js';

export const wearLevel = (wear: number, limit: number): Level => levelOf(wear, limit, 0.2 * (limit - 1));

export const toolWear: Rule = {
  kind: 'tool-wear',
  marksCut: true,
  aboutReference: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  explainedBy: ['tool-breakage'],
  stillJudges: (_, usual) => !!usual,
  watch(alarm, { alarms: { wearFactor } }) {
    function judge(_: unknown, step: Evidence): void {
      const { event, parts, reference } = step;
      // A part's end may be known only when the CNC names the next program.
      const program = event.type === 'part-end' ? event.part.program : parts?.status.program;
      for (const { subject, factor, seconds, partial, words } of reference.wear) {
        const own = program === undefined ? undefined : ownWearLimit(step, program, subject);
        const level = wearLevel(factor, own ?? wearFactor);
        const describe = (): string =>
          `${words()}: the edge is likely worn. Inspect the insert, and press "New insert" after changing it.`;
        if (level === 'bad' || !partial) alarm.judge(subject, level, seconds, describe);
      }
    }
    return { window: judge, 'cut-end': judge, 'part-end': judge };
  },
};
