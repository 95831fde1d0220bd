import { select, type Database } from './database.js';
import { saveStates } from './history.js';

const DAY_MS = 86_400_000;
export const PRUNE_EVERY_MS = 3_600_000;
export const RETENTION_CLOCK = 'retention-clock';
/** A computer without a battery starts in 1970, 2000 or the like. No true date of ours is that early. */
const EARLIEST_TRUE_MS = Date.UTC(2020, 0, 1);

/** A time after `fromMs` that the stored messages vouch for, by having been made on so many different days. */
function witnessedMs(db: Database, fromMs: number, days: number): number {
  const next = db.prepare('SELECT min(time_ms) FROM messages WHERE time_ms >= ?').raw();
  let timeMs: number | null = fromMs;
  for (let day = 0; day <= days && timeMs !== null; day++)
    [[timeMs]] = next.all([timeMs + DAY_MS]) as [number | null][];
  return timeMs ?? fromMs;
}

/** It never goes back, and gains at most two hours at a call, so a date that jumps ahead cannot empty the store. */
function advanceClock(db: Database, retentionDays: number, wallMs: number): number {
  const savedMs = Number(select<[string]>(db, 'SELECT body FROM state WHERE key = ?', RETENTION_CLOCK).at(0)?.[0]);
  const nowMs =
    savedMs >= EARLIEST_TRUE_MS
      ? Math.min(wallMs, Math.max(savedMs + 2 * PRUNE_EVERY_MS, witnessedMs(db, savedMs, retentionDays)))
      : wallMs;
  saveStates(db, [[RETENTION_CLOCK, String(Math.max(nowMs, savedMs || 0))]]);
  return nowMs;
}

/** Removes old cuts, parts and alarms, but no reading and nothing that one names. */
export function prune(db: Database, retentionDays: number, wallMs: number): void {
  if (wallMs < EARLIEST_TRUE_MS) return;
  const cutoffMs = advanceClock(db, retentionDays, wallMs) - retentionDays * DAY_MS;
  // What was made under a false date is not old. It goes when a message that came after it does.
  const [[lastOldSeq]] = select<[number | null]>(
    db,
    'SELECT max(+seq) FROM messages INDEXED BY messages_by_time WHERE time_ms >= ? AND time_ms < ?',
    EARLIEST_TRUE_MS,
    cutoffMs,
  );
  db.prepare(
    `DELETE FROM messages INDEXED BY messages_by_time WHERE time_ms < ? AND seq <= ? AND (type = 'alarm'
       OR type = 'cut' AND NOT EXISTS (SELECT 1 FROM messages r INDEXED BY readings_by_cut
         WHERE r.type = 'reading' AND r.cut = messages.id)
       OR type = 'part' AND NOT EXISTS (SELECT 1 FROM messages r INDEXED BY readings_by_part
         WHERE r.type = 'reading' AND json_extract(r.body, '$.part') = +messages.id))`,
  ).run([cutoffMs, lastOldSeq ?? -1]);
}
