import {
  accessSync,
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Libsql from 'libsql';
import { describeError, fileError, InputError } from '../../common/errors.js';
import { databasePath, openWithoutMigrating, type Database } from './database.js';

const SUFFIXES = ['', '-wal', '-shm'];

export class FolderInUseError extends InputError {}

export const lockPath = (dataDir: string): string => join(dataDir, 'lock');

const withSideFiles = (path: string): string[] => SUFFIXES.map((suffix) => path + suffix);

/**
 * Checked beforehand because SQLite opens an unwritable file without an error, and later only says "readonly database".
 */
function whyNotWritable(path: string): string | null {
  try {
    accessSync(path, constants.W_OK);
    return null;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return null;
    if (code === 'EROFS') return `${path} is on a file system that is mounted read-only`;
    const [owner, user] = [existsSync(path) ? statSync(path).uid : undefined, process.getuid?.()];
    return owner === user || owner === undefined || user === undefined
      ? `there is no permission to write ${path}; mend that with chmod`
      : `there is no permission to write ${path}, which belongs to user ${owner} while lathewatch runs as user ${user}; mend that with chown`;
  }
}

const whyAnyNotWritable = (paths: string[]): string | null => paths.map(whyNotWritable).find(Boolean) ?? null;

/**
 * Why this process cannot write the database, or null if it can. If `dataDir` does not exist yet, pass its nearest
 * existing parent as `folder`.
 */
export const whyDatabaseNotWritable = (dataDir: string, folder = dataDir): string | null =>
  whyAnyNotWritable([folder, lockPath(dataDir), ...withSideFiles(databasePath(dataDir))]);

/**
 * Takes an operating-system lock, which is released however the process ends. Keep a reference to the result, or
 * garbage collection releases it.
 */
export function lockFolder(dataDir: string): Database {
  try {
    mkdirSync(dataDir, { recursive: true });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ENOSPC' ? error : fileError(`dataDir ${dataDir}`, error);
  }
  const obstacle = whyAnyNotWritable([dataDir, lockPath(dataDir)]);
  if (obstacle) throw new Error(obstacle);
  try {
    const lock = new Libsql(lockPath(dataDir));
    lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    if (!/locked/.test(describeError(error))) throw error;
    throw new FolderInUseError(`${dataDir} is in use by another lathewatch daemon; give each its own dataDir`);
  }
}

export function unlockFolder(lock: Database): void {
  lock.exec('ROLLBACK');
  lock.close();
}

/** Opens a database even in a full or read-only folder, where SQLite cannot create its -wal and -shm files. */
export function openForReading(path: string): ReturnType<typeof openWithoutMigrating> {
  const journalled = Boolean(statSync(`${path}-wal`, { throwIfNoEntry: false })?.size);
  if (!whyAnyNotWritable([dirname(path), ...withSideFiles(path)])) {
    try {
      return openWithoutMigrating(path);
    } catch (error) {
      if (journalled || error instanceof InputError) throw error;
    }
  }
  if (!journalled) return openWithoutMigrating(`${pathToFileURL(path).href}?immutable=1`, path);
  // The journal holds the latest writes, so it must be read. Read a copy: opened in place, the database would stay
  // read-only for this process even after the folder became writable.
  const folder = mkdtempSync(join(tmpdir(), 'lathewatch-'));
  try {
    for (const suffix of ['', '-wal']) copyFileSync(path + suffix, databasePath(folder) + suffix);
    return openWithoutMigrating(databasePath(folder), path);
  } finally {
    // Open files stay readable after deletion. Deleting now means that not even a killed process leaves the copy
    // behind.
    if (process.platform !== 'win32') rmSync(folder, { recursive: true, force: true });
  }
}

/** Moves the database out of the way, with its journal, and returns where to. */
export function setAside(dataDir: string, why: 'damaged' | 'replaced'): string {
  const path = databasePath(dataDir);
  const aside = `${path}.${why}-${new Date().toISOString().replaceAll(':', '')}`;
  for (const suffix of SUFFIXES) if (existsSync(path + suffix)) renameSync(path + suffix, aside + suffix);
  return aside;
}
