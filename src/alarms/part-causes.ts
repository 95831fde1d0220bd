import type { OpenPart } from '../parts/part-record.js';
import type { AlarmKind } from '../vocabulary/alarm-kinds.js';

/** How many cuts are remembered. No part has more cuts with an alarm than this. */
const MOST_CUTS = 500;

/** The kinds of alarm whose cause was present, for each recent cut that had any. Replaced at each change, and stored. */
export type CutCauses = readonly (readonly [cut: string, kinds: readonly AlarmKind[]])[];

export const withCauses = (known: CutCauses, cut: string, kinds: ReadonlySet<AlarmKind>): CutCauses =>
  kinds.size ? [...known.slice(1 - MOST_CUTS), [cut, [...kinds]]] : known;

export function causesIn(part: OpenPart | null, known: CutCauses): AlarmKind[] {
  if (!part || !known.length) return [];
  const cuts = new Set(part.passes.flatMap((pass) => pass.cuts));
  return [...new Set(known.flatMap(([cut, kinds]) => (cuts.has(cut) ? kinds : [])))];
}
