import { minus } from '../../common/forces.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { buildSignature, SAME_PLACE, skimming } from './build-signature.js';
import { compareVisit } from './compare.js';
import { differenceOfRuns, exampleOf, type Example } from './example.js';
import { findPasses, type FoundPass } from './find-passes.js';
import { Follower } from './follower.js';
import { feedShareOf, paceOf } from './lathe-run.js';
import { visitsOf, type Visit } from './path.js';
import { BEYOND_USUAL, shoulderAt } from './place.js';
import { SLICE_SECONDS, type Slice } from './slices.js';
import { sliceOf, type Tape } from './tape.js';

/** How many kinds of run are tried, besides the run's own passes. */
const DRAFTS_TRIED = 3;

/** One run, divided into passes. */
export interface Lesson {
  visits: Visit[];
  examples: Example[];
}

/** A pass as it was cut, with positions from the reported overrides alone. */
function ownVisit(slices: readonly Slice[], { from, to, zero }: FoundPass, index: number): Visit {
  let spent = 0;
  const placed = slices.slice(from, to).map((slice, i) => {
    const advance = SLICE_SECONDS * (paceOf(slice.lathe) || 1);
    const position = (spent += advance) - advance / 2;
    const steady = i > 1 && from + i < to - 2;
    return { ...minus(slice, zero), position, feed: feedShareOf(slice.lathe), steady, resumed: false, slice };
  });
  return { pass: index + 1, first: from + 1, last: to, slices: placed, from: 0, to: spent, spent, struck: false };
}

/** The run aligned with some earlier runs; null unless it has just their passes, apart from those that only skim. */
function follow(slices: readonly Slice[], own: Lesson, zero: Forces, group: readonly Example[][]): Lesson | null {
  const draft = buildSignature(group, false);
  const follower = new Follower(draft);
  follower.mayRestart = false;
  const best = slices.reduce((_, slice) => follower.add(slice, zero), follower.best);
  const visits = (best ? visitsOf(best, 0, true) : []).filter(({ pass }) => pass !== null);
  const inOrder = visits.every(
    ({ pass, first }, i) => !i || (Number(pass) > Number(visits[i - 1].pass) && first - visits[i - 1].last > 1),
  );
  const skims = skimming(own.examples);
  const explained = own.visits.every(
    (found, i) => skims[i] || visits.some(({ first, last }) => first <= found.last && last >= found.first),
  );
  const examples = draft.passes.map((taught, i) => {
    const k = visits.findIndex(({ pass }) => pass === i + 1);
    const whole = k >= 0 && compareVisit({ ...taught, skims: false }, { ...visits[k], pass: i + 1 }, [], 2).whole;
    if (whole) return exampleOf(visits[k], visits[k - 1]?.pass === i ? visits[k - 1] : undefined);
    return taught.skims ? group[0][i] : null;
  });
  return inOrder && explained && examples.every((one) => one !== null) ? { visits, examples } : null;
}

/** Whether a run has a spike where no other has a like one, or a shoulder. What happens in every part is the program's own. */
function hasOwnSpike(run: readonly Example[], others: readonly (readonly Example[])[]): boolean {
  const spikes = ({ course }: Example): Example['course']['changes'] =>
    course.changes.filter(({ symptom }) => symptom === 'spike');
  return run.some((example, pass) =>
    spikes(example).some(
      ({ position, strength }) =>
        strength >= 1 &&
        !others.some(
          (other) =>
            shoulderAt(other[pass].course, position) ||
            spikes(other[pass]).some(
              (one) => Math.abs(one.position - position) < SAME_PLACE && BEYOND_USUAL * one.strength > strength,
            ),
        ),
    ),
  );
}

/** The runs that agree with each other, in groups, the largest first. Among equals, the one with the latest run is. */
export function groupsOf(runs: readonly Example[][]): Example[][][] {
  const groups = runs.toReversed().map((run) => runs.filter((other) => !differenceOfRuns(run, other)));
  const calm = groups.map((group) => {
    const kept = group.filter(
      (run) =>
        !hasOwnSpike(
          run,
          group.filter((other) => other !== run),
        ),
    );
    return kept.length > group.length / 2 ? kept : group;
  });
  return calm
    .filter((group) => group.length)
    .sort((a, b) => b.length - a.length)
    .filter((group, i, all) => !all.slice(0, i).some((larger) => larger.includes(group[0])));
}

/** Divides a run into passes: those of earlier runs if it has them, and else its own. Null if it cuts nothing. */
export function lessonOf(tape: Tape, earlier: readonly Example[][]): Lesson | null {
  const passes = findPasses(tape, true);
  if (!passes.length) return null;
  const slices = tape.fz.map((_, i) => sliceOf(tape, i));
  const visits = passes.map((pass, i) => ownVisit(slices, pass, i));
  const own = { visits, examples: visits.map((visit, i) => exampleOf(visit, visits[i - 1])) };
  let lesson: Lesson | null = null;
  for (const group of groupsOf(earlier).slice(0, DRAFTS_TRIED)) lesson ??= follow(slices, own, passes[0].zero, group);
  return lesson ?? own;
}
