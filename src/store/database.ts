import { existsSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { describeError, fileError, InputError } from '../common/errors.js';

export type Database = Libsql.Database;

const FILE_NAME = 'lathewatch.db';
/** Checking reads the whole file. Damage in a larger one is found when it is met, and handled the same way. */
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
  `CREATE INDEX parts_by_verdict ON messages (json_extract(body, '$.verdict'), seq, machine, json_extract(body, '$.program'))
     WHERE type = 'part';
   CREATE INDEX parts_by_program ON messages (json_extract(body, '$.program'), seq, machine) WHERE type = 'part';
   CREATE INDEX readings_by_part ON messages (json_extract(body, '$.part')) WHERE type = 'reading';`,
];

export const databasePath = (dataDir: string): string => join(dataDir, FILE_NAME);

/** The rows of a query, each as an array. */
export function select<Row extends unknown[]>(db: Database, sql: string, ...values: unknown[]): Row[] {
  return db.prepare(sql).raw().all(values) as Row[];
}

export const isDamage = (error: unknown): boolean =>
  /malformed|not a database|corrupt|no such table/i.test(describeError(error));

export function transaction(db: Database, work: () => void): void {
  db.exec('BEGIN IMMEDIATE');
  try {
    work();
    db.exec('COMMIT');
  } catch (error) {
    // A full disk has rolled back already, and a second rollback would hide the cause.
    if (db.inTransaction) db.exec('ROLLBACK');
    throw error;
  }
}

/** Takes an operating-system lock, which ends with the process however that ends. Keep the result alive. */
export function lockFolder(dataDir: string): Database {
  try {
    mkdirSync(dataDir, { recursive: true });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ENOSPC' ? error : fileError(`dataDir ${dataDir}`, error);
  }
  try {
    const lock = new Libsql(join(dataDir, 'lock'));
    lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    if (!/locked/.test(describeError(error))) throw error;
    throw new InputError(`${dataDir} is in use by another lathewatch daemon; give each its own dataDir`);
  }
}

/** Opens without writing, and refuses what a later release has stored. */
export function openAsItIs(dataDir: string): { db: Database; version: number } {
  const db = new Libsql(databasePath(dataDir), { timeout: 2000 });
  const [[version]] = select<[number]>(db, 'PRAGMA user_version');
  if (version <= MIGRATIONS.length) return { db, version };
  throw new InputError(
    `${databasePath(dataDir)} was written by a newer lathewatch (schema version ${version}; this release reads up to ` +
      `${MIGRATIONS.length}). It was left untouched: upgrade lathewatch, or use another dataDir.`,
  );
}

export function openDatabase(dataDir: string): Database {
  const { db, version } = openAsItIs(dataDir);
  if (statSync(databasePath(dataDir)).size <= LARGEST_CHECKED_BYTES) {
    const [[verdict]] = select<[string]>(db, 'PRAGMA quick_check(1)');
    if (verdict !== 'ok') throw new Error(`the database is malformed: ${verdict}`);
  }
  db.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8388608');
  MIGRATIONS.slice(version).forEach((sql, i) =>
    transaction(db, () => db.exec(`${sql}; PRAGMA user_version = ${version + i + 1}`)),
  );
  return db;
}

/** Moves a damaged database out of the way, with its journal, and returns where to. */
export function setAside(dataDir: string): string {
  const path = databasePath(dataDir);
  const aside = `${path}.damaged-${new Date().toISOString().replaceAll(':', '')}`;
  for (const suffix of ['', '-wal', '-shm']) if (existsSync(path + suffix)) renameSync(path + suffix, aside + suffix);
  return aside;
}
