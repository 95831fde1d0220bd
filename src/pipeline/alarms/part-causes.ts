import type { OpenPart } from '../parts/part-record.js';
import { meaningOfAlarm, type AlarmKind } from '../../vocabulary/alarm-kinds.js';

/** How many entries are remembered. No part has more cuts with an alarm than this. */
const MOST_CUTS = 500;
/** In air, a cause that goes on is noted this often. */
const NOTE_EVERY_MS = 5000;
/** A run begins up to this long before the CNC reports it, or without a CNC before its first pass. */
const APPROACH_MS = 10_000;

/**
 * The kinds of alarm whose cause was present, for each recent cut that had any, and for the air between.
 * Replaced at each change, and stored.
 */
export type CutCauses = readonly (readonly [cut: string | null, kinds: readonly AlarmKind[], timeMs?: number])[];

export function withCauses(
  known: CutCauses,
  cut: string | null,
  kinds: ReadonlySet<AlarmKind>,
  timeMs: number,
): CutCauses {
  const [lastCut, lastKinds = [], lastMs = 0] = known.at(-1) ?? [];
  const goesOn = lastCut === cut && (cut !== null || timeMs - lastMs < NOTE_EVERY_MS);
  if (!kinds.size || (goesOn && [...kinds].every((kind) => lastKinds.includes(kind)))) return known;
  return [...known.slice(1 - MOST_CUTS), [cut, [...kinds], timeMs]];
}

/** Moves the causes with the clock, as the start of the part in progress is moved. */
export const causesMoved = (known: CutCauses, byMs: number): CutCauses =>
  byMs && known.length ? known.map(([cut, kinds, timeMs]) => [cut, kinds, timeMs && timeMs + byMs]) : known;

/** What is left once a part has had its verdict. If the clock is set back, its causes must not fall into a later part. */
export const causesAfter = (known: CutCauses, untilMs: number): CutCauses =>
  known.length ? known.filter(([, , timeMs = 0]) => timeMs > untilMs) : known;

/**
 * The causes in a part's cuts, and from its start until `untilMs`. Those about the tool or the force count from the
 * approach to its first pass. Database 2 stored no times.
 */
export function causesIn(part: OpenPart | null, known: CutCauses, untilMs = Infinity): AlarmKind[] {
  if (!part || !known.length) return [];
  const approachMs = Math.min(part.startMs, part.runStartMs ?? Infinity) - APPROACH_MS;
  const isOwn = (cut: string | null): boolean => part.passes.some(({ cuts }) => cut !== null && cuts.includes(cut));
  const own = known.flatMap(([cut, kinds, timeMs = NaN]) =>
    kinds.filter((kind) => {
      const sinceMs = ['tool', 'force'].includes(meaningOfAlarm(kind).about) ? approachMs : part.startMs;
      return isOwn(cut) || (timeMs >= sinceMs && timeMs <= untilMs);
    }),
  );
  return [...new Set(own)];
}
