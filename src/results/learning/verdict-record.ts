import { groupBy } from '../../common/collections.js';
import type { ReadingMessage } from '../../vocabulary/messages.js';
import { VERDICTS, type VerdictRecord } from '../../vocabulary/parts.js';

const isOver = (ofPart: ReadingMessage[]): boolean =>
  ofPart.some(({ ra, surface }) => ra > (surface?.limit ?? Infinity));

/**
 * For each first verdict, how many parts were measured and how many of them had a reading over a limit. Only surfaces
 * with a limit count.
 */
export const verdictRecord = (readings: readonly ReadingMessage[]): VerdictRecord[] =>
  VERDICTS.map((verdict) => {
    const own = readings.filter((reading) => reading.verdict === verdict && reading.surface?.limit);
    const parts = [...groupBy(own, ({ part }) => part).values()];
    return { verdict, measured: parts.length, overLimit: parts.filter(isOver).length };
  });
