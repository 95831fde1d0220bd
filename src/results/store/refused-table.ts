import { readStored } from '../../common/stored.js';
import { MESSAGE_SHAPES } from '../../pipeline/messages/message-shapes.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { hasTable, select, type Database } from './database.js';
import { LANES, type Counts, type RefusedItem } from './types.js';

/** Refused items kept for each lane. Older ones are deleted; they were already counted as dropped when refused. */
const MOST_KEPT = 100_000;

export function keepRefused(db: Database, refused: readonly RefusedItem[]): void {
  const insert = db.prepare('INSERT INTO refused (output, lane, id, time_ms, reason, item) VALUES (?, ?, ?, ?, ?, ?)');
  for (const { output, lane, id, timeMs, reason, item } of refused)
    insert.run([output, lane, id, timeMs, reason, item]);
  const trim = db.prepare(
    'DELETE FROM refused WHERE n IN (SELECT n FROM refused WHERE lane = ? ORDER BY n DESC LIMIT -1 OFFSET ?)',
  );
  for (const lane of LANES) trim.run([lane, MOST_KEPT]);
}

export const countRefused = (db: Database): Counts =>
  new Map(
    hasTable(db, 'refused') ? select<[string, number]>(db, 'SELECT output, count(*) FROM refused GROUP BY output') : [],
  );

/** Newest first. */
export function findRefused(db: Database, output: string | undefined, limit: number): RefusedItem[] {
  const sql = `SELECT output, lane, id, time_ms AS timeMs, reason, item FROM refused
               WHERE output = coalesce(?, output) ORDER BY n DESC LIMIT ?`;
  return hasTable(db, 'refused') ? (db.prepare(sql).all([output ?? null, limit]) as RefusedItem[]) : [];
}

/**
 * SQL for the `cleared` messages that follow an alarm message and are not in `held`. `seq` is a condition on the
 * earlier message's number, and `held` a subquery of numbers.
 */
const laterClearings = (seq: string, held: string): string =>
  `SELECT later.seq FROM messages earlier JOIN messages later INDEXED BY messages_by_id ON later.id = earlier.id
   WHERE earlier.seq ${seq} AND +earlier.type = 'alarm' AND later.seq > earlier.seq
     AND json_extract(later.body, '$.change') = 'cleared' AND later.seq NOT IN (${held})`;

const eventsIn = (table: 'outbox' | 'refused'): string =>
  `SELECT id FROM ${table} WHERE output = ?1 AND lane = 'events'`;

/** The stored `cleared` messages that an output's queue lacks, although it holds earlier changes of the same alarms. */
export function missedClearings(db: Database, output: string): (AlarmMessage & { seq: number })[] {
  const sql = `SELECT seq, body FROM messages WHERE seq IN (${laterClearings(`IN (${eventsIn('outbox')})`, eventsIn('outbox'))}) ORDER BY seq`;
  return select<[number, string]>(db, sql, output).flatMap(([seq, body]) => {
    const { value } = readStored(MESSAGE_SHAPES.alarm, body);
    return value ? { ...value, seq } : [];
  });
}

/**
 * Deletes the changes of alarms that have since been cleared, unless the clearing is in `tables` too. Otherwise the
 * receiver would get such a change last, and a stack light would stay red. Returns how many were deleted.
 */
function dropOutdatedAlarmChanges(db: Database, output: string, tables: ('outbox' | 'refused')[]): number {
  const held = tables.map(eventsIn).join(' UNION ');
  const remove = (table: string): number =>
    db
      .prepare(
        `DELETE FROM ${table} WHERE output = ?1 AND lane = 'events' AND EXISTS (${laterClearings(`= ${table}.id`, held)})`,
      )
      .run([output]).changes;
  return tables.reduce((count, table) => count + remove(table), 0);
}

export interface Resending {
  from: string;
  to: string;
  /** False for a receiver that orders messages by their timestamps, as InfluxDB does. */
  orderMatters: boolean;
}

/**
 * Queues the items that `from` refused for delivery to `to`. If `to` is another output, the queue of `from` moves there
 * too.
 */
export function resend(db: Database, { from, to, orderMatters }: Resending): { queued: number; outdated: number } {
  const waiting = (): number =>
    select<[number]>(db, 'SELECT total(count) FROM outbox INDEXED BY outbox_in_order WHERE output = ?', to)[0][0];
  const before = waiting();
  const outdated = orderMatters
    ? dropOutdatedAlarmChanges(db, from, from === to ? ['refused'] : ['refused', 'outbox'])
    : 0;
  db.prepare(
    `INSERT OR IGNORE INTO outbox SELECT ?, lane, id, count(*), sum(length(CAST(item AS BLOB))), group_concat(item, char(10))
     FROM refused WHERE output = ? GROUP BY lane, id`,
  ).run([to, from]);
  if (from !== to) db.prepare('UPDATE OR IGNORE outbox SET output = ? WHERE output = ?').run([to, from]);
  discard(db, from, from !== to);
  return { queued: waiting() - before, outdated };
}

/** Removes what an output refused, and with `waitingToo` its queue. */
export function discard(db: Database, output: string, waitingToo: boolean): void {
  db.prepare('DELETE FROM refused WHERE output = ?').run([output]);
  if (waitingToo) db.prepare('DELETE FROM outbox WHERE output = ?').run([output]);
}
