import type { Rule } from '../rule.js';

export const conditionsLost: Rule = {
  kind: 'conditions-lost',
  watch(alarm) {
    alarm.delays = { onDelaySeconds: 1.5, offDelaySeconds: 0 };
    let lastMs: number | undefined;
    return {
      // The source's reports come every second, with or without samples.
      health({ timeMs }, { lathe }) {
        const lost = lathe.cnc?.lost;
        // A cause that names a setting is not the network's.
        const advice = lost?.includes(' cnc.') ? '' : " Check the CNC's adapter and its network.";
        const describe = (): string =>
          `Speed and feed are unknown: ${lost}.${advice} No Ra is given until they return.`;
        alarm.judge(null, lost ? 'bad' : 'good', (timeMs - (lastMs ?? timeMs)) / 1000, describe);
        lastMs = timeMs;
      },
    };
  },
};
