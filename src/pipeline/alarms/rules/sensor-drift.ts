import { short } from '../../../common/numbers.js';
import { DriftMeter } from '../../signal/drift.js';
import { levelOf } from '../reporter.js';
import type { Rule } from '../rule.js';

export const sensorDrift: Rule = {
  kind: 'sensor-drift',
  watch(alarm, { alarms: { driftPerMinute: limit } }) {
    alarm.delays = { onDelaySeconds: 0, offDelaySeconds: 15 };
    const meter = new DriftMeter();
    return {
      zero({ at, zero }, { window }) {
        // The zero follows a light cut that fades, but such a cut is livelier than air.
        if (window?.lively) return;
        const rate = meter.add(at, zero, window ? window.end - window.start : 0);
        if (rate === null) return;
        const describe = (): string =>
          `The sensor's zero drifts by ${short(rate, 2)} N a minute. Long cuts will read wrong. Clean and dry the connectors, and check the cable.`;
        alarm.judge(null, levelOf(rate, limit, limit / 2), 2, describe);
      },
    };
  },
};
