import type { CutMessage, ReadingMessage, StoredMessage, MeasuredRecord } from '../vocabulary/messages.js';
import { select, type Database } from './database.js';
import type { Batch, MessageQuery } from './types.js';

const DAY_MS = 86_400_000;
export const PRUNE_EVERY_MS = 3_600_000;
const RETENTION_CLOCK = 'retention-clock';

export function saveMessages(db: Database, messages: Batch['messages']): void {
  if (!messages.length) return;
  const insert = db.prepare('INSERT OR REPLACE INTO messages VALUES (?, ?, ?, ?, ?, ?, ?, ?)');
  for (const message of messages) {
    const { seq, type, id, machine, time } = message;
    const operation = type === 'part' ? null : message.operation;
    const cut = type === 'part' ? null : type === 'cut' ? id : message.cut;
    insert.run([seq, type, id, machine, operation, cut, Date.parse(time), JSON.stringify(message)]);
  }
}

export function saveStates(db: Database, states: Batch['states']): void {
  for (const state of states) db.prepare('INSERT OR REPLACE INTO state VALUES (?, ?)').run(state);
}

/** The SQL of a search, and its values. */
export function searchSql(query: MessageQuery): [sql: string, ...values: unknown[]] {
  const { type, machine, operation, id, verdict, program, after, before, limit } = query;
  const partIndex = verdict !== undefined ? 'parts_by_verdict' : program !== undefined ? 'parts_by_program' : null;
  // With an id, the plus keeps SQLite from preferring the index on type, which would walk every cut.
  const tests = {
    [id ? '+type =' : 'type =']: partIndex ? undefined : type,
    'machine =': machine,
    'operation =': operation,
    'id =': id,
    "json_extract(body, '$.verdict') =": verdict,
    "json_extract(body, '$.program') =": program,
    'seq >': after,
    'seq <': before,
  };
  const given = Object.entries(tests).filter(([, value]) => value !== undefined);
  const from = partIndex ? `messages INDEXED BY ${partIndex} WHERE type = 'part'` : 'messages WHERE true';
  const where = given.map(([test]) => ` AND ${test} ?`).join('');
  const sql = `SELECT body FROM ${from}${where} ORDER BY seq ${after === undefined ? 'DESC' : ''} LIMIT ?`;
  return [sql, ...given.map(([, value]) => value), limit];
}

export const findMessages = (db: Database, query: MessageQuery): StoredMessage[] =>
  select<[string]>(db, ...searchSql(query)).map(([body]) => JSON.parse(body) as StoredMessage);

/** The readings that stand, each with its cut, oldest first. */
export function currentReadings(db: Database): MeasuredRecord[] {
  const sql = `SELECT r.body, c.body FROM messages r JOIN messages c INDEXED BY messages_by_id ON c.id = r.cut AND c.type = 'cut'
               WHERE r.type = 'reading' ORDER BY r.seq`;
  const latest = new Map<string, MeasuredRecord>();
  for (const [readingJson, cutJson] of select<[string, string]>(db, sql)) {
    const reading = JSON.parse(readingJson) as ReadingMessage;
    if (reading.change === 'deleted') latest.delete(reading.id);
    else latest.set(reading.id, { reading, cut: JSON.parse(cutJson) as CutMessage });
  }
  return [...latest.values()];
}

/**
 * Removes old cuts, parts and alarms, but no reading and nothing that one names. Age is judged by a clock that gains at most two
 * hours at each call, so a wall clock that jumps years ahead cannot empty the store.
 */
export function prune(db: Database, retentionDays: number, wallMs: number): void {
  const [saved] = select<[string]>(db, 'SELECT body FROM state WHERE key = ?', RETENTION_CLOCK);
  const nowMs = Math.min(wallMs, saved ? Number(saved[0]) + 2 * PRUNE_EVERY_MS : wallMs);
  saveStates(db, [[RETENTION_CLOCK, String(nowMs)]]);
  db.prepare(
    `DELETE FROM messages INDEXED BY messages_by_time WHERE time_ms < ? AND (type = 'alarm' OR type = 'cut' AND NOT EXISTS
       (SELECT 1 FROM messages r INDEXED BY readings_by_cut WHERE r.type = 'reading' AND r.cut = messages.id)
       OR type = 'part' AND NOT EXISTS (SELECT 1 FROM messages r INDEXED BY readings_by_part
         WHERE r.type = 'reading' AND json_extract(r.body, '$.part') = +messages.id))`,
  ).run([nowMs - retentionDays * DAY_MS]);
}
