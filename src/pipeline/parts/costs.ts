import { clamp } from '../../common/numbers.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { SLICE_SECONDS } from './slices.js';
import type { Stretch } from './timeline.js';

/** The whole model of following. A cost is minus the logarithm of a chance, so a cost of 5 is about one in 150. */
export const COSTS = {
  /** For a slice, per e-fold by which its force is outside the band, up to a cap. */
  size: 3,
  mostForSize: 2,
  /** Stock, hardness and wear change a force for long, so a change that lasts is paid for once, per e-fold. */
  gain: 8,
  /** For a slice of a pass when nothing has been cut for longer than any dip within a pass lasts. */
  airInPass: 1,
  /** For a slice of air with a light force, such as coolant or a skim, and for taking such a force as the zero. */
  push: 0.15,
  zeroSteps: 5,
  /** For a slice whose force points at right angles to the taught one. */
  direction: 3,
  /** For a slice that the CNC says another tool cuts. It may only be late with its report. */
  otherTool: 0.1,
  /** A pass begins. It only settles the tie with air, since a ramp fits any small force. */
  enter: 0.3,
  /** For a slice by which a stretch is too long or too short. */
  slipInCut: 0.8,
  slipInAir: 0.15,
  /** A knob is turned, and nobody reports it. A pace outside PACES costs more per e-fold. */
  turnKnob: 5,
  beyondKnob: 80,
  /** A pass runs at its programmed pace again, or at the reported one. A knob does not act on a thread. */
  usualPace: 2,
  /** The lathe stops, in a pass or in air. */
  wait: 6,
  /** A pass that only skims the stock does not come. */
  skim: 5,
  /** After a stop, the program starts from its beginning. That is likelier than going on if it would have ended by now. */
  restart: 0,
  nextPart: -3,
  /** A run begins with the first pass of the tool that the CNC reports. */
  startAtTool: 3,
  /** Cutting goes on at another pass: one that is due by the clock or begins a tool, or any other. */
  jumpToLikely: 9,
  jump: 16,
  /** The lathe cuts something that was not taught: once, and for each slice. */
  goAstray: 12,
  astray: 0.5,
  /** A guess that is this far behind the best is dropped, and one that is this near leaves the place in doubt. */
  dropped: 20,
  rival: 5,
};

const PACES = [0.3, 1.6];
/** A stretch must last this long, in seconds, to show a pace. */
const SHOWS_PACE = 0.4;
/** The force may be this factor outside its band at no cost. */
const NOISE = 1.15;
const MOST_GAIN = 4;
/** The cosine of the angle by which wear or a chipped edge can turn the force. */
const WORN_DIRECTION = 0.85;

/** The factor by which a resultant is outside the band of a stretch, or of air. Forces near the threshold count for less. */
export function misfitOf(size: number, threshold: number, cut: Stretch | null, gain: number): number {
  const nearest = cut ? clamp(size, (gain * cut.low) / NOISE, gain * cut.high * NOISE) : Math.min(size, threshold);
  return (size + threshold / 2) / (nearest + threshold / 2);
}

export const sizeCost = (misfit: number): number =>
  misfit === 1 ? 0 : Math.min(COSTS.mostForSize, COSTS.size * Math.abs(Math.log(misfit)));

/** The gain that takes in as much of a misfit as the latest slices all had. */
export function adapted(gain: number, misfits: readonly number[]): number {
  const lasting = clamp(1, Math.min(...misfits), Math.max(...misfits));
  return clamp(gain * lasting, 1 / MOST_GAIN, MOST_GAIN);
}

export function directionCost({ fx, fy, fz }: Forces, zero: Forces, size: number, { direction }: Stretch): number {
  const cosine = ((fx - zero.fx) * direction.fx + (fy - zero.fy) * direction.fy + (fz - zero.fz) * direction.fz) / size;
  return cosine < WORN_DIRECTION ? COSTS.direction * (WORN_DIRECTION - cosine) : 0;
}

const slipCost = ({ seconds, slack }: Stretch, spent: number, pace: number): number =>
  (COSTS.slipInCut * Math.max(0, Math.abs(spent - seconds / pace) - slack)) / SLICE_SECONDS;

/** For a stretch that lasts `spent` seconds because a knob was turned. */
export function knobCost({ kind, seconds }: Stretch, spent: number): number {
  const pace = seconds / spent;
  if (kind === 'air' || seconds < SHOWS_PACE) return Infinity;
  return COSTS.turnKnob + COSTS.beyondKnob * Math.abs(Math.log(pace / clamp(pace, PACES[0], PACES[1])));
}

/** For a stretch that lasts `spent` seconds. The knobs may or may not act in air, which has rapids and feed moves. */
export function lengthCost(stretch: Stretch, spent: number, pace: number): number {
  if (stretch.kind !== 'air') return Math.min(slipCost(stretch, spent, pace), knobCost(stretch, spent));
  const { seconds, longest, slack } = stretch;
  const off = Math.max(0, seconds / Math.max(1, pace) - spent - slack, spent - longest / Math.min(1, pace) - slack);
  return Math.min(COSTS.wait, (COSTS.slipInAir * off) / SLICE_SECONDS);
}
