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
import { describeError, fileError, InputError } from '../common/errors.js';
import { databasePath, openAsItIs, type Database } from './database.js';

const SUFFIXES = ['', '-wal', '-shm'];

export class FolderInUseError extends InputError {}

export const lockPath = (dataDir: string): string => join(dataDir, 'lock');

const withSideFiles = (path: string): string[] => SUFFIXES.map((suffix) => path + suffix);

/** SQLite opens a file that it may not write without a word, and later blames "a readonly database". */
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

const firstObstacle = (paths: string[]): string | null => paths.map(whyNotWritable).find(Boolean) ?? null;

/** What keeps this process from writing the database, in words. `folder` is the nearest one that exists. */
export const writeObstacle = (dataDir: string, folder = dataDir): string | null =>
  firstObstacle([folder, lockPath(dataDir), ...withSideFiles(databasePath(dataDir))]);

/** Takes an operating-system lock, which ends with the process however that ends. Keep the result alive. */
export function lockFolder(dataDir: string): Database {
  try {
    mkdirSync(dataDir, { recursive: true });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ENOSPC' ? error : fileError(`dataDir ${dataDir}`, error);
  }
  const obstacle = firstObstacle([dataDir, lockPath(dataDir)]);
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

/** For a database that may lie in a folder which is full or read-only, where SQLite cannot make its side files. */
export function openForReading(path: string): ReturnType<typeof openAsItIs> {
  const journalled = Boolean(statSync(`${path}-wal`, { throwIfNoEntry: false })?.size);
  if (!firstObstacle([dirname(path), ...withSideFiles(path)])) {
    try {
      return openAsItIs(path);
    } catch (error) {
      if (journalled || error instanceof InputError) throw error;
    }
  }
  if (!journalled) return openAsItIs(`${pathToFileURL(path).href}?immutable=1`, path);
  // The journal holds the latest writes. Read in place, it would stay read-only for this process after a mending.
  const folder = mkdtempSync(join(tmpdir(), 'lathewatch-'));
  try {
    for (const suffix of ['', '-wal']) copyFileSync(path + suffix, databasePath(folder) + suffix);
    return openAsItIs(databasePath(folder), path);
  } finally {
    // Open files stay readable without their names, so not even a kill leaves the copy behind.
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
