import type { CutMessage, ReadingMessage, StoredMessage, MeasuredRecord } from '../../vocabulary/messages.js';
import { withFirstVerdict } from '../../vocabulary/parts.js';
import { select, type Database } from './database.js';
import type { Batch, MessageQuery } from './types.js';

export function saveMessages(db: Database, messages: Batch['messages']): void {
  if (!messages.length) return;
  const insert = db.prepare('INSERT OR REPLACE INTO messages VALUES (?, ?, ?, ?, ?, ?, ?, ?)');
  for (const message of messages) {
    const { seq, type, id, machine, time } = message;
    const hasNoCut = type === 'part' || type === 'part-revised' || type === 'change';
    const operation = hasNoCut ? null : message.operation;
    const cut = hasNoCut ? null : type === 'cut' ? id : message.cut;
    insert.run([seq, type, id, machine, operation, cut, Date.parse(time), JSON.stringify(message)]);
  }
}

/**
 * Renumbers messages whose `seq` already belongs to another stored message. That can happen if the daemon started with
 * an unreadable database and a wrong date.
 */
export function withUnusedSeqs(db: Database, messages: Batch['messages']): Batch['messages'] {
  if (!messages.length) return messages;
  const holder = db.prepare('SELECT 1 FROM messages WHERE seq = ? AND id != ?').raw();
  let [[highest]] = select<[number]>(db, 'SELECT coalesce(max(seq), 0) FROM messages');
  for (const { seq } of messages) highest = Math.max(highest, seq);
  return messages.map((message) =>
    holder.all([message.seq, message.id]).length ? { ...message, seq: ++highest } : message,
  );
}

export function saveStates(db: Database, states: Batch['states']): void {
  for (const state of states) db.prepare('INSERT OR REPLACE INTO state VALUES (?, ?)').run(state);
}

/** Chooses the index that covers a search's filters. Left to itself, SQLite would choose one that reads every row. */
function indexFor({ type, verdict, program, lot, number, kind, change, fromMs, toMs }: MessageQuery): string | null {
  const timed = (fromMs ?? toMs) !== undefined;
  const ofParts = (index: string): string => `${index} WHERE type = 'part'`;
  if (number !== undefined) return ofParts('parts_by_number');
  if (lot !== undefined) return ofParts('parts_by_lot');
  if (verdict !== undefined) return ofParts('parts_by_verdict');
  if (program !== undefined) return ofParts('parts_by_program');
  if (type === 'part' && timed) return ofParts('parts_in_order');
  return (kind ?? change ?? (type === 'alarm' && timed)) ? "alarms_in_order WHERE type = 'alarm'" : null;
}

/** The SQL of a search, and its values. */
export function searchSql(query: MessageQuery): [sql: string, ...values: unknown[]] {
  const { type, machine, operation, id, verdict, program, after, before, limit } = query;
  const index = indexFor(query);
  // With an id, the plus keeps SQLite from preferring the index on type, which would walk every cut.
  const tests = {
    [id ? '+type =' : 'type =']: index ? undefined : type,
    'machine =': machine,
    'operation =': operation,
    'id =': id,
    'verdict =': verdict,
    'program =': program,
    "json_extract(body, '$.lot') =": query.lot,
    "json_extract(body, '$.number') =": query.number,
    "json_extract(body, '$.kind') =": query.kind,
    "json_extract(body, '$.change') =": query.change,
    'time_ms >=': query.fromMs,
    'time_ms <=': query.toMs,
    'seq >': after,
    'seq <': before,
  };
  const given = Object.entries(tests).filter(([, value]) => value !== undefined);
  const from = index ? `messages INDEXED BY ${index}` : 'messages WHERE true';
  const where = given.map(([test]) => ` AND ${test} ?`).join('');
  const body = query.withoutTrace ? "json_remove(body, '$.trace')" : 'body';
  const sql = `SELECT ${body} FROM ${from}${where} ORDER BY seq ${after === undefined ? 'DESC' : ''} LIMIT ?`;
  return [sql, ...given.map(([, value]) => value), limit];
}

export const findMessages = (db: Database, query: MessageQuery): StoredMessage[] =>
  select<[string]>(db, ...searchSql(query)).map(([body]) => {
    const message = JSON.parse(body) as StoredMessage;
    return message.type === 'part' ? withFirstVerdict(message) : message;
  });

/** The latest version of each reading that was not deleted, with its cut, oldest first. */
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
