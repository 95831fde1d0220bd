import type { Rule } from '../rule.js';

export const OVERRIDE_OUTPUT = 'feed-override';

export const overrideFailing: Rule = {
  kind: 'output-failing',
  ownSubject: OVERRIDE_OUTPUT,
  watch: (alarm, { feedOverride }) => ({
    started: () => feedOverride.apply || alarm.clear(OVERRIDE_OUTPUT),
    override({ percent, failure = 'no answer' }) {
      if (percent !== null) return alarm.clear(OVERRIDE_OUTPUT);
      const describe = (): string =>
        `The feed override cannot be written: ${failure}. Feed control is off. Check the PLC, and that it has fallen back to 100%.`;
      alarm.raise(OVERRIDE_OUTPUT, describe);
    },
  }),
};
