import type { Rule } from '../rule.js';

export const sensorStarved: Rule = {
  kind: 'sensor-starved',
  watch(alarm) {
    // The delays count health reports, which come once a second.
    alarm.delays = { onDelaySeconds: 0, offDelaySeconds: 5 };
    return {
      health({ starved, link }) {
        if (link !== 'up') return;
        const describe = (): string => `The sensor is not read often enough, so cuts may be missed: ${starved}.`;
        alarm.judge(null, starved ? 'bad' : 'good', 1, describe);
      },
    };
  },
};
