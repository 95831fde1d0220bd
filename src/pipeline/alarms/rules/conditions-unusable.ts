import { FEED_UNIT_NEEDED } from '../../roughness/objections.js';
import type { Rule } from '../rule.js';

/** The on-delay, counted in cuts. A single cut may be too short for the CNC to report it. */
const CUTS = 2;
const UNUSABLE = 'values';

const NO_TOOL =
  'The operations name several tools, and the CNC reports no tool number, so no Ra is given. Name its item under cnc.items.tool, or choose the operation by hand.';

/** The CNC is connected, but its values cannot be used for an estimate. */
export const conditionsUnusable: Rule = {
  kind: 'conditions-lost',
  ownSubject: UNUSABLE,
  watch(alarm, { cnc }) {
    alarm.delays = { onDelaySeconds: CUTS, offDelaySeconds: 0 };
    return {
      started: () => cnc || alarm.clear(UNUSABLE),
      select: () => alarm.clear(UNUSABLE),
      'cut-start': (_, { toolUnknown }) => toolUnknown && alarm.raise(UNUSABLE, () => NO_TOOL),
      'cut-end'(_, { estimate, toolUnknown }) {
        if (toolUnknown || !estimate?.operation) return;
        const describe = (): string => `Cut after cut has had no Ra, because ${estimate.objection}.`;
        if (estimate.conditions) alarm.judge(UNUSABLE, 'good', 1, String);
        else if (estimate.objection === FEED_UNIT_NEEDED)
          alarm.raise(UNUSABLE, () => `A cut has had no Ra, because ${FEED_UNIT_NEEDED}.`);
        else if (estimate.objection) alarm.judge(UNUSABLE, 'bad', 1, describe);
      },
    };
  },
};
