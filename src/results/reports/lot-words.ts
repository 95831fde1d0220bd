import { groupBy } from '../../common/collections.js';
import type { PartMessage } from '../../vocabulary/messages.js';

export const counted = (count: number, thing: string): string =>
  `${count.toLocaleString('en')} ${thing}${count === 1 ? '' : 's'}`;

/** In the computer's time zone, such as 2026-03-01 14:05. */
export function localTime(time: string | number): string {
  const date = new Date(time);
  return new Date(date.getTime() - 60_000 * date.getTimezoneOffset()).toISOString().slice(0, 16).replace('T', ' ');
}

export const withMicro = (text: string): string => text.replace(/(?<=\d) um\b/g, ' µm');

/** Such as "3, 5–9, 12". A part that was stored without a number goes by its id. */
function numberRanges(parts: readonly PartMessage[]): string {
  const runs: PartMessage[][] = [];
  parts.forEach((part, i) => {
    if (part.number && parts[i - 1]?.number === part.number - 1) runs[runs.length - 1].push(part);
    else runs.push([part]);
  });
  // The word joiners keep a range on one line.
  const ends = runs.map((run) => (run.length > 1 ? [run[0], run[run.length - 1]] : run));
  return ends.map((run) => run.map(({ number, id }) => number ?? id).join('\u2060–\u2060')).join(', ');
}

/** Lists parts by their numbers. */
export type PartNamer = (parts: readonly PartMessage[]) => string;

/** Each machine counts its own parts, so in a report on several a number needs its machine. */
export function partNamer(all: readonly PartMessage[]): PartNamer {
  if (all.every(({ machine }) => machine === all[0].machine)) return numberRanges;
  return (parts) =>
    [...groupBy(parts, ({ machine }) => machine)].map(([id, own]) => `${id}: ${numberRanges(own)}`).join('; ');
}
