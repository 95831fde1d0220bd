import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { z } from 'zod';
import { describeError, InputError } from '../../common/errors.js';
import { readStored } from '../../common/stored.js';
import { MESSAGE_SHAPES } from '../../pipeline/messages/message-shapes.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { setAside } from './data-folder.js';
import {
  checkIntegrity,
  databasePath,
  hasTable,
  isDamage,
  migrate,
  openWithoutMigrating,
  select,
  transaction,
  type Database,
} from './database.js';
import { saveStates } from './history.js';
import { DAEMON_KEY, MACHINE_KEY_PREFIX, OUTPUTS_KEY, RESTORED_KEY } from './types.js';

/** `restore` leaves a backup here. The process that holds the folder's lock then makes it the database. */
export const offeredPath = (dataDir: string): string => `${databasePath(dataDir)}.restore`;
/** The offered backup is renamed to this when the restore begins, so that it can no longer be withdrawn. */
export const takenPath = (dataDir: string): string => `${databasePath(dataDir)}.restoring`;

/** Writes a consistent snapshot of the database to one file and verifies it. Returns how many messages it holds. */
export function copyDatabase(db: Database, path: string): number {
  // Create the file first with mode 0600, so that other users can never read it.
  const file = openSync(path, 'w', 0o600);
  try {
    db.prepare('VACUUM INTO ?').run([path]);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
  const copy = openWithoutMigrating(path).db;
  try {
    checkIntegrity(copy);
    return select<[number]>(copy, 'SELECT count(*) FROM messages')[0][0];
  } finally {
    copy.close();
  }
}

/**
 * Merges the currently open alarms into the backup, so that receivers see each cleared once and no cleared alarm
 * returns.
 */
function carryOverAlarms(db: Database): void {
  const shape = z.object({ alarms: z.array(MESSAGE_SHAPES.alarm).optional() });
  const rowsOf = (schema: string): Map<string, z.output<typeof shape> | undefined> => {
    const sql = `SELECT key, body FROM ${schema}.state WHERE key = '${DAEMON_KEY}' OR key LIKE '${MACHINE_KEY_PREFIX}%'`;
    return new Map(
      select<[string, string]>(db, sql).map(([key, body]) => [key, readStored(shape, body || '{}').value]),
    );
  };
  const [restored, present] = [rowsOf('main'), rowsOf('present')];
  const isKnown = ({ id }: AlarmMessage): boolean =>
    select(db, 'SELECT 1 FROM present.messages WHERE id = ? LIMIT 1', id).length > 0;
  for (const [key, row] of new Map([...present, ...restored])) {
    // A damaged row of the backup stays as it is, to be reported when it is loaded.
    if (!row) continue;
    const open = present.get(key)?.alarms ?? [];
    const isReplaced = (old: AlarmMessage): boolean =>
      open.some(({ kind, subject }) => kind === old.kind && subject === old.subject);
    const alarms = [...(restored.get(key)?.alarms ?? []).filter((old) => !isKnown(old) && !isReplaced(old)), ...open];
    if (restored.has(key) || alarms.length) saveStates(db, [[key, JSON.stringify({ ...row, alarms })]]);
  }
}

/** Only a machine that one of the two databases knows can lose something by the restore. */
function noteMachines(db: Database): void {
  const keysIn = (schema: string): string => `SELECT key FROM ${schema}.state WHERE key GLOB '${MACHINE_KEY_PREFIX}*'`;
  const [restored, present] = ['main', 'present'].map((schema) =>
    select<[string]>(db, keysIn(schema)).map(([key]) => key.slice(MACHINE_KEY_PREFIX.length)),
  );
  if (present.length)
    saveStates(db, [[RESTORED_KEY, JSON.stringify({ machines: [...new Set([...restored, ...present])] })]]);
}

/**
 * Copies the delivery queue and the open alarms from the current database into the backup, since a restore must not
 * roll those back.
 */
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
        noteMachines(db);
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
    const { db, version } = openWithoutMigrating(taken);
    try {
      migrate(db, version);
      saveStates(db, [[RESTORED_KEY, '{}']]);
      if (statSync(path, { throwIfNoEntry: false })?.size) carryOver(db, path);
    } catch (error) {
      // The backup was verified, so the damage is in the current database. That is the usual reason to restore: go on.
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
