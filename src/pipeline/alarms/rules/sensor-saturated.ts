import type { Rule } from '../rule.js';

const describe = (): string =>
  "A force channel is at the end of its range, so the true force and Ra are unknown. Widen the amplifier's range, or reset it in air.";

export const sensorSaturated: Rule = {
  kind: 'sensor-saturated',
  marksCut: true,
  watch(alarm) {
    alarm.delays = { ...alarm.delays, onDelaySeconds: Math.min(0.2, alarm.delays.onDelaySeconds) };
    return {
      window: ({ window }) => alarm.judge(null, window.saturated ? 'bad' : 'good', window.end - window.start, describe),
    };
  },
};
