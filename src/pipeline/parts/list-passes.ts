import { AXES, meanForces, resultant } from '../../common/forces.js';
import { mean, rounded } from '../../common/numbers.js';
import type { JobDetail } from '../../vocabulary/jobs.js';
import type { PartListing, PassListing } from '../../vocabulary/parts.js';
import { levelOf } from './example.js';
import type { PartView } from './part-watch.js';
import { forcesAt, type Signature, type TaughtPass } from './signature.js';
import { reportedOn } from './stretch-reports.js';
import { smoothed } from './timeline.js';

/** A stretch ends where a force has moved by this share of the resultant. */
const STEADY_WITHIN = 0.075;
const SHORTEST_SECONDS = 0.8;
/** A finishing cut has at most this share of the force of the part's heaviest stretch. */
const LIGHT = 0.5;
const MOST_POINTS = 100;

function stretchesOf(pass: TaughtPass): PassListing['stretches'] {
  const smooth = smoothed(pass);
  const each = pass.seconds / smooth.length;
  const stretches: PassListing['stretches'] = [];
  for (let first = 0; first < smooth.length; first++) {
    const start = smooth[Math.min(first + 1, smooth.length - 1)];
    const isNear = (i: number): boolean =>
      AXES.every((axis) => Math.abs(smooth[i][axis] - start[axis]) <= STEADY_WITHIN * resultant(start));
    let end = first;
    while (end < smooth.length && isNear(end)) end++;
    if ((end - first) * each < Math.min(SHORTEST_SECONDS, 0.6 * pass.seconds)) continue;
    const { fx, fy, fz } = meanForces(Array.from({ length: end - first }, (_, k) => forcesAt(pass, first + k)));
    stretches.push({
      from: rounded(first * each, 1),
      to: rounded(end * each, 1),
      fx: rounded(fx, 0),
      fy: rounded(fy, 0),
      fz: rounded(fz, 0),
      // A spectrum that holds a ramp looks interrupted too.
      interrupted: mean(pass.interrupted.slice(first, end)) > 0.7,
      ...reportedOn(pass.reports ?? [], first * each, end * each),
    });
    first = end - 1;
  }
  return stretches;
}

/** Finishing is light, and comes after the heaviest cut. Where nothing does, the last pass is the likeliest. */
function withFinishing(passes: PassListing[]): PassListing[] {
  const all = passes.flatMap(({ pass, stretches }) =>
    stretches.map((stretch) => ({ pass, stretch, force: resultant(stretch) })),
  );
  const heaviest = all.toSorted((a, b) => b.force - a.force).at(0);
  const light = all.filter(({ pass, force }) => heaviest && pass > heaviest.pass && force <= LIGHT * heaviest.force);
  for (const { stretch } of light.length ? light : all.filter(({ pass }) => pass === passes.length))
    stretch.finishing = true;
  return passes;
}

/** Each pass with its steady stretches, which are where a surface can be. */
const listPasses = ({ passes }: Signature): PassListing[] =>
  withFinishing(
    passes.map((pass, i) => ({
      pass: i + 1,
      seconds: rounded(pass.seconds - pass.ramps, 1),
      airBefore: rounded(pass.gap[0], 1),
      tool: pass.tool,
      fz: rounded(levelOf(pass).fz, 0),
      stretches: stretchesOf(pass),
    })),
  );

export const chartedPasses = (signature: Signature): JobDetail['passes'] =>
  listPasses(signature).map((listed, i) => {
    const { fz } = signature.passes[i];
    const each = Math.ceil(fz.length / MOST_POINTS);
    const course = Array.from({ length: Math.ceil(fz.length / each) }, (_, k) =>
      mean(fz.slice(k * each, (k + 1) * each)),
    );
    return { ...listed, course: course.map(Math.round) };
  });

export function partListing({ status, draft }: PartView): PartListing {
  const signature = draft();
  return {
    ...status,
    firstPassInDoubt: !!signature?.firstPassInDoubt,
    listing: signature ? listPasses(signature) : [],
  };
}
