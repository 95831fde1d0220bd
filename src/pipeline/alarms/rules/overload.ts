import { forceLimitOf } from '../../stream/settings.js';
import type { Rule } from '../rule.js';

const BY_OLD_ZERO =
  ' That is from the last trusted zero, since the signal began away from it: if nothing is being cut, reset the amplifier.';

export const overload: Rule = {
  kind: 'overload',
  marksCut: true,
  watch(alarm, machine) {
    alarm.delays = { ...alarm.delays, onDelaySeconds: 0 };
    let [inThisWindow, inLastWindow] = [false, false];
    return {
      overload({ force, limit, byOldZero }, { operation }) {
        if (limit < forceLimitOf(machine, operation)) return;
        // An acknowledgement covers the overload that was seen, and not a new one within its off-delay.
        if (!inThisWindow && !inLastWindow) alarm.clearWhere(({ acknowledged }) => acknowledged);
        inThisWindow = true;
        const describe = (): string =>
          `The cutting force reached ${Math.ceil(force)} N, over the limit of ${limit} N. Check for a collision, excess stock or a broken tool.${byOldZero ? BY_OLD_ZERO : ''}`;
        alarm.judge(null, 'bad', 0, describe);
      },
      window({ window }) {
        if (!inThisWindow) alarm.judge(null, 'good', window.end - window.start, String);
        [inLastWindow, inThisWindow] = [inThisWindow, false];
      },
    };
  },
};
