import type { Rule } from '../rule.js';

const BACK_AFTER_SECONDS = 0.2;

const describe = (reason: string | null): string =>
  `No forces are arriving: ${reason ?? 'the link is down'}. Check the cable, the amplifier and its power. Ra is unknown until they return.`;

export const sensorLost: Rule = {
  kind: 'sensor-lost',
  watch(alarm) {
    alarm.delays = { onDelaySeconds: 0, offDelaySeconds: BACK_AFTER_SECONDS };
    return {
      health: ({ link, reason }) => link === 'down' && alarm.judge(null, 'bad', 0, () => describe(reason)),
      window: ({ window }) => alarm.judge(null, 'good', window.end - window.start, String),
    };
  },
};
