import { EARLIEST_TRUE_MS } from '../../vocabulary/flags.js';
import { select, type Database } from './database.js';
import { saveStates } from './history.js';

const DAY_MS = 86_400_000;
export const PRUNE_EVERY_MS = 3_600_000;
export const RETENTION_CLOCK = 'retention-clock';

/**
 * Evidence that time has really passed: if messages were stored on more than `days` different days after `fromMs`,
 * returns the time of the last day counted, and otherwise `fromMs`.
 */
function timeProvenByMessages(db: Database, fromMs: number, days: number): number {
  const next = db.prepare('SELECT min(time_ms) FROM messages WHERE time_ms >= ?').raw();
  let timeMs: number | null = fromMs;
  for (let day = 0; day <= days && timeMs !== null; day++)
    [[timeMs]] = next.all([timeMs + DAY_MS]) as [number | null][];
  return timeMs ?? fromMs;
}

/**
 * Returns the time from which ages are measured, and stores it. It follows the computer's clock, but advances at most
 * two hours per hourly call unless stored messages show that more time has passed. A date that is wrongly set years
 * ahead therefore cannot delete the history.
 */
function advanceRetentionClock(db: Database, retentionDays: number, wallMs: number): number {
  const savedMs = Number(select<[string]>(db, 'SELECT body FROM state WHERE key = ?', RETENTION_CLOCK).at(0)?.[0]);
  const nowMs =
    savedMs >= EARLIEST_TRUE_MS
      ? Math.min(wallMs, Math.max(savedMs + 2 * PRUNE_EVERY_MS, timeProvenByMessages(db, savedMs, retentionDays)))
      : wallMs;
  saveStates(db, [[RETENTION_CLOCK, String(Math.max(nowMs, savedMs || 0))]]);
  return nowMs;
}

/** Deletes old cuts, parts and alarms. Readings are kept, with the cuts and parts that they refer to, and so are changes and accepted parts. */
export function prune(db: Database, retentionDays: number, wallMs: number): void {
  if (wallMs < EARLIEST_TRUE_MS) return;
  const cutoffMs = advanceRetentionClock(db, retentionDays, wallMs) - retentionDays * DAY_MS;
  // A message stamped before EARLIEST_TRUE_MS has an unknown age. It is deleted only when a later message is old
  // enough.
  const [[lastOldSeq]] = select<[number | null]>(
    db,
    'SELECT max(+seq) FROM messages INDEXED BY messages_by_time WHERE time_ms >= ? AND time_ms < ?',
    EARLIEST_TRUE_MS,
    cutoffMs,
  );
  db.prepare(
    `DELETE FROM messages INDEXED BY messages_by_time WHERE time_ms < ? AND seq <= ? AND (type IN ('alarm', 'part-revised')
       OR type = 'cut' AND NOT EXISTS (SELECT 1 FROM messages r INDEXED BY readings_by_cut
         WHERE r.type = 'reading' AND r.cut = messages.id)
       OR type = 'part' AND body NOT LIKE '%"accepted":{%' AND NOT EXISTS (SELECT 1 FROM messages r INDEXED BY readings_by_part
         WHERE r.type = 'reading' AND json_extract(r.body, '$.part') = +messages.id))`,
  ).run([cutoffMs, lastOldSeq ?? -1]);
}
