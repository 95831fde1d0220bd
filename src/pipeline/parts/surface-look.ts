import { distance, resultant } from '../../common/forces.js';
import { rounded } from '../../common/numbers.js';
import type { SurfaceLook } from '../../vocabulary/jobs.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { Signature, TaughtPass } from './signature.js';
import { taughtForces, type SurfaceSpot } from './surfaces.js';

/** The same stretch of two signatures differs by at most these shares, of its force and of its pass's length. A shorter pass may have a higher feed. */
const [SAME_FORCE, SAME_LENGTH] = [0.3, 0.07];
/** And by this much more, since light and short passes are measured less exactly. */
const [SPARE_NEWTONS, SPARE_SECONDS] = [10, 0.1];

const forcesOn = (pass: TaughtPass, { from, to }: Pick<SurfaceSpot, 'from' | 'to'>): Forces | null =>
  taughtForces({ from, to, facing: false }, pass);

/** Null if the signature has no such place. */
export function lookOf(spot: SurfaceSpot, { passes }: Signature): SurfaceLook | null {
  const pass = passes.at(spot.pass - 1);
  const forces = pass && forcesOn(pass, spot);
  if (!forces) return null;
  const { seconds, tool } = pass;
  return {
    from: spot.from,
    to: Math.min(spot.to, seconds),
    forces,
    seconds,
    tool,
    passesAfter: passes.length - spot.pass,
  };
}

/** What tells a stretch from the one of `look`. */
function differences(
  look: SurfaceLook,
  { forces, seconds, tool }: Pick<SurfaceLook, 'forces' | 'seconds' | 'tool'>,
): string[] {
  return [
    distance(forces, look.forces) > SAME_FORCE * resultant(look.forces) + SPARE_NEWTONS && 'force',
    Math.abs(seconds - look.seconds) > SAME_LENGTH * look.seconds + SPARE_SECONDS && 'length',
    (tool ?? look.tool) !== (look.tool ?? tool) && 'tool',
  ].filter((what) => typeof what === 'string');
}

function isAlike(look: SurfaceLook, pass: TaughtPass): boolean {
  const forces = forcesOn(pass, look);
  return !!forces && !differences(look, { forces, seconds: pass.seconds, tool: pass.tool }).length;
}

const cutWords = ({ forces, seconds }: SurfaceLook): string =>
  `${Math.round(forces.fz)} N in a pass of ${rounded(seconds, 1)} s`;

/** Where a surface that was not found would be once it is confirmed, and how that compares with its old stretch. */
export function ifConfirmed(look: SurfaceLook, spot: SurfaceSpot, signature: Signature): string {
  const now = lookOf(spot, signature);
  if (!now) return `It was on pass ${spot.pass} from ${spot.from} s, and the part no longer has that place`;
  const unlike = differences(look, now);
  const warning = unlike.length
    ? `The ${unlike.join(' and the ')} ${unlike.length > 1 ? 'differ' : 'differs'}, so this may well be another cut`
    : 'The two are alike, but a later pass may now finish the surface';
  return `Confirming puts it on pass ${spot.pass}, ${now.from} to ${rounded(now.to, 1)} s, with Fz ${cutWords(now)}. It had ${cutWords(look)}. ${warning}`;
}

/**
 * The number of the pass that has this stretch, or null if that is in doubt. Passes are counted from the end, since a
 * pass that was added after it may cut the surface again, and so be the one that finishes it.
 */
export function findLook(look: SurfaceLook, { passes }: Signature): number | null {
  const asBefore = passes.length - look.passesAfter;
  const alike = passes.flatMap((pass, i) => (i + 1 >= asBefore && isAlike(look, pass) ? i + 1 : []));
  return alike.includes(asBefore) || alike.length === 1 ? alike[0] : null;
}
