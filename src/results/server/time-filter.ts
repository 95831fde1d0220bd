import * as z from 'zod';

const time = z.iso
  .datetime({ offset: true, error: 'a time with its zone, such as 2026-03-01T14:00:00Z' })
  .transform(Date.parse)
  .optional();

/** The fields by which a search of stored messages is limited in time. */
export const timeFilter = { from: time, to: time };

/** Renames `from` and `to` to the store's `fromMs` and `toMs`. */
export const inMs = <Query extends { from?: number; to?: number }>({
  from,
  to,
  ...rest
}: Query): Omit<Query, 'from' | 'to'> & { fromMs?: number; toMs?: number } => ({ ...rest, fromMs: from, toMs: to });
