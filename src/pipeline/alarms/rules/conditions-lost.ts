import type { Rule } from '../rule.js';

const ON_DELAY_SECONDS = 1.5;
const IDLE_DELAY_SECONDS = 600;

export const conditionsLost: Rule = {
  kind: 'conditions-lost',
  watch(alarm) {
    alarm.delays = { onDelaySeconds: ON_DELAY_SECONDS, offDelaySeconds: 0 };
    let lastMs: number | undefined;
    return {
      // Health reports come every second, even without samples, so they serve as the clock.
      health({ timeMs }, { lathe, parts, cut }) {
        const lost = lathe.cnc?.lost;
        // If the reason names a setting, the network is not at fault.
        const advice = lost?.includes(' cnc.') ? '' : " Check the CNC's adapter and its network.";
        const describe = (): string =>
          `Speed and feed are unknown: ${lost}.${advice} No Ra is given until they return.`;
        // Some CNCs report UNAVAILABLE from the end of one run to the next, so the delay is longer between cuts.
        const weight = parts && !cut ? ON_DELAY_SECONDS / IDLE_DELAY_SECONDS : 1;
        alarm.judge(null, lost ? 'bad' : 'good', (weight * (timeMs - (lastMs ?? timeMs))) / 1000, describe);
        lastMs = timeMs;
      },
    };
  },
};
