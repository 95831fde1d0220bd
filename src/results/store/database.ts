import { statSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { describeError, InputError } from '../../common/errors.js';

export type Database = Libsql.Database;

const FILE_NAME = 'lathewatch.db';
/** The integrity check reads the whole file, so larger files skip it. Their damage is handled when a query hits it. */
const LARGEST_CHECKED_BYTES = 256 * 2 ** 20;

/** Entry n takes the schema from version n to n + 1. Add to the end; never change one that was released. */
const MIGRATIONS = [
  `CREATE TABLE messages (
     seq INTEGER PRIMARY KEY, type TEXT NOT NULL, id TEXT NOT NULL, machine TEXT, operation TEXT, cut TEXT,
     time_ms INTEGER NOT NULL, body TEXT NOT NULL);
   CREATE INDEX messages_by_type ON messages (type, seq);
   CREATE INDEX messages_by_machine ON messages (type, machine, seq);
   CREATE INDEX messages_by_id ON messages (id);
   CREATE INDEX messages_by_time ON messages (time_ms);
   CREATE INDEX readings_by_cut ON messages (cut) WHERE type = 'reading';
   CREATE TABLE state (key TEXT PRIMARY KEY, body TEXT NOT NULL);
   CREATE TABLE outbox (
     output TEXT NOT NULL, lane TEXT NOT NULL, id INTEGER NOT NULL, count INTEGER NOT NULL, bytes INTEGER NOT NULL,
     items TEXT NOT NULL);
   CREATE UNIQUE INDEX outbox_in_order ON outbox (output, lane, id);
   CREATE INDEX outbox_by_age ON outbox (lane, id, output, count, bytes);
   CREATE TABLE drops (output TEXT PRIMARY KEY, count INTEGER NOT NULL);`,
  // Each index of parts holds the other filters too, so that no search reads a part that it does not return.
  `ALTER TABLE messages ADD COLUMN verdict AS (iif(type = 'part', json_extract(body, '$.verdict'), NULL));
   ALTER TABLE messages ADD COLUMN program AS (iif(type = 'part', json_extract(body, '$.program'), NULL));
   CREATE INDEX parts_by_verdict ON messages (verdict, seq, machine, program, time_ms) WHERE type = 'part';
   CREATE INDEX parts_by_program ON messages (program, seq, machine, time_ms) WHERE type = 'part';
   CREATE INDEX parts_by_number ON messages (json_extract(body, '$.number'), seq) WHERE type = 'part';
   CREATE INDEX parts_in_order ON messages (seq, machine, time_ms) WHERE type = 'part';
   CREATE INDEX alarms_in_order ON messages (
     seq, machine, time_ms, json_extract(body, '$.kind'), json_extract(body, '$.change')) WHERE type = 'alarm';
   CREATE INDEX readings_by_part ON messages (json_extract(body, '$.part')) WHERE type = 'reading';
   CREATE TABLE refused (
     n INTEGER PRIMARY KEY, output TEXT NOT NULL, lane TEXT NOT NULL, id INTEGER NOT NULL, time_ms INTEGER NOT NULL,
     reason TEXT NOT NULL, item TEXT NOT NULL);
   CREATE INDEX refused_by_output ON refused (output);
   CREATE INDEX refused_by_age ON refused (lane, n);`,
  // The tables stay. Jobs and lessons have a new format, which parts/stored-job.ts converts to as it reads them.
  'SELECT 1',
  `CREATE INDEX parts_by_lot ON messages (
     json_extract(body, '$.lot'), seq, machine, verdict, program, time_ms) WHERE type = 'part'`,
  // Also new: messages of the type `change`, pauses in a machine's state, and accepted parts in a job's.
  `CREATE INDEX parts_once_suspect ON messages (program, seq, machine)
     WHERE type = 'part' AND json_extract(body, '$.firstVerdict') = 'suspect'`,
];

export const databasePath = (dataDir: string): string => join(dataDir, FILE_NAME);

/** The rows of a query, each as an array. */
export function select<Row extends unknown[]>(db: Database, sql: string, ...values: unknown[]): Row[] {
  return db.prepare(sql).raw().all(values) as Row[];
}

export const isDamage = (error: unknown): boolean =>
  /malformed|not a database|corrupt|no such table/i.test(describeError(error));

export function transaction<T>(db: Database, work: () => T, locking: 'IMMEDIATE' | 'DEFERRED' = 'IMMEDIATE'): T {
  db.exec(`BEGIN ${locking}`);
  try {
    const result = work();
    db.exec('COMMIT');
    return result;
  } catch (error) {
    // On a full disk SQLite has already rolled back, and the error of a second rollback would hide the cause.
    if (db.inTransaction) db.exec('ROLLBACK');
    throw error;
  }
}

/** Opens without migrating or writing, and refuses a newer schema. `name` is the path to show in the error. */
export function openWithoutMigrating(path: string, name = path): { db: Database; version: number } {
  const db = new Libsql(path, { timeout: 2000 });
  const [[version]] = select<[number]>(db, 'PRAGMA user_version');
  if (version <= MIGRATIONS.length) return { db, version };
  throw new InputError(
    `${name} was written by a newer lathewatch (schema version ${version}; this release reads up to ` +
      `${MIGRATIONS.length}). It was left untouched: upgrade lathewatch, or use another dataDir.`,
  );
}

/** Throws if the database is damaged. Reads the whole file. */
export function checkIntegrity(db: Database): void {
  const [[verdict]] = select<[string]>(db, 'PRAGMA quick_check(1)');
  if (verdict !== 'ok') throw new Error(`the database is malformed: ${verdict}`);
}

export function migrate(db: Database, version: number): void {
  MIGRATIONS.slice(version).forEach((sql, i) =>
    transaction(db, () => db.exec(`${sql}; PRAGMA user_version = ${version + i + 1}`)),
  );
}

export function openDatabase(dataDir: string): Database {
  const path = databasePath(dataDir);
  const { db, version } = openWithoutMigrating(path);
  try {
    if (statSync(path).size <= LARGEST_CHECKED_BYTES) checkIntegrity(db);
    db.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8388608');
    migrate(db, version);
    return db;
  } catch (error) {
    // Closing would write the journal into a damaged file.
    if (!isDamage(error)) db.close();
    throw error;
  }
}

/** Needed because a version 1 database that is opened read-only cannot be migrated, and lacks the newer tables. */
export const hasTable = (db: Database, name: string, schema = 'main'): boolean =>
  select(db, `SELECT 1 FROM ${schema}.sqlite_master WHERE name = ?`, name).length > 0;
