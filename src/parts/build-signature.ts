import { extent, median } from '../common/numbers.js';
import { rounded, type Example } from './example.js';
import { sliceAt, valuesIn, type Course, type Signature, type TaughtPass } from './signature.js';

/** Within this many seconds, two parts' spikes are at the same place. */
const SAME_PLACE = 0.3;
/** The time between spectra, in seconds. They fall into different slices in each part, so neighbours are included. */
export const SPECTRA_APART = 0.4;

/** The highest value that at least two parts reached, so that one bad part does not set what is normal. */
const secondHighest = (values: number[]): number => values.toSorted((a, b) => b - a)[Math.min(1, values.length - 1)];

/** A robust standard deviation: with four values or more, the farthest one is left out. */
function scatterOf(values: number[]): number {
  const centre = median(values);
  const squares = values.map((value) => (value - centre) ** 2).sort((a, b) => a - b);
  const kept = squares.length > 3 ? squares.slice(0, -1) : squares;
  return 1.3 * Math.sqrt(kept.reduce((sum, square) => sum + square, 0) / Math.max(1, kept.length - 1));
}

function usualChanges(courses: Course[], seconds: number): Course['changes'] {
  const stretched = courses.map((course) =>
    course.changes.map((change) => ({ ...change, position: rounded((change.position * seconds) / course.seconds, 2) })),
  );
  const near = (a: Course['changes'][number], b: Course['changes'][number], within: number): boolean =>
    a.symptom === b.symptom && Math.abs(a.position - b.position) <= within;
  const shared = stretched.flatMap((own) =>
    own.filter(
      (change) =>
        courses.length === 1 ||
        stretched.some((other) => other !== own && other.some((one) => near(one, change, SAME_PLACE))),
    ),
  );
  const kept: Course['changes'] = [];
  for (const change of shared.sort((a, b) => b.strength - a.strength))
    if (!kept.some((one) => near(one, change, SAME_PLACE / 2))) kept.push(change);
  return kept;
}

/** Combines one pass of several parts. Medians keep a bad part among the good ones from having any effect. */
function passOf(examples: Example[]): TaughtPass {
  const courses = examples.map(({ course }) => course);
  const seconds = median(courses.map((course) => course.seconds));
  const count = Math.round(median(courses.map(({ fz }) => fz.length)));
  const along = (valueOf: (course: Course, position: number) => number, pick: (values: number[]) => number): number[] =>
    Array.from({ length: count }, (_, i) =>
      rounded(pick(courses.map((course) => valueOf(course, ((i + 0.5) / count) * course.seconds))), 3),
    );
  const usual = (key: 'fx' | 'fy' | 'fz' | 'feed'): number[] =>
    along((course, at) => course[key][sliceAt(course, at)], median);
  const gaps = examples.flatMap(({ gap }) => gap ?? []).sort((a, b) => a - b);
  // The longest gap is left out, since the lathe may have been stopped.
  const [shortest, longest] = gaps.length ? extent(gaps.length > 3 ? gaps.slice(0, -1) : gaps) : [0, 0];
  return {
    seconds,
    fx: usual('fx'),
    fy: usual('fy'),
    fz: usual('fz'),
    feed: usual('feed'),
    vibration: along(
      (course, at) => Math.max(...valuesIn(course, course.vibration, [at - SPECTRA_APART, at + SPECTRA_APART])),
      secondHighest,
    ),
    changes: usualChanges(courses, seconds),
    gap: [rounded(shortest, 2), rounded(longest, 2)],
    secondsScatter: rounded(scatterOf(courses.map((course) => course.seconds)), 3),
    forceScatter: rounded(scatterOf(examples.map(({ level }) => Math.log(Math.max(1, level.fz)))), 3),
    tool: examples[examples.length - 1].lathe.cnc?.values.tool || null,
  };
}

/** Builds a signature from parts that have the same passes. */
export const buildSignature = (parts: readonly Example[][], firstPassInDoubt: boolean): Signature => ({
  passes: parts[0].map((_, pass) => passOf(parts.map((part) => part[pass]))),
  lead: parts.every(([first]) => first.lead !== undefined)
    ? rounded(Math.max(...parts.map(([first]) => first.lead ?? 0)), 1)
    : null,
  parts: parts.length,
  firstPassInDoubt,
});
