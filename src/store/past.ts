import { createHash } from 'node:crypto';
import { select, type Database } from './database.js';
import { currentReadings } from './history.js';
import { RETENTION_CLOCK } from './retention.js';
import type { Loaded } from './types.js';

/** All that a daemon takes from the database when it starts. */
type Past = Omit<Loaded, 'health'>;

export const NO_PAST: Past = { highestNumber: 0, states: [], readings: [] };

export function readPast(db: Database): Past {
  const highest = 'SELECT max(coalesce((SELECT max(seq) FROM messages), 0), coalesce((SELECT max(id) FROM outbox), 0))';
  return {
    highestNumber: select<[number]>(db, highest)[0][0],
    states: select<[string, string]>(db, 'SELECT key, body FROM state WHERE key != ? ORDER BY key', RETENTION_CLOCK),
    readings: currentReadings(db),
  };
}

/** Differs once anything has been written. */
export function markOf({ highestNumber, states }: Past): string {
  const hash = createHash('sha256').update(String(highestNumber));
  for (const state of states) hash.update(JSON.stringify(state));
  return hash.digest('hex');
}
