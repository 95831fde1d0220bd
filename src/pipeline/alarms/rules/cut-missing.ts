import { short } from '../../../common/numbers.js';
import { passesLacking, type MissingPass } from '../../parts/part-record.js';
import type { Evidence, Rule } from '../rule.js';

function describe({ pass, stoppedAt }: MissingPass, { lathe }: Evidence): string {
  const what =
    stoppedAt === null
      ? `Pass ${pass} is due and has not come`
      : `Pass ${pass} stopped early, after ${short(stoppedAt, 2)} s`;
  const hold = lathe.cnc?.values.execution
    ? ''
    : ' Without the state of the CNC, a feed hold or a reset looks the same.';
  return `${what}. The tool may be broken off, or the part missing.${hold}`;
}

export const cutMissing: Rule = {
  kind: 'cut-missing',
  explainedBy: ['tool-breakage'],
  watch(alarm, machine) {
    const clear = (): void => alarm.clear(null);
    return {
      started: () => machine.parts || clear(),
      'pass-missing': (missing, step) => alarm.raise(null, () => describe(missing, step)),
      'pass-found': clear,
      teach: clear,
      'part-end'({ part }, step) {
        const { missed } = part;
        if (missed) alarm.raise(null, () => describe(missed, step));
        else if (!passesLacking(part).length) clear();
      },
    };
  },
};
