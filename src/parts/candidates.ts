import type { LatheState } from '../stream/track-lathe.js';
import { knowsKnob, runStateOf, type Interlude, type RunState } from './lathe-run.js';
import { slackOf, type Signature, type TaughtPass } from './signature.js';

/** Where the last placed cut ended. Stored, so plain data. */
export interface LastPass {
  /** The pass's index, from 0. */
  index: number;
  endMs: number;
  /** How far the pass had got, assuming an unchanged rate. */
  position: number;
  /** Whether the pass most likely ran to its end. */
  complete: boolean;
  /** The extra alignment cost of assuming that it ran to its end. */
  completionCost: number;
}

/** The first pass is due, and has not begun. */
export const NOTHING_CUT: LastPass = { index: 0, endMs: 0, position: 0, complete: false, completionCost: Infinity };

/** A hypothesis about which pass a new cut is. `cost` is how unlikely it is before any force is seen; see `Aligner`. */
export interface Candidate {
  /** `clock` is the pass that is due by the time alone, after passes that were not seen. */
  kind: 'first' | 'next' | 'resumed' | 'clock';
  index: number;
  position: number;
  cost: number;
}

export interface Situation {
  last: LastPass | null;
  partOpen: boolean;
  startMs: number;
  /** How fast the program is thought to run. */
  pace: number;
  run: RunState;
  interlude: Interlude;
  /** The signal came back in the middle of this cut. */
  joinedLate: boolean;
}

/** The longest possible air time before a pass, in seconds. It includes feed moves, which a low override slows. */
export const longestGap = ({ gap: [shortest, longest] }: TaughtPass, pace: number): number =>
  (1.15 * longest + 3 * (longest - shortest)) / Math.min(1, pace) + 0.4;

/** When each later pass is due, in seconds after the last cut's end, and when the last of them ends. */
export function timetable({ passes }: Signature, last: LastPass, pace: number): { starts: number[]; end: number } {
  let end = last.complete ? 0 : Math.max(0, passes[last.index].seconds - last.position) / pace;
  const starts = passes.slice(last.index + 1).map(({ gap, seconds }) => {
    const start = end + (gap[0] + gap[1]) / 2;
    end = start + seconds / pace;
    return start;
  });
  return { starts, end };
}

/** How long the air after a pass may last, in seconds, before a cut is missing. */
export function longestWait(
  { passes }: Signature,
  last: LastPass,
  rate: number,
  lathe: LatheState,
  holdSeconds: number,
): number {
  const run = runStateOf(lathe);
  // If the override is not reported, a pass that ended early may only have run faster.
  const next = last.complete || !knowsKnob(lathe) ? passes.at(last.index + 1) : undefined;
  // A program that was still running when the cut was due has ended by itself, and not by a reset.
  if (run === 'ended') return (next ? next.gap[1] / Math.min(1, rate) : 0) + lathe.lateness + 0.3;
  // A hold is reported late, and without a control it is not reported at all.
  return (next ? longestGap(next, rate) : 0) + (run === 'unknown' ? holdSeconds : lathe.lateness + 1);
}

/** Whether the first pass has a duration that no other pass has, so that one cut at this rate identifies it. */
export function firstIsUnique({ passes: [first, ...others] }: Signature, rate: number): boolean {
  const within = 0.04 + slackOf(first) / first.seconds;
  const alike = (seconds: number): boolean => Math.abs(Math.log(seconds / first.seconds)) < within;
  return (alike(first.seconds * rate) || !others.length) && !others.some(({ seconds }) => alike(seconds));
}

function byTheClock(
  signature: Signature,
  last: LastPass,
  gap: number,
  { pace, joinedLate }: Situation,
): Candidate | null {
  const { starts } = timetable(signature, last, pace);
  if (joinedLate) {
    const later = starts.findLastIndex((start) => start <= gap + 0.3);
    const index = last.index + 1 + later;
    const position = later < 0 ? last.position + gap * pace : Math.max(0, gap - starts[later]) * pace;
    return position < signature.passes[index].seconds + 0.5 ? { kind: 'clock', index, position, cost: 0 } : null;
  }
  const errors = starts.map((start, i) =>
    i === 0 && last.complete ? Infinity : Math.abs(gap - start) / (0.5 + 0.05 * start),
  );
  const least = Math.min(...errors);
  return least < 1 ? { kind: 'clock', index: last.index + 1 + errors.indexOf(least), position: 0, cost: 3 } : null;
}

export function candidatesFor(signature: Signature, situation: Situation): Candidate[] {
  const { last, partOpen, startMs, pace, run, interlude, joinedLate } = situation;
  const { passes } = signature;
  // Across a break in the signal, the air time must come from the wall clock.
  const gap = !last
    ? Infinity
    : interlude.blind
      ? Math.max(interlude.air, (startMs - last.endMs) / 1000)
      : interlude.air;
  const loaded = interlude.restarted || gap >= 0.4 * passes[0].gap[0];
  const first = (cost: number): Candidate => ({ kind: 'first', index: 0, position: 0, cost });
  if (!partOpen && interlude.restarted && signature.lead !== null) {
    // The first passes of this run may have cut nothing.
    const later = byTheClock(signature, NOTHING_CUT, interlude.ran - signature.lead, situation);
    if (later && interlude.ran > signature.lead + 1) return [first(3), later];
  }
  if (!last) return joinedLate ? [] : [first(0)];
  const clock = partOpen ? byTheClock(signature, last, gap, situation) : null;
  if (joinedLate) return clock ? [clock] : [];

  const { held, restarted } = interlude;
  const stateKnown = run !== 'unknown' && !interlude.blind;
  const unfinished = passes[last.index].seconds - last.position > 0.25;
  const resumed = (cost: number): Candidate[] =>
    unfinished ? [{ kind: 'resumed', index: last.index, position: last.position, cost }] : [];
  if (!partOpen) return [first(loaded ? 0 : 6), ...(stateKnown ? [] : resumed(5))];

  // A PLC with one running bit cannot tell a hold from a reset, so after a stop both are candidates.
  const explained = held || restarted;
  const overtime = gap >= timetable(signature, last, pace).end;
  const candidates = [
    first(restarted ? 0 : !loaded ? 16 : overtime ? (held ? 7 : 3) : stateKnown ? 10 : 5),
    ...resumed((explained ? 0 : stateKnown ? 6 : 3) + (last.complete ? 2 : 0) + (restarted ? 1 : 0)),
    ...(clock && !explained ? [clock] : []),
  ];
  const next = passes.at(last.index + 1);
  if (!next) return candidates;
  const onTime = gap <= longestGap(next, pace) && gap >= 0.4 * next.gap[0] - 0.3;
  const late = onTime ? 0 : explained ? 1 : 5;
  const faster = last.complete ? 0 : onTime ? Math.min(2, last.completionCost) : last.completionCost;
  return [...candidates, { kind: 'next', index: last.index + 1, position: 0, cost: late + faster }];
}
