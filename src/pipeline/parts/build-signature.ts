import { groupBy } from '../../common/collections.js';
import { resultant } from '../../common/forces.js';
import { extent, mean, median, rounded, sum } from '../../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import { BRIEF, strongestChanges, type Example } from './example.js';
import { forcesAt, sizesOf, sliceAt, valuesIn, type Course, type Signature, type TaughtPass } from './signature.js';
import { rampsOf } from './slices.js';

/** Within this many seconds, two parts' spikes are at the same place. */
export const SAME_PLACE = 0.3;
/** The ends of a cut under this force in N, and a whole cut under this impulse in N s, come and go with the stock. */
const FAINT = { newtons: 25, impulse: 10 };
const SHORTEST_TOOL_CHANGE = 1;
/** Half the time between spectra, in seconds. They fall into different slices in each part. */
const BETWEEN_SPECTRA = 0.15;

/** The highest value that at least two parts reached, so that one bad part does not set what is normal. */
const secondHighest = (values: number[]): number => values.toSorted((a, b) => b - a)[Math.min(1, values.length - 1)];

/** A robust standard deviation: with four values or more, the farthest one is left out. */
function scatterOf(values: number[]): number {
  const centre = median(values);
  const squares = values.map((value) => (value - centre) ** 2).sort((a, b) => a - b);
  const kept = squares.length > 3 ? squares.slice(0, -1) : squares;
  return 1.3 * Math.sqrt(kept.reduce((sum, square) => sum + square, 0) / Math.max(1, kept.length - 1));
}

/** A pass that fades in or out has no sharp ends. This share of its length counts as scatter for that. */
function fringeOf(sizes: readonly number[]): number {
  const isSolid = (size: number): boolean => size > FAINT.newtons;
  const faint = sizes.length - 1 - sizes.findLastIndex(isSolid) + sizes.findIndex(isSolid);
  return Math.min(0.2, Math.max(0, faint - 1) / sizes.length / 2);
}

/** Combines one pass of several parts. Medians keep a bad part among the good ones from having any effect. */
function passOf(examples: Example[]): TaughtPass {
  const courses = examples.map(({ course }) => course);
  const seconds = median(courses.map((course) => course.seconds));
  const count = Math.round(median(courses.map(({ fz }) => fz.length)));
  const along = (
    valueOf: (course: Course, position: number) => number,
    pick: (values: number[]) => number,
    digits = 1,
  ): number[] =>
    Array.from({ length: count }, (_, i) =>
      rounded(pick(courses.map((course) => valueOf(course, ((i + 0.5) / count) * course.seconds))), digits),
    );
  const valueOf = (key: 'fx' | 'fy' | 'fz' | 'feed') => (course: Course, at: number) =>
    course[key][sliceAt(course, at)];
  const size = (course: Course, at: number): number => resultant(forcesAt(course, sliceAt(course, at)));
  const near = (key: 'vibration' | 'interrupted') => (course: Course, at: number) =>
    Math.max(...valuesIn(course, course[key], [at - BETWEEN_SPECTRA, at + BETWEEN_SPECTRA]));
  const changes = courses.flatMap((course) =>
    course.changes.map((change) => ({ ...change, position: rounded((change.position * seconds) / course.seconds, 2) })),
  );
  const gaps = examples.flatMap(({ gap }) => gap ?? []).sort((a, b) => a - b);
  // The longest gap is left out, since the lathe may have been stopped.
  const [shortest, longest] = gaps.length ? extent(gaps.length > 3 ? gaps.slice(0, -1) : gaps) : [0, 0];
  const sizes = along(size, median);
  const tools = [...groupBy(examples, ({ tool }) => tool).values()];
  return {
    seconds,
    fx: along(valueOf('fx'), median),
    fy: along(valueOf('fy'), median),
    fz: along(valueOf('fz'), median),
    low: along(size, (values) => Math.min(...values), 0),
    high: along(size, (values) => Math.max(...values), 0),
    feed: along(valueOf('feed'), median, 2),
    vibration: along(near('vibration'), secondHighest, 3),
    interrupted: along(near('interrupted'), median, 0),
    changes: strongestChanges(changes, SAME_PLACE / 2),
    ramps: rounded(sum(rampsOf(sizes)), 3),
    gap: [rounded(shortest, 2), rounded(longest, 2)],
    secondsScatter: rounded(scatterOf(courses.map((course) => course.seconds)) + fringeOf(sizes) * seconds, 3),
    forceScatter: rounded(scatterOf(examples.map(({ level }) => Math.log(Math.max(1, resultant(level))))), 3),
    tool: tools.reduce((a, b) => (b.length >= a.length ? b : a))[0].tool,
    reports: examples.findLast(({ reports }) => reports)?.reports,
  };
}

/**
 * Marks the passes that may only skim the stock: the faint ones, the brief ones whose tool goes on cutting, and the light
 * ones whose tool goes on to a heavy pass. Any other light pass is a finish.
 */
export function skimming(passes: readonly { course: Course; tool: string | null; gap: number | null }[]): boolean[] {
  const forces = passes.map(({ course }) => mean(sizesOf(course)));
  const firstHeavy = forces.findIndex((force) => force > LARGEST_PUSH_N);
  const goesOn = passes.map(({ tool }, i) =>
    tool === null
      ? i < firstHeavy || (passes[i + 1]?.gap ?? Infinity) < SHORTEST_TOOL_CHANGE
      : passes[i + 1]?.tool === tool,
  );
  const heavyFollows = (i: number): boolean => goesOn[i] && (forces[i + 1] > LARGEST_PUSH_N || heavyFollows(i + 1));
  return passes.map(({ course: { seconds } }, i) => {
    if (forces[i] * seconds < FAINT.impulse) return i < passes.length - 1;
    return seconds < BRIEF ? goesOn[i] : forces[i] < LARGEST_PUSH_N && heavyFollows(i);
  });
}

/** Builds a signature from parts that have the same passes. */
export function buildSignature(parts: readonly Example[][], firstPassInDoubt: boolean): Signature {
  const leads = parts.flatMap(([first]) => first.lead ?? []);
  const tails = parts.flatMap((part) => part.at(-1)?.tail ?? []);
  const passes = parts[0].map((_, pass) => passOf(parts.map((part) => part[pass])));
  const skims = skimming(passes.map((pass) => ({ course: pass, tool: pass.tool, gap: pass.gap[0] })));
  return {
    passes: passes.map((pass, i) => (skims[i] ? { ...pass, skims: true } : pass)),
    lead: leads.length === parts.length ? rounded(Math.max(...leads), 1) : null,
    ...(tails.length > 0 && { tail: rounded(Math.min(...tails), 2) }),
    parts: parts.length,
    firstPassInDoubt,
  };
}
