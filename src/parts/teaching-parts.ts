import type { Example } from './example.js';
import { partId, type OpenPart, type PassRecord } from './part-record.js';
import { forcesAt, type Signature } from './signature.js';
import { measureSurface, type PlacedSlice } from './surfaces.js';
import type { TrackerContext } from './tracker.js';

/** Builds a part from cuts that were recorded before the cycle was found. */
export function partOf(examples: Example[], signature: Signature, context: TrackerContext): OpenPart {
  const passes = examples.map((example, i) => {
    const { course, lathe, id: cut } = example;
    const { seconds } = signature.passes[i];
    const count = course.fz.length;
    const slices = course.fz.map((_, k) => ({
      ...forcesAt(course, k),
      position: ((k + 0.5) / count) * seconds,
      rate: seconds / course.seconds,
      feed: course.feed[k],
      ramp: k < 2 || k === count - 1,
      saturated: example.flags.includes('saturated'),
      lathe,
      cut,
    }));
    const record = recordOf(example, i + 1, slices, context, seconds);
    // Only the control's last report of each cut was kept, and that may be of another stretch.
    return { ...record, surfaces: record.surfaces.map((surface) => ({ ...surface, reports: [] })) };
  });
  const { startMs } = examples[0];
  return { id: partId(context.machine, startMs), startMs, endMs: examples[examples.length - 1].endMs, passes };
}

/** The record of a pass while teaching. With no signature to compare with, it has surfaces but no wear or excursion. */
export function recordOf(
  { id, flags, lathe }: Example,
  pass: number,
  slices: PlacedSlice[],
  { spots }: TrackerContext,
  seconds: number,
): PassRecord {
  const run = { slices, seconds, reached: seconds, paceTolerance: Math.max(0.03, 0.15 / seconds), flags };
  const surfaces = spots.filter((spot) => spot.pass === pass).flatMap((spot) => measureSurface(spot, run) ?? []);
  return {
    pass,
    cuts: [id],
    whole: true,
    flags,
    tool: lathe.cnc?.values.tool || null,
    surfaces,
    wear: null,
    excursion: null,
  };
}
