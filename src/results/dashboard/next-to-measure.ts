import { hasEffect } from '../../vocabulary/flags.js';
import type { CutMessage, PartMessage, ReadingMessage } from '../../vocabulary/messages.js';

/** A part further back than this has left the lathe, and is not what the operator holds. */
const AT_HAND = 5;

export const isAtHand = (parts: readonly PartMessage[], id: string): boolean =>
  parts.slice(0, AT_HAND).some((part) => part.id === id);

const doubts = ({ reasons }: PartMessage, surface: string): boolean =>
  reasons.some((reason) => reason.startsWith(`${surface}:`));

/** The part's surfaces that have no reading: first those that its verdict doubts. */
export function unmeasured(made: PartMessage, readings: readonly ReadingMessage[]): string[] {
  return made.surfaces
    .map(({ operation }) => operation)
    .filter((name) => !readings.some(({ part, operation }) => part === made.id && operation === name))
    .sort((a, b) => Number(doubts(made, b)) - Number(doubts(made, a)));
}

/**
 * Of the latest parts, newest first: the one whose measuring was `begun`, or the newest that waits to be measured, or
 * else the newest.
 */
export function nextToMeasure(
  parts: readonly PartMessage[],
  readings: readonly ReadingMessage[],
  begun?: string,
): PartMessage | undefined {
  const open = parts.slice(0, AT_HAND).filter((part) => unmeasured(part, readings).length);
  return open.find(({ id }) => id === begun) ?? open.find(({ verdict }) => verdict === 'measure') ?? parts.at(0);
}

/** The answer to "what must I measure?". It is `due` if somebody has to act. */
export interface Task {
  due: boolean;
  words: string;
  more?: string;
}

/** `parts` are the latest, newest first, and `next` is the one that the form for a reading offers. */
export function taskAmongParts(
  parts: readonly PartMessage[],
  readings: readonly ReadingMessage[],
  next?: PartMessage,
): Task {
  const waiting = parts.filter(({ verdict }) => verdict === 'measure');
  const first = waiting.find((part) => part === next) ?? waiting.at(0);
  const last = parts.at(0);
  const more = (count: number): string | undefined =>
    count ? `${count} other ${count === 1 ? 'part needs' : 'parts need'} measuring.` : undefined;
  if (first && isAtHand(parts, first.id)) {
    const doubted = unmeasured(first, readings).filter((surface) => doubts(first, surface));
    const where = doubted.length ? `: ${doubted.join(', ')}` : '';
    return { due: true, words: `Part ${first.number ?? ''}${where}`, more: more(waiting.length - 1) };
  }
  if (last?.verdict === 'suspect' || last?.verdict === 'incomplete')
    return { due: true, words: `Inspect part ${last.number ?? ''}`, more: more(waiting.length) };
  if (last?.verdict !== 'good') return { due: false, words: 'Parts are not judged yet' };
  return { due: false, words: first ? 'Nothing new' : 'Nothing', more: more(waiting.length) };
}

/** A single cut gets no verdict, so this says only whether its estimate can stand in for a reading. */
export function taskForCut(cut: CutMessage | undefined, readings: readonly ReadingMessage[], limit = Infinity): Task {
  if (!cut) return { due: false, words: 'No cut yet' };
  if (readings.some((reading) => reading.cut === cut.id)) return { due: false, words: 'The last cut is measured' };
  if (cut.ra?.upper == null || cut.alarms.length || hasEffect(cut.flags, 'needs-measuring'))
    return { due: true, words: 'The last cut', more: 'Its estimate is in doubt.' };
  return cut.ra.upper > limit
    ? { due: true, words: 'The last cut', more: 'Its interval reaches over the limit.' }
    : { due: false, words: 'Nothing is asked for' };
}
