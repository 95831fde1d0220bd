import { InvalidArgumentError, Option } from 'commander';

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(\.\d{1,3})?(Z|[+-]\d\d:\d\d)?)?$/;

/** The first or the last millisecond of the day, minute or second that a text names. Without a zone it is local. */
const timeAt =
  (edge: 'first' | 'last') =>
  (text: string): number => {
    const rest = edge === 'first' ? ['00:00', ':00', '.000'] : ['23:59', ':59', '.999'];
    const [, day, minute = rest[0], second = rest[1], fraction = rest[2], zone = ''] = TIME.exec(text.trim()) ?? [];
    const timeMs = Date.parse(`${day}T${minute}${second}${fraction}${zone}`);
    // `Date` takes the 30th of February for a day in March.
    if (Number.isNaN(timeMs) || !new Date(day).toISOString().startsWith(day))
      throw new InvalidArgumentError('Expected a date such as 2026-03-01, or a time such as "2026-03-01 14:00".');
    return timeMs;
  };

export const fromOption = (): Option =>
  new Option('--from <time>', 'what ended on or after this date or time; local unless it has a zone').argParser(
    timeAt('first'),
  );
export const untilOption = (): Option =>
  new Option('--until <time>', 'up to this time; local unless it has a zone').argParser(timeAt('first'));
export const toOption = (): Option =>
  new Option('--to <time>', 'what ended up to and including this date or time').argParser(timeAt('last'));
