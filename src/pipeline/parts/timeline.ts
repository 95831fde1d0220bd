import { distance, meanForces, NO_FORCE, perAxis, resultant } from '../../common/forces.js';
import { extent, median, quantile } from '../../common/numbers.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { fadeOf, forcesAt, type Signature, type TaughtPass } from './signature.js';
import { SLICE_SECONDS } from './slices.js';

/** A stretch ends where the force has moved by this share of its size, and by this many N. */
const LEVEL_WITHIN = { share: 0.14, newtons: 5 };
/** A stretch that is shorter, in seconds, is a corner or a ramp. */
const SHORTEST_LEVEL = 0.2;

/** A piece of the run in which nothing changes: the air before a pass, or cutting at one force. */
export interface Stretch {
  /** Its place in the timeline, and that of its pass among the passes. */
  index: number;
  pass: number;
  kind: 'air' | 'level' | 'corner';
  /** Where it starts, in seconds: in its pass, and in the whole run. */
  from: number;
  clock: number;
  /** The shortest and longest that it was taught to last. */
  seconds: number;
  longest: number;
  /** By how much its length may differ at no cost. */
  slack: number;
  /** The band of its resultant, and the unit vector along its mean force. */
  low: number;
  high: number;
  direction: Forces;
  tool: string | null;
}

/** The median of each slice and its neighbours, since runout makes single slices wobble. */
export function smoothed(pass: TaughtPass): Forces[] {
  return pass.fz.map((_, i) => {
    const reach = Math.min(pass.interrupted[i] ? 3 : 1, i, pass.fz.length - 1 - i);
    return perAxis((axis) => median(pass[axis].slice(i - reach, i + reach + 1)));
  });
}

/** Divides forces into runs that stay near their own mean. Returns the slice at which each run starts, and the end. */
function levelRuns(forces: readonly Forces[]): number[] {
  const starts: number[] = [];
  let level = NO_FORCE;
  forces.forEach((force, i) => {
    if (!i || distance(force, level) > LEVEL_WITHIN.share * resultant(level) + LEVEL_WITHIN.newtons) starts.push(i);
    const [count, before] = [i + 1 - starts[starts.length - 1], level];
    level = perAxis((axis) => before[axis] + (force[axis] - before[axis]) / count);
  });
  return [...starts, forces.length];
}

function stretchesOf(pass: TaughtPass): Omit<Stretch, 'index' | 'pass' | 'clock'>[] {
  const each = pass.seconds / pass.fz.length;
  const bounds = levelRuns(smoothed(pass));
  const fade = fadeOf(pass);
  const around = (values: number[], from: number, to: number): number[] =>
    Array.from({ length: to - from + 2 }, (_, i) => values[from + i - 1] ?? 0);
  return bounds.slice(1).map((to, i) => {
    const from = bounds[i];
    const seconds = (to - from) * each;
    const forces = meanForces(Array.from({ length: to - from }, (_, k) => forcesAt(pass, from + k)));
    const level = seconds > SHORTEST_LEVEL - 1e-9;
    return {
      kind: level ? 'level' : 'corner',
      from: from * each,
      seconds,
      longest: seconds,
      slack:
        each / 2 + 0.005 * seconds + (level ? pass.secondsScatter : 0) + (to * each > pass.seconds - fade ? fade : 0),
      // Slices fall differently in each part, so a corner can have the force of either neighbour.
      low: level ? quantile(pass.low.slice(from, to), 0.2) : extent(around(pass.low, from, to))[0],
      high: level ? quantile(pass.high.slice(from, to), 0.8) : extent(around(pass.high, from, to))[1],
      direction: perAxis((axis) => forces[axis] / (resultant(forces) || 1)),
      tool: pass.tool,
    };
  });
}

/** The whole run, air included. The first stretch is the air between two parts, which may last any time. */
export function timelineOf({ passes }: Signature): Stretch[] {
  const timeline: Stretch[] = [];
  let clock = 0;
  passes.forEach((taught, pass) => {
    const gap = pass ? taught.gap : [0, Infinity];
    const air = {
      kind: 'air' as const,
      from: 0,
      seconds: gap[0],
      longest: gap[1],
      slack: 2 * SLICE_SECONDS,
      low: 0,
      high: 0,
      direction: NO_FORCE,
      tool: null,
    };
    // Each is built by the same literal, so that the search sees objects of one shape.
    for (const { kind, from, seconds, longest, slack, low, high, direction, tool } of [air, ...stretchesOf(taught)]) {
      timeline.push({
        index: timeline.length,
        pass,
        kind,
        from,
        clock,
        seconds,
        longest,
        slack,
        low,
        high,
        direction,
        tool,
      });
      clock += seconds;
    }
  });
  return timeline;
}
