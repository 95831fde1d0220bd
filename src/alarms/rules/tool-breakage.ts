import { BreakageDetector } from '../../signal/breakage.js';
import { epochMsAt } from '../../stream/sample-time.js';
import type { Rule } from '../rule.js';

export const toolBreakage: Rule = {
  kind: 'tool-breakage',
  marksCut: true,
  staleAfter: ['new-insert'],
  watch(alarm, { alarms, signal }) {
    if (!alarms.breakage) return {};
    let detector: BreakageDetector | null = null;
    return {
      'cut-start': () => (detector = new BreakageDetector()),
      'cut-end': () => (detector = null),
      ticks({ ticks }, { operation, anchor }) {
        for (const tick of ticks) {
          const finding = detector?.check(tick);
          if (!finding) continue;
          detector = null;
          const describe = (): string =>
            `The tool may have broken: ${finding}. Stop and inspect the insert and the part.`;
          alarm.raise(operation?.id ?? null, describe, { timeMs: epochMsAt(tick.end, anchor, signal.sampleRate) });
        }
      },
    };
  },
};
