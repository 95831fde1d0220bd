import type { Evidence, Rule } from '../rule.js';

const describe = (program: string | null): string =>
  `The lathe's cuts do not fit what was taught${program === null ? '' : ` for program ${program}`}, so parts are not being judged. If this is another job, name its program; if the program has changed, teach it again.`;

export const otherJob: Rule = {
  kind: 'other-job',
  watch(alarm) {
    const clearWhenKnown = (_: unknown, { parts }: Evidence): unknown =>
      parts?.status.state === 'other-job' || alarm.clear(null);
    return {
      'other-job': (_, { parts }) => alarm.raise(null, () => describe(parts?.status.program ?? null)),
      started: clearWhenKnown,
      teach: clearWhenKnown,
      program: clearWhenKnown,
      'first-pass': clearWhenKnown,
      'cut-start': clearWhenKnown,
      'part-end': clearWhenKnown,
    };
  },
};
