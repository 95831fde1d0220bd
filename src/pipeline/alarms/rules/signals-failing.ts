import type { Rule } from '../rule.js';

export const SIGNALS_OUTPUT = 'signals';

export const signalsFailing: Rule = {
  kind: 'output-failing',
  ownSubject: SIGNALS_OUTPUT,
  watch: (alarm, { signals }) => ({
    started: () => signals?.apply || alarm.clear(SIGNALS_OUTPUT),
    signals({ failure }) {
      if (failure === null) return alarm.clear(SIGNALS_OUTPUT);
      alarm.raise(SIGNALS_OUTPUT, () => `${failure}. Check the PLC, and the addresses under "signals".`);
    },
  }),
};
