import { groupBy } from '../common/collections.js';
import { mean } from '../common/numbers.js';
import type { ReadingMessage } from '../vocabulary/messages.js';
import { VERDICTS, type VerdictRecord } from '../vocabulary/parts.js';

const isOver = (ofPart: ReadingMessage[]): boolean =>
  [...groupBy(ofPart, ({ operation }) => operation).values()].some(
    (same) => mean(same.map(({ ra }) => ra)) > (same[0].surface?.limit ?? Infinity),
  );

/**
 * For each verdict, how many parts were measured and how many of them were over a limit. Only surfaces with a limit
 * count, each at the mean of its readings.
 */
export const verdictRecord = (readings: readonly ReadingMessage[]): VerdictRecord[] =>
  VERDICTS.map((verdict) => {
    const own = readings.filter((reading) => reading.verdict === verdict && reading.surface?.limit);
    const parts = [...groupBy(own, ({ part }) => part).values()];
    return { verdict, measured: parts.length, overLimit: parts.filter(isOver).length };
  });
