import { isoTime } from '../common/numbers.js';
import type { MachineOptions } from './machine-path.js';

export interface SearchOptions extends MachineOptions {
  from?: number;
  to?: number;
  limit: number;
}

/** The query of a search in the stored messages, without the filters that were not given. */
export function searchQuery(
  { machine, from, to, limit }: SearchOptions,
  more: Record<string, string | number | undefined>,
): string {
  const time = (ms?: number): string | undefined => (ms === undefined ? undefined : isoTime(ms));
  const given = Object.entries({ machine, from: time(from), to: time(to), limit, ...more });
  return String(
    new URLSearchParams(
      given.flatMap(([key, value]): [string, string][] => (value === undefined ? [] : [[key, String(value)]])),
    ),
  );
}
