import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { describeError, InputError } from '../common/errors.js';
import type { AlarmMessage } from '../vocabulary/messages.js';
import { setAside } from './data-folder.js';
import {
  checkWhole,
  databasePath,
  hasTable,
  isDamage,
  migrate,
  openAsItIs,
  select,
  transaction,
  type Database,
} from './database.js';
import { saveStates } from './history.js';
import { DAEMON_KEY, MACHINE_KEY_PREFIX, OUTPUTS_KEY } from './types.js';

/** Whoever holds the folder's lock puts a file of this name in the database's place. */
export const offeredPath = (dataDir: string): string => `${databasePath(dataDir)}.restore`;
/** Its name from the moment that it is taken, so that the offer can no longer be withdrawn. */
export const takenPath = (dataDir: string): string => `${databasePath(dataDir)}.restoring`;

/** Writes one whole, checked file, as the database is at one moment. Returns how many messages it holds. */
export function copyDatabase(db: Database, path: string): number {
  // Made first, so that it is never open to other users.
  const file = openSync(path, 'w', 0o600);
  try {
    db.prepare('VACUUM INTO ?').run([path]);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
  const copy = openAsItIs(path).db;
  try {
    checkWhole(copy);
    return select<[number]>(copy, 'SELECT count(*) FROM messages')[0][0];
  } finally {
    copy.close();
  }
}

/** Keeps the alarms as receivers last heard of them, so that each is cleared once and none comes back. */
function carryOverAlarms(db: Database): void {
  type Row = { alarms?: AlarmMessage[] };
  const rowsOf = (schema: string): Map<string, Row> => {
    const sql = `SELECT key, body FROM ${schema}.state WHERE key = '${DAEMON_KEY}' OR key LIKE '${MACHINE_KEY_PREFIX}%'`;
    return new Map(select<[string, string]>(db, sql).map(([key, body]) => [key, JSON.parse(body || '{}') as Row]));
  };
  const [restored, present] = [rowsOf('main'), rowsOf('present')];
  const isKnown = ({ id }: AlarmMessage): boolean =>
    select(db, 'SELECT 1 FROM present.messages WHERE id = ? LIMIT 1', id).length > 0;
  for (const [key, row] of new Map([...present, ...restored])) {
    const open = present.get(key)?.alarms ?? [];
    const isReplaced = (old: AlarmMessage): boolean =>
      open.some(({ kind, subject }) => kind === old.kind && subject === old.subject);
    const alarms = [...(restored.get(key)?.alarms ?? []).filter((old) => !isKnown(old) && !isReplaced(old)), ...open];
    if (restored.has(key) || alarms.length) saveStates(db, [[key, JSON.stringify({ ...row, alarms })]]);
  }
}

/** A backup brings back the past. What is undelivered, and which alarms are open, are facts of the present. */
function carryOver(db: Database, presentPath: string): void {
  db.prepare('ATTACH ? AS present').run([presentPath]);
  try {
    transaction(
      db,
      () => {
        db.exec(`DELETE FROM outbox WHERE lane = 'events' AND id IN (SELECT seq FROM present.messages);
               INSERT OR IGNORE INTO outbox SELECT * FROM present.outbox;
               INSERT OR REPLACE INTO drops SELECT * FROM present.drops;
               INSERT OR REPLACE INTO state SELECT * FROM present.state WHERE key = '${OUTPUTS_KEY}'`);
        if (hasTable(db, 'refused', 'present'))
          db.exec('DELETE FROM refused; INSERT INTO refused SELECT * FROM present.refused');
        carryOverAlarms(db);
      },
      'DEFERRED',
    );
  } finally {
    db.exec('DETACH present');
  }
}

export const isBackupOffered = (dataDir: string): boolean =>
  [offeredPath, takenPath].some((path) => existsSync(path(dataDir)));

/** Puts the offered backup in the database's place, and sets the present database aside. The caller holds the lock. */
export function takeOfferedBackup(dataDir: string): void {
  const [path, taken] = [databasePath(dataDir), takenPath(dataDir)];
  if (existsSync(offeredPath(dataDir))) renameSync(offeredPath(dataDir), taken);
  try {
    const { db, version } = openAsItIs(taken);
    try {
      migrate(db, version);
      if (statSync(path, { throwIfNoEntry: false })?.size) carryOver(db, path);
    } catch (error) {
      // The backup was checked, so it is the present database that is beyond reading: the usual reason to restore.
      if (!isDamage(error) && !/unable to open/i.test(describeError(error))) throw error;
    } finally {
      db.close();
    }
  } catch (error) {
    rmSync(taken, { force: true });
    throw new InputError(`the backup was not restored: ${describeError(error)}`);
  }
  setAside(dataDir, 'replaced');
  renameSync(taken, path);
}
