import { short } from '../../../common/numbers.js';
import { passesLacking, type Excursion } from '../../parts/part-record.js';
import type { Rule } from '../rule.js';

function describe(pass: number, { times, position, force }: Excursion): string {
  const found = `Pass ${pass} is far ${times > 1 ? 'heavier' : 'lighter'} than taught: ${Math.round(force)} N after ${position.toFixed(1)} s, ${short(times, 2)} times the usual main force`;
  return `${found}. Check the stock, the tool offset, and that the part is seated.`;
}

export const forceOutOfEnvelope: Rule = {
  kind: 'force-out-of-envelope',
  marksCut: true,
  explainedBy: ['tool-breakage', 'overload'],
  watch: (alarm, machine) => ({
    started: () => machine.parts || alarm.clear(null),
    teach: () => alarm.clear(null),
    'out-of-envelope': ({ pass, excursion }) => alarm.raise(null, () => describe(pass, excursion)),
    'part-end'({ part }, { partCauses }) {
      if (!passesLacking(part).length && !partCauses().includes('force-out-of-envelope')) alarm.clear(null);
    },
  }),
};
