import { median } from '../../common/numbers.js';
import type { EdgeLife } from '../../vocabulary/parts.js';
import { usedOf, type EdgeHistory } from './edge-history.js';
import { proposedLimit } from './proposed-limit.js';

/** How many of the latest inserts that were used up tell the usual life. */
const USUAL_OF = 8;

/** What is shown of one tool. `surfaces` are the operations whose surface it cuts. */
export function lifeOf(edge: string, history: EdgeHistory, limit: number, surfaces: string[]): EdgeLife {
  const { parts, points, partsLeft, fall, past } = history;
  const lives = past.flatMap((one) =>
    one.found === 'still-good' ? [] : (one.life ?? (one.found === 'worn-out' ? one.parts : [])),
  );
  return {
    edge,
    operation: surfaces.at(0) ?? null,
    surfaces,
    parts,
    wear: points.at(-1)?.[1] ?? null,
    limit,
    proposedLimit: proposedLimit(past, limit),
    partsLeft,
    usualParts: lives.length ? Math.round(median(lives.slice(-USUAL_OF))) : null,
    looksNew: !!fall,
    past: [...past],
  };
}

/** Without a forecast, as for a drill, the earlier inserts tell when this one is due. */
const dueIn = ({ partsLeft, usualParts, parts, looksNew }: EdgeLife): number =>
  partsLeft?.value ?? (usualParts === null || looksNew ? Number.MAX_VALUE : Math.max(1, usualParts - parts));

const used = ({ wear, limit }: EdgeLife): number => usedOf(wear ?? 1, limit);

/** Of tools with no end in sight, the most worn comes first. */
export const nextDueFirst = (tools: readonly EdgeLife[]): EdgeLife[] =>
  tools.toSorted(
    (a, b) => dueIn(a) - dueIn(b) || used(b) - used(a) || a.edge.localeCompare(b.edge, 'en', { numeric: true }),
  );
