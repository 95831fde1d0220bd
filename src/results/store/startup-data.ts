import { createHash } from 'node:crypto';
import { select, type Database } from './database.js';
import { currentReadings, type OnDamaged } from './history.js';
import { RETENTION_CLOCK } from './retention.js';
import type { Loaded } from './types.js';

/** All that a daemon takes from the database when it starts. */
export type StartupData = Omit<Loaded, 'health' | 'partNumbers'>;

export const NO_STARTUP_DATA: StartupData = { highestNumber: 0, states: [], readings: [] };

export function readStartupData(db: Database, onDamaged: OnDamaged): StartupData {
  const highest = 'SELECT max(coalesce((SELECT max(seq) FROM messages), 0), coalesce((SELECT max(id) FROM outbox), 0))';
  return {
    highestNumber: select<[number]>(db, highest)[0][0],
    states: select<[string, string]>(db, 'SELECT key, body FROM state WHERE key != ? ORDER BY key', RETENTION_CLOCK),
    readings: currentReadings(db, onDamaged),
  };
}

/** A hash that changes once a message, queue entry or state has been written. */
export function hashOf({ highestNumber, states }: StartupData): string {
  const hash = createHash('sha256').update(String(highestNumber));
  for (const state of states) hash.update(JSON.stringify(state));
  return hash.digest('hex');
}
