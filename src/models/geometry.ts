import { noPrediction, type Model, type Prediction } from './model.js';
import { unusableInputFlag } from './validity.js';

/** Used when the real angle is not given: about that of a triangular or 55-degree insert in its usual holder. */
const ASSUMED_MINOR_EDGE_ANGLE = 30;
/** Ra over peak-to-valley height, for a row of parabolic scallops. */
const RA_PER_RT = 4 / (9 * Math.sqrt(3));

const radians = (degrees: number): number => (degrees * Math.PI) / 180;

const exact = (ra: number, rz: number, flags: string[] = []): Prediction => ({
  ra: { value: ra, lower: null, upper: null },
  rz: { value: rz, lower: null, upper: null },
  chanceOverLimit: null,
  flags: ['no-interval', ...flags],
});

/** The marks of an ideal tool. A nose radius of 0 is a sharp tip, which needs both edge angles. */
export const GEOMETRIC: Model = {
  name: 'geometric',
  needs: ['feed', 'noseRadius'],
  uses: ['feed', 'noseRadius', 'edgeAngle', 'minorEdgeAngle'],
  ranges: {},
  predict(input) {
    const { feed = 0, noseRadius = 0, edgeAngle = 0, minorEdgeAngle = ASSUMED_MINOR_EDGE_ANGLE } = input;
    const sharp = input.noseRadius === 0;
    const refused = unusableInputFlag(sharp ? ['feed', 'edgeAngle', 'minorEdgeAngle'] : this.needs, input);
    if (refused) return noPrediction(refused);
    if (sharp) {
      const rz = (1000 * feed) / (1 / Math.tan(radians(edgeAngle)) + 1 / Math.tan(radians(minorEdgeAngle)));
      return rz > 0 ? exact(rz / 4, rz) : noPrediction('out-of-model');
    }
    const rz = (125 * feed ** 2) / noseRadius;
    // Past this feed the straight minor edge cuts part of the profile, and the round-nose formula no longer holds.
    const beyondNose = feed > 2 * noseRadius * Math.sin(radians(minorEdgeAngle));
    return exact(RA_PER_RT * rz, rz, beyondNose ? ['extrapolated', 'extrapolated:feed'] : []);
  },
};

/** The elliptical scallops of a tilted flat end mill. Rz is their height, Rt. */
export const END_MILL: Model = {
  name: 'end-mill',
  needs: ['stepover', 'scallopWidth', 'scallopHeight'],
  uses: ['stepover', 'scallopWidth', 'scallopHeight', 'traceAngle'],
  ranges: {},
  predict(input) {
    const refused = unusableInputFlag(this.needs, input);
    if (refused) return noPrediction(refused);
    const { stepover = 0, scallopWidth = 0, scallopHeight = 0, traceAngle = 90 } = input;
    const pitch = stepover / Math.sin(radians(traceAngle));
    const shape = (pitch ** 2 * scallopHeight) / scallopWidth ** 2;
    // The formula approximates the ellipse by a parabola, which is 7% too low when the pitch equals the semi-axis.
    return exact(32 * shape, 125 * shape, pitch > scallopWidth ? ['extrapolated', 'extrapolated:stepover'] : []);
  },
};

/**
 * The semi-axes of the scallop that a flat cutter leaves, leaning by `lead` along the feed and then by `tilt` across
 * it. Seen along the feed, its end circle is an ellipse, turned by the tilt. The upright ellipse returned has the same
 * width, and the same curvature at the lowest point, which is where it cuts.
 */
export function scallopOf(radius: number, lead: number, tilt: number): { scallopWidth: number; scallopHeight: number } {
  const minor = radius * Math.sin(radians(lead));
  const [sin, cos] = [Math.sin(radians(tilt)), Math.cos(radians(tilt))];
  const scallopWidth = Math.hypot(radius * cos, minor * sin);
  const curvature = Math.hypot(radius * sin, minor * cos) ** 3 / (radius * minor) ** 2;
  return { scallopWidth, scallopHeight: curvature * scallopWidth ** 2 };
}
