import { statSync } from 'node:fs';
import { isBackupOffered, takeOfferedBackup } from './backup.js';
import { lockFolder, openForReading, setAside, unlockFolder, whyDatabaseNotWritable } from './data-folder.js';
import { databasePath, openDatabase, type Database } from './database.js';
import { QueueTable } from './queue-table.js';

export interface Open {
  db: Database;
  queue: QueueTable;
  writable: boolean;
}

/** Holds the data folder's lock and the current connection to the database. */
export class DatabaseFile {
  open: Open | null = null;
  /** Where damaged databases were moved. */
  readonly setAside: string[] = [];
  private lock: Database | null = null;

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
    if (this.open?.writable) return this.open;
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

  private use(db: Database, writable: boolean): Open {
    const queue = new QueueTable(db);
    this.disconnect();
    return (this.open = { db, queue, writable });
  }
}
