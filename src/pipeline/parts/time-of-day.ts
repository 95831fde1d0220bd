import type { Progress } from './part-ledger.js';
import type { OpenPart, PartEvent } from './part-record.js';

// Parts are followed in a time that never steps, since a step would read as a late pass or a long part. These give
// what leaves this folder the time of day, by the clock as it is now.

const moved = <T extends OpenPart>(part: T, steppedMs: number): T => ({
  ...part,
  startMs: part.startMs + steppedMs,
  runStartMs: typeof part.runStartMs === 'number' ? part.runStartMs + steppedMs : part.runStartMs,
  endMs: part.endMs + steppedMs,
});

export function progressByClock(progress: Progress, steppedMs: number): Progress {
  if (!steppedMs) return progress;
  const { part, last } = progress;
  return {
    ...progress,
    part: part && moved(part, steppedMs),
    last: last && { ...last, endMs: last.endMs + steppedMs },
  };
}

export function eventByClock(event: PartEvent, steppedMs: number): PartEvent {
  if (event.type !== 'part-end') return event;
  return { ...event, part: { ...moved(event.part, steppedMs), untilMs: event.part.untilMs + steppedMs } };
}
