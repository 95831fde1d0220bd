import { meanForces } from '../common/forces.js';
import { median } from '../common/numbers.js';
import type { PartListing, PassListing } from '../vocabulary/parts.js';
import { SPECTRA_APART } from './build-signature.js';
import { levelOf, rounded } from './example.js';
import type { PartView } from './part-watch.js';
import { forcesAt, type Signature, type TaughtPass } from './signature.js';

/** A stretch ends where a force has moved by this share of Fz, for longer than a moment. */
const STEADY_WITHIN = 0.09;
const SHORTEST_SECONDS = 0.8;
const INTERRUPTED = 0.4;

/** The ramps at both ends of a stretch swing as a keyway does, and the signature spreads that over their neighbours. */
function isInterrupted(vibration: number[], sliceSeconds: number): boolean {
  const margin = Math.round(SPECTRA_APART / sliceSeconds) + 1;
  return median(vibration.slice(margin, -margin)) > INTERRUPTED;
}

function stretchesOf(pass: TaughtPass): PassListing['stretches'] {
  const count = pass.fz.length;
  const sliceSeconds = pass.seconds / count;
  const stretches: PassListing['stretches'] = [];
  // Runout makes single slices wobble.
  const smooth = pass.fz.map((_, i) => {
    const around = (values: number[]): number => median(values.slice(Math.max(0, i - 1), i + 2));
    return { fx: around(pass.fx), fy: around(pass.fy), fz: around(pass.fz) };
  });
  for (let first = 0; first < count;) {
    const start = smooth[Math.min(first + 1, count - 1)];
    const isNear = (i: number): boolean =>
      (['fx', 'fy', 'fz'] as const).every(
        (axis) => Math.abs(smooth[i][axis] - start[axis]) <= STEADY_WITHIN * start.fz,
      );
    let end = first;
    while (end < count && isNear(end)) end++;
    const slices = Array.from({ length: end - first }, (_, i) => first + i);
    if (slices.length * sliceSeconds >= Math.min(SHORTEST_SECONDS, 0.6 * pass.seconds)) {
      const { fx, fy, fz } = meanForces(slices.map((i) => forcesAt(pass, i)));
      stretches.push({
        from: rounded(first * sliceSeconds, 1),
        to: rounded(end * sliceSeconds, 1),
        fx: rounded(fx, 0),
        fy: rounded(fy, 0),
        fz: rounded(fz, 0),
        interrupted: isInterrupted(pass.vibration.slice(first, end), sliceSeconds),
      });
      first = end;
    } else first++;
  }
  return stretches;
}

/** Each pass with its steady stretches, which are where a surface can be. */
const listPasses = ({ passes }: Signature): PassListing[] =>
  passes.map((pass, i) => ({
    pass: i + 1,
    seconds: rounded(pass.seconds, 1),
    airBefore: rounded(pass.gap[0], 1),
    tool: pass.tool,
    fz: rounded(levelOf(pass).fz, 0),
    stretches: stretchesOf(pass),
  }));

export function partListing({ status, draft }: PartView): PartListing {
  const signature = draft();
  return {
    ...status,
    firstPassInDoubt: !!signature?.firstPassInDoubt,
    listing: signature ? listPasses(signature) : [],
  };
}
