import { short } from '../../../common/numbers.js';
import type { Smoothed } from '../../roughness/estimate-roughness.js';
import { predict } from '../../roughness/operation.js';
import type { Band, Forces } from '../../../vocabulary/quantities.js';
import { levelOf } from '../reporter.js';
import type { Rule } from '../rule.js';

function describe(
  { forces, live }: Smoothed,
  ra: number,
  { lower, upper }: Band,
  usual: Forces | null,
  misplacedPin: boolean,
): string {
  const digits = [lower, upper].some((end) => short(end) === short(ra)) ? 5 : 3;
  const head = `Estimated Ra ${short(ra, digits)} um is ${ra > upper ? 'above' : 'below'} its expected ${short(lower, digits)} to ${short(upper, digits)} um`;
  if (live.departure) return `${head}: ${live.departure}. Check the override knobs and the program.`;
  if (misplacedPin)
    return `${head}, although the forces are as taught. The interval is pinned and no longer fits the model: unpin it, or pin it anew.`;
  const ratios = `Fy/Fz is ${short(forces.fy / forces.fz, 2)}${usual ? `, usually ${short(usual.fy / usual.fz, 2)}` : ''}`;
  const warning = ra < lower ? ' This is no sign of a finer surface.' : '';
  return `${head} (${ratios}). The process has changed and the estimate is not to be trusted.${warning} Check the insert and measure the part.`;
}

/** Whether the forces are as taught and their Ra is still outside the interval. Only a pinned interval does that. */
function leavesOut({ lower, upper }: Band, { operation, live, forces }: Smoothed, usual: Forces | null): boolean {
  const asTaught = usual && Math.abs(forces.fy / forces.fz / (usual.fy / usual.fz) - 1) < 0.1;
  const ra = asTaught ? predict(operation, usual, live.conditions).ra?.value : undefined;
  return ra !== undefined && (ra < lower || ra > upper);
}

export const raOutOfInterval: Rule = {
  kind: 'ra-out-of-interval',
  marksCut: true,
  staleAfter: ['new-insert', 'teach', 'select'],
  explainedBy: ['tool-breakage', 'tool-wear', 'chatter', 'force-out-of-envelope'],
  stillJudges: (_, usual) => !!usual,
  watch: (alarm) => ({
    window(_, { smoothed, taught }) {
      if (!smoothed?.ra || !taught?.expected) return;
      const { ra, operation, seconds } = smoothed;
      const { expected, usual } = taught;
      const halfWidth = Math.log(expected.upper / expected.lower) / 2;
      const fromMiddle = Math.abs(Math.log(ra / expected.lower) - halfWidth);
      const level = levelOf(fromMiddle, halfWidth, 0.15 * halfWidth);
      alarm.judge(operation.id, level, seconds, () =>
        describe(smoothed, ra, expected, usual, leavesOut(expected, smoothed, usual)),
      );
    },
  }),
};
