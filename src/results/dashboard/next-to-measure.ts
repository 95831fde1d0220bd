import type { PartMessage, ReadingMessage } from '../../vocabulary/messages.js';

/** A part further back than this has left the lathe, and is not what the operator holds. */
const AT_HAND = 5;

export const isAtHand = (parts: readonly PartMessage[], id: string): boolean =>
  parts.slice(0, AT_HAND).some((part) => part.id === id);

/** The part's surfaces that have no reading: first those that its verdict doubts. */
export function unmeasured({ id, surfaces, reasons }: PartMessage, readings: readonly ReadingMessage[]): string[] {
  const isDoubted = (name: string): boolean => reasons.some((reason) => reason.startsWith(`${name}:`));
  return surfaces
    .map(({ operation }) => operation)
    .filter((name) => !readings.some(({ part, operation }) => part === id && operation === name))
    .sort((a, b) => Number(isDoubted(b)) - Number(isDoubted(a)));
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
