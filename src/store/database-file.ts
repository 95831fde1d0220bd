import { statSync } from 'node:fs';
import { isBackupOffered, takeOfferedBackup } from './backup.js';
import { lockFolder, openForReading, setAside, unlockFolder, writeObstacle } from './data-folder.js';
import { databasePath, openDatabase, type Database } from './database.js';
import { QueueTable } from './queue-table.js';

export interface Open {
  db: Database;
  queue: QueueTable;
  writable: boolean;
}

/** The daemon's hold on its data folder: the lock, and the connection that it has at present. */
export class DatabaseFile {
  open: Open | null = null;
  /** Where damaged databases were moved. */
  readonly setAside: string[] = [];
  private lock: Database | null = null;

  constructor(private readonly dataDir: string) {}

  get locked(): boolean {
    return this.lock !== null;
  }

  /** Returns whether a backup was offered, and has now taken the database's place. */
  takeBackup(): boolean {
    this.lock ??= lockFolder(this.dataDir);
    if (!isBackupOffered(this.dataDir)) return false;
    takeOfferedBackup(this.dataDir);
    this.disconnect();
    return true;
  }

  /** A connection for reading stays until this has succeeded. */
  forWriting(): Open {
    if (this.open?.writable) return this.open;
    this.lock ??= lockFolder(this.dataDir);
    const obstacle = writeObstacle(this.dataDir);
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
