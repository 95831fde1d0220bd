import { describeError, InputError } from '../common/errors.js';
import type { StoredMessage } from '../vocabulary/messages.js';
import { isDamage, lockFolder, openDatabase, select, setAside, transaction, type Database } from './database.js';
import { currentReadings, findMessages, prune, PRUNE_EVERY_MS, saveMessages, saveStates } from './history.js';
import { QueueTable } from './queue-table.js';
import type { Batch, Lane, MessageQuery, QueueEntry, Restored, StoreHealth, StoreSettings } from './types.js';
import { Unsaved } from './unsaved.js';

const RETRY_MS = 2000;

interface Open {
  db: Database;
  outbox: QueueTable;
}

/** Owns the database and outlives its faults: what cannot be written waits in memory, and a damaged file is replaced. */
export class DatabaseWorker {
  private lock: Database | null = null;
  private open: Open | null = null;
  private readonly unsaved = new Unsaved();
  private readonly setAside: string[] = [];
  private problem: string | null = null;
  private overflowed = 0;
  private failedAt = -Infinity;
  private prunedAt = -Infinity;

  constructor(
    private readonly dataDir: string,
    private settings: StoreSettings,
  ) {}

  /** Throws an InputError where the daemon must not start. Any other fault leaves it running without its past. */
  restore(): Restored {
    for (let attempt = 0; attempt < 2; attempt++) {
      try {
        const { db } = this.connect();
        const highest =
          'SELECT max(coalesce((SELECT max(seq) FROM messages), 0), coalesce((SELECT max(id) FROM outbox), 0))';
        const states = select<[string, string]>(db, 'SELECT key, body FROM state');
        this.problem = null;
        return { highestNumber: select<[number]>(db, highest)[0][0], states, readings: currentReadings(db) };
      } catch (error) {
        if (error instanceof InputError) throw error;
        this.fail(error);
      }
    }
    return { highestNumber: 0, states: [], readings: [] };
  }

  configure(settings: StoreSettings): void {
    this.settings = settings;
  }

  write(batch: Batch): StoreHealth {
    this.unsaved.add(batch);
    if (this.problem === null || performance.now() - this.failedAt > RETRY_MS) this.save();
    const { problem, unsaved } = this;
    const { waiting = [], dropped = [] } = this.open?.outbox ?? {};
    return {
      problem,
      setAside: this.setAside,
      waiting: [...waiting],
      dropped: unsaved.plusDropped(dropped),
      overflowed: this.overflowed,
      unsavedLost: unsaved.lostMessages,
    };
  }

  messages(query: MessageQuery): StoredMessage[] {
    return this.reading(({ db }) => findMessages(db, query));
  }

  backlog(output: string, lane: Lane, before: number, itemLimit: number): QueueEntry[] {
    // Until every delivery so far is on disk, a read could hand out the same entries again and again.
    if (this.problem) throw new Error(this.problem);
    return this.reading(({ outbox }) => outbox.read(output, lane, before, itemLimit));
  }

  close(): void {
    this.save();
    if (this.problem === null) this.open?.db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    this.open?.db.close();
    this.lock?.exec('ROLLBACK');
    this.lock?.close();
    this.open = this.lock = null;
  }

  private connect(): Open {
    this.lock ??= lockFolder(this.dataDir);
    if (this.open) return this.open;
    const db = openDatabase(this.dataDir);
    return (this.open = { db, outbox: new QueueTable(db) });
  }

  private reading<T>(read: (open: Open) => T): T {
    if (!this.open) throw new Error(this.problem ?? 'the store is closed');
    try {
      return read(this.open);
    } catch (error) {
      if (isDamage(error)) this.fail(error);
      throw error;
    }
  }

  private save(): void {
    try {
      const { db, outbox } = this.connect();
      const pruning = performance.now() - this.prunedAt > PRUNE_EVERY_MS;
      if (this.problem) outbox.recount();
      transaction(db, () => {
        const { batch } = this.unsaved;
        saveMessages(db, batch.messages);
        saveStates(db, batch.states);
        outbox.apply(batch);
        this.overflowed += outbox.enforceCap(this.settings.outboxMegabytes * 2 ** 20);
        if (pruning) prune(db, this.settings.retentionDays, Date.now());
      });
      if (pruning) this.prunedAt = performance.now();
      this.unsaved.clear();
      this.problem = null;
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    this.problem = describeError(error);
    this.failedAt = performance.now();
    if (!isDamage(error)) return;
    try {
      // Moved before it is closed, since closing would write the journal into the damaged file.
      this.setAside.push(setAside(this.dataDir));
      this.open?.db.close();
      this.open = null;
    } catch (moveError) {
      this.problem += `, and it cannot be set aside: ${describeError(moveError)}`;
    }
  }
}
