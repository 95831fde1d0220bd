import type { Rule } from '../rule.js';

const ON_DELAY_SECONDS = 1.5;
const IDLE_DELAY_SECONDS = 600;

export const conditionsLost: Rule = {
  kind: 'conditions-lost',
  watch(alarm) {
    alarm.delays = { onDelaySeconds: ON_DELAY_SECONDS, offDelaySeconds: 0 };
    let lastMs: number | undefined;
    return {
      // The source's reports come every second, with or without samples.
      health({ timeMs }, { lathe, parts, cut }) {
        const lost = lathe.cnc?.lost;
        // A cause that names a setting is not the network's.
        const advice = lost?.includes(' cnc.') ? '' : " Check the CNC's adapter and its network.";
        const describe = (): string =>
          `Speed and feed are unknown: ${lost}.${advice} No Ra is given until they return.`;
        // Some controls end each run with UNAVAILABLE, and say no more until the next.
        const weight = parts && !cut ? ON_DELAY_SECONDS / IDLE_DELAY_SECONDS : 1;
        alarm.judge(null, lost ? 'bad' : 'good', (weight * (timeMs - (lastMs ?? timeMs))) / 1000, describe);
        lastMs = timeMs;
      },
    };
  },
};
