import { renameSync, rmSync, statSync } from 'node:fs';
import { describeError } from '../../common/errors.js';
import { isBackupOffered, takeOfferedBackup } from './backup.js';
import { lockFolder, openForReading, setAside, unlockFolder, whyDatabaseNotWritable } from './data-folder.js';
import { databasePath, openDatabase, type Database } from './database.js';
import { QueueTable } from './queue-table.js';

export interface Open {
  db: Database;
  queue: QueueTable;
  writable: boolean;
}

function identityOf(dataDir: string): string | undefined {
  const stats = statSync(databasePath(dataDir), { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.dev}:${stats.ino}`;
}

/** Holds the data folder's lock and the current connection to the database. */
export class DatabaseFile {
  open: Open | null = null;
  /** Where damaged databases were moved. */
  readonly setAside: string[] = [];
  /** How often the database has vanished and was written anew. */
  rewritten = 0;
  private lock: Database | null = null;
  /** Tells the open file from another at its path. */
  private identity: string | undefined;

  constructor(private readonly dataDir: string) {}

  get locked(): boolean {
    return this.lock !== null;
  }

  /** Restores a backup if one is offered (see backup.ts), and returns whether it did. */
  takeBackup(): boolean {
    this.lock ??= lockFolder(this.dataDir);
    if (!isBackupOffered(this.dataDir)) return false;
    takeOfferedBackup(this.dataDir);
    this.disconnect();
    return true;
  }

  /** Opens the database for writing. If that fails, an existing read-only connection stays open. */
  forWriting(): Open {
    if (this.open?.writable && this.identity === identityOf(this.dataDir)) return this.open;
    if (this.open?.writable) this.rewrite(this.open.db);
    this.lock ??= lockFolder(this.dataDir);
    const obstacle = whyDatabaseNotWritable(this.dataDir);
    if (obstacle) throw new Error(obstacle);
    return this.use(openDatabase(this.dataDir), true);
  }

  /** Null when there is no database yet. */
  forReading(): Open | null {
    const path = databasePath(this.dataDir);
    this.disconnect();
    return statSync(path, { throwIfNoEntry: false }) ? this.use(openForReading(path).db, false) : null;
  }

  setDamagedAside(): void {
    // Moved before it is closed, since closing would write the journal into the damaged file.
    this.setAside.push(setAside(this.dataDir, 'damaged'));
    this.disconnect();
  }

  disconnect(): void {
    this.open?.db.close();
    this.open = null;
  }

  close(): void {
    this.disconnect();
    if (this.lock) unlockFolder(this.lock);
    this.lock = null;
  }

  /** A deleted file takes writes without complaint, and loses them at the stop. Until then it can still be copied. */
  private rewrite(db: Database): void {
    const path = databasePath(this.dataDir);
    if (identityOf(this.dataDir))
      throw new Error(`another file has taken the place of ${path}; restart the daemon to use that one`);
    try {
      if (this.lock) unlockFolder(this.lock);
      this.lock = null;
      this.lock = lockFolder(this.dataDir);
      for (const suffix of ['.new', '-wal', '-shm']) rmSync(path + suffix, { force: true });
      db.prepare('VACUUM INTO ?').run([`${path}.new`]);
      renameSync(`${path}.new`, path);
    } catch (error) {
      throw new Error(`${path} has vanished, and cannot be written anew: ${describeError(error)}`, { cause: error });
    }
    this.disconnect();
    this.rewritten++;
  }

  private use(db: Database, writable: boolean): Open {
    const queue = new QueueTable(db);
    this.disconnect();
    this.identity = identityOf(this.dataDir);
    return (this.open = { db, queue, writable });
  }
}
