import { readStored, type Shape } from '../../common/stored.js';
import { MESSAGE_SHAPES } from '../../pipeline/messages/message-shapes.js';
import type { StoredMessage, MeasuredRecord } from '../../vocabulary/messages.js';
import { withFirstVerdict } from '../../vocabulary/parts.js';
import { select, type Database } from './database.js';
import type { Batch, DamagedMessage, MessageQuery } from './types.js';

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
function indexFor(query: MessageQuery): string | null {
  const { type, verdict, program, lot, number, kind, change, fromMs, toMs } = query;
  const timed = (fromMs ?? toMs) !== undefined;
  const ofParts = (index: string): string => `${index} WHERE type = 'part'`;
  if (query.onceSuspectOf !== undefined)
    return `${ofParts('parts_once_suspect')} AND json_extract(body, '$.firstVerdict') = 'suspect'`;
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
    'program IS': query.onceSuspectOf,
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
  const body = query.withoutTrace ? "iif(json_valid(body), json_remove(body, '$.trace'), body)" : 'body';
  const sql = `SELECT seq, type, id, machine, ${body} FROM ${from}${where} ORDER BY seq ${after === undefined ? 'DESC' : ''} LIMIT ?`;
  return [sql, ...given.map(([, value]) => value), limit];
}

type Row<Type> = [seq: number, type: Type, id: string, machine: string | null, body: string];
type OfType<Type> = Extract<StoredMessage, { type: Type }>;
export type OnDamaged = (message: DamagedMessage) => void;

function messageIn<Type extends StoredMessage['type']>(
  [seq, type, id, machine, body]: Row<Type>,
  onDamaged: OnDamaged,
): OfType<Type> | undefined {
  const shape = MESSAGE_SHAPES[type] as Shape<OfType<Type>> | undefined;
  const { value, problem } = shape ? readStored(shape, body) : { problem: 'its type is unknown' };
  if (problem) onDamaged({ seq, type, id, machine, problem });
  return value;
}

export function findMessages(db: Database, query: MessageQuery, onDamaged: OnDamaged): StoredMessage[] {
  const found: StoredMessage[] = [];
  // A short answer means that there are no more, so each damaged message is made up for.
  for (let rest = query; rest.limit > 0;) {
    const rows = select<Row<StoredMessage['type']>>(db, ...searchSql(rest));
    for (const message of rows.flatMap((row) => messageIn(row, onDamaged) ?? []))
      found.push(message.type === 'part' ? withFirstVerdict(message) : message);
    if (rows.length < rest.limit) break;
    const [lastSeq] = rows[rows.length - 1];
    rest = { ...rest, [query.after === undefined ? 'before' : 'after']: lastSeq, limit: query.limit - found.length };
  }
  return found;
}

/** The latest version of each reading that was not deleted, with its cut, oldest first. */
export function currentReadings(db: Database, onDamaged: OnDamaged): MeasuredRecord[] {
  const sql = `SELECT r.seq, r.id, r.machine, r.body, c.seq, c.id, c.body
               FROM messages r JOIN messages c INDEXED BY messages_by_id ON c.id = r.cut AND c.type = 'cut'
               WHERE r.type = 'reading' ORDER BY r.seq`;
  const rows = select<[number, string, string, string, number, string, string]>(db, sql);
  const latest = new Map<string, MeasuredRecord>();
  for (const [seq, id, machine, body, cutSeq, cutId, cutBody] of rows) {
    const reading = messageIn([seq, 'reading', id, machine, body], onDamaged);
    const cut = messageIn([cutSeq, 'cut', cutId, machine, cutBody], onDamaged);
    // A damaged correction must not bring back the value that it corrected.
    if (reading && cut && reading.change !== 'deleted') latest.set(id, { reading, cut });
    else latest.delete(id);
  }
  return [...latest.values()];
}
