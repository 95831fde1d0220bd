import { chownSync, existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, fileError, InputError } from '../common/errors.js';
import { copyDatabase, offeredPath, takenPath, takeOfferedBackup } from '../results/store/backup.js';
import { FolderInUseError, lockFolder, lockPath, openForReading, unlockFolder } from '../results/store/data-folder.js';
import { databasePath, hasTable, isDamage, type Database } from '../results/store/database.js';
import { dataDirOf, storedDatabase, type DataOptions } from './data-dir.js';
import { print, refuseOverwriting } from './output.js';
import { undoneSurfaces } from './undone-surfaces.js';

/** How long to wait for a running daemon to pick up the backup. It checks every two seconds. */
const OFFER_MS = 20_000;

/** A file at `path` is replaced only once the copy is whole and checked. Returns how many messages it holds. */
function copyTo(source: string, db: Database, path: string, prepare?: (draft: string) => void): number {
  const draft = `${path}.${process.pid}.part`;
  try {
    const messages = copyDatabase(db, draft);
    prepare?.(draft);
    renameSync(draft, path);
    return messages;
  } catch (error) {
    rmSync(draft, { force: true });
    throw isDamage(error) ? new InputError(`${source} is damaged: ${describeError(error)}`) : fileError(path, error);
  }
}

function open(path: string): ReturnType<typeof openForReading> {
  try {
    const opened = openForReading(path);
    if (opened.version > 0 && ['messages', 'state', 'outbox'].every((table) => hasTable(opened.db, table)))
      return opened;
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (!isDamage(error)) throw fileError(path, error);
  }
  throw new InputError(`${path} is not a lathewatch database, or is damaged`);
}

export function backup(file: string, options: DataOptions): void {
  const path = storedDatabase(dataDirOf(options));
  for (const suffix of ['', '-wal', '-shm']) refuseOverwriting(path + suffix, file);
  const { db } = open(path);
  try {
    print(`${file} holds the database as it is now, with ${copyTo(path, db, file)} messages`);
  } finally {
    db.close();
  }
}

/**
 * Gives the file to the data folder's owner. The service runs as its own user, and could not write a root-owned file.
 */
function giveToOwnerOf(dataDir: string, path: string): void {
  const { uid, gid } = statSync(dataDir);
  if (statSync(path).uid === uid) return;
  if (process.getuid?.() !== 0)
    throw new InputError(`${dataDir} belongs to user ${uid}; run this as that user, or as root`);
  chownSync(path, uid, gid);
}

/** Locks the data folder. Null while a daemon holds the lock. */
function tryLock(dataDir: string): Database | null {
  try {
    return lockFolder(dataDir);
  } catch (error) {
    if (error instanceof FolderInUseError) return null;
    throw error instanceof InputError ? error : new InputError(describeError(error));
  }
}

async function waitUntilTaken(dataDir: string): Promise<void> {
  const since = performance.now();
  while (existsSync(offeredPath(dataDir)) && performance.now() - since < OFFER_MS) await sleep(50);
  rmSync(offeredPath(dataDir), { force: true });
  // Copying a large delivery queue into the backup takes time. If the daemon ends meanwhile, finish the restore here.
  while (existsSync(takenPath(dataDir))) {
    const lock = tryLock(dataDir);
    if (!lock) await sleep(200);
    else if (existsSync(takenPath(dataDir))) takeOfferedBackup(dataDir);
    if (lock) unlockFolder(lock);
  }
}

export async function restore(file: string, options: DataOptions): Promise<void> {
  const dataDir = dataDirOf(options);
  const [path, offered] = [databasePath(dataDir), offeredPath(dataDir)];
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new InputError(`${file}: no such file`);
  refuseOverwriting(path, file);
  const source = open(file);
  const lock = tryLock(dataDir);
  try {
    if (lock) giveToOwnerOf(dataDir, lockPath(dataDir));
    const undone = undoneSurfaces(path, source.db);
    let inode = 0;
    const messages = copyTo(file, source.db, offered, (draft) => {
      giveToOwnerOf(dataDir, draft);
      inode = statSync(draft).ino;
    });
    if (lock) takeOfferedBackup(dataDir);
    else await waitUntilTaken(dataDir);
    if (statSync(path, { throwIfNoEntry: false })?.ino !== inode)
      throw new Error(
        'the running daemon did not take the backup, and nothing was changed; see its log, or stop it and try again',
      );
    print(
      `${path} was restored, with ${messages} messages${lock ? '' : ', and the running daemon has taken it up'}.`,
      'Readings entered since the backup are gone, and so is what they did to verdicts: enter them again.',
      'The database that it replaces, if there was one, is kept beside it as lathewatch.db.replaced-TIME.',
      ...undone,
    );
  } finally {
    source.db.close();
    if (lock) unlockFolder(lock);
  }
}
