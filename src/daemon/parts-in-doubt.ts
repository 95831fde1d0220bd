import type { Action } from '../pipeline/stream/inputs.js';
import type { AlarmMessage, ReadingMessage } from '../vocabulary/messages.js';

/** Whether only other parts' readings keep a part from being good, and whether it was good until now. */
export interface Outcome {
  inDoubt: boolean;
  isNews: boolean;
}

/** What `parts-in-doubt` must name now that these parts, by number, were judged again. Null if nothing changes. */
export function doubtAfter(
  alarms: readonly AlarmMessage[],
  operation: string | null,
  reading: ReadingMessage,
  judged: ReadonlyMap<number, Outcome>,
): Action | null {
  const open = alarms.find(({ kind, subject, active }) => active && kind === 'parts-in-doubt' && subject === operation);
  const named = (open?.parts ?? []).flatMap(([from, to]) => Array.from({ length: to - from + 1 }, (_, i) => from + i));
  const held = named.filter((number) => judged.get(number)?.inDoubt ?? true);
  const inDoubt = [...judged].flatMap(([number, outcome]) => (outcome.inDoubt ? number : []));
  const isNews = [...judged.values()].some((outcome) => outcome.isNews);
  // An alarm from database 4 has no numbers. It ends when its own reading leaves no part in doubt.
  const released = open?.parts ? held.length < named.length : open?.cut === reading.cut && !inDoubt.length;
  if (!isNews && !released) return null;
  const numbers = [...new Set([...held, ...(isNews ? inDoubt : [])])].sort((a, b) => a - b);
  return { type: 'parts-in-doubt', operation, numbers, isNews, reading };
}
