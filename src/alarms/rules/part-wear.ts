import { short, sum } from '../../common/numbers.js';
import { wearOfEdges, type EdgeWear } from '../../parts/part-record.js';
import { toolEdge } from '../../roughness/count-edges.js';
import { levelOf } from '../reporter.js';
import type { Evidence, Rule } from '../rule.js';

const describe = ({ factor, tool, worstPass }: EdgeWear): string =>
  `Over this part the side forces${tool ? ` of tool ${tool}` : ''} are ${short(factor)} times as taught against the main force, most in pass ${worstPass}: the edge is likely worn. Inspect the insert, and press "New insert" after changing it.`;

/** Whether the wear was measured over this share of the edge's cutting time. One pass may just have other stock. */
function isFounded({ tool, seconds }: EdgeWear, { parts }: Evidence, share: number): boolean {
  const passes = parts?.job.signature?.passes.filter((pass) => pass.tool === tool) ?? [];
  return seconds >= share * sum(passes.map((pass) => pass.seconds));
}

/** Wear over whole parts. */
export const partWear: Rule = {
  kind: 'tool-wear',
  marksCut: true,
  staleAfter: ['new-insert', 'teach'],
  explainedBy: ['tool-breakage'],
  watch: (alarm, { alarms: { wearFactor } }) => ({
    'cut-end'(_, step) {
      for (const wear of wearOfEdges(step.parts?.ended?.placed?.part.passes ?? []))
        if (wear.factor > wearFactor && isFounded(wear, step, 0.25))
          alarm.raise(toolEdge(wear.tool), () => describe(wear));
    },
    'part-end'({ part }, step) {
      for (const wear of wearOfEdges(part.passes).filter((one) => isFounded(one, step, 0.2))) {
        const level = levelOf(wear.factor, wearFactor, 0.2 * (wearFactor - 1));
        if (level === 'bad') alarm.raise(toolEdge(wear.tool), () => describe(wear));
        else if (level === 'good') alarm.clear(toolEdge(wear.tool));
      }
    },
  }),
};
