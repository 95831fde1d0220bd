import { describeError, InputError } from '../common/errors.js';
import type { StoredMessage } from '../vocabulary/messages.js';
import { DatabaseFile, type Open } from './database-file.js';
import { isDamage, transaction } from './database.js';
import { findMessages, saveMessages, saveStates, withFreeNumbers } from './history.js';
import { markOf, NO_PAST, readPast } from './past.js';
import { discard, findRefused, missedClearings, resend, type Resending } from './refused-table.js';
import { prune, PRUNE_EVERY_MS } from './retention.js';
import type {
  BacklogQuery,
  Batch,
  Loaded,
  MessageQuery,
  QueueEntry,
  RefusedItem,
  StoreHealth,
  StoreSettings,
} from './types.js';
import { UnsavedWrites } from './unsaved.js';

const RETRY_MS = 2000;
const WITHOUT_PAST = '; the database cannot be read either, so the machines run as if new until it can';

/** Owns the database and outlives its faults: what cannot be written waits in memory, and a damaged file is replaced. */
export class DatabaseWorker {
  private readonly file: DatabaseFile;
  private readonly unsaved = new UnsavedWrites();
  private problem: string | null = null;
  private generation = 0;
  /** Of the past that the daemon was given, until the database has been seen to hold that same past. */
  private unconfirmedMark: string | null = null;
  private pastUnread = false;
  private overflowed = 0;
  private failedAt = -Infinity;
  private prunedAt = -Infinity;

  constructor(
    dataDir: string,
    private settings: StoreSettings,
  ) {
    this.file = new DatabaseFile(dataDir);
  }

  /** Throws an InputError where the daemon must not start. Under any other fault it gets what past can be read. */
  start(): Loaded {
    // A second try opens the empty database that takes the place of a damaged one.
    for (let attempt = 0; attempt < 2; attempt++) {
      try {
        const past = readPast(this.connect().db);
        this.problem = null;
        return { ...past, health: this.health };
      } catch (error) {
        if (error instanceof InputError) throw error;
        this.fail(error);
      }
    }
    const past = this.readWithoutWriting();
    this.unconfirmedMark = markOf(past);
    return { ...past, health: this.health };
  }

  load(): Loaded {
    return { ...this.reading(({ db }) => readPast(db)), health: this.health };
  }

  configure(settings: StoreSettings): void {
    this.settings = settings;
  }

  write(batch: Batch): StoreHealth {
    this.unsaved.add(batch.generation === this.generation ? batch : { ...batch, states: [] });
    if (this.problem === null || performance.now() - this.failedAt > RETRY_MS) this.save();
    return this.health;
  }

  messages(query: MessageQuery): StoredMessage[] {
    return this.reading(({ db }) => findMessages(db, query));
  }

  /** The oldest entries, whether they have reached the disk or not. */
  backlog(query: BacklogQuery): QueueEntry[] {
    if (!this.file.open) return this.unsaved.backlog(query, () => []);
    return this.reading(({ queue }) => this.unsaved.backlog(query, (stored) => queue.read(stored)));
  }

  refused(output: string | undefined, limit: number): RefusedItem[] {
    return this.reading(({ db }) => findRefused(db, output, limit));
  }

  missedClearings(output: string): ReturnType<typeof missedClearings> {
    return this.reading(({ db }) => missedClearings(db, output));
  }

  resend(resending: Resending): ReturnType<typeof resend> {
    return this.changeQueue(({ db }) => resend(db, resending));
  }

  discard(output: string, waitingToo: boolean): void {
    this.changeQueue(({ db, queue }) => {
      if (waitingToo) queue.countDrop(output, queue.waiting.get(output) ?? 0);
      discard(db, output, waitingToo);
    });
  }

  /** Returns what could not be saved and why, in words, or null when nothing is lost. */
  close(): string | null {
    if (this.file.locked || this.problem) this.save();
    const lost = this.problem && this.unsaved.summary;
    try {
      if (this.problem === null) this.file.open?.db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // All of it is safe in the journal.
    }
    this.file.close();
    return lost ? `${lost} could not be saved: ${this.problem}` : null;
  }

  private get health(): StoreHealth {
    const { generation, overflowed, unsaved } = this;
    const { setAside } = this.file;
    const problem = this.problem && this.problem + (this.pastUnread ? WITHOUT_PAST : '');
    const { lostMessages: unsavedLost, droppedItems: unsavedDropped } = unsaved;
    return {
      problem,
      generation,
      setAside,
      overflowed,
      unsavedLost,
      unsavedDropped,
      ...unsaved.addedTo(this.file.open?.queue),
    };
  }

  private connect(): Open {
    if (this.file.takeBackup()) this.outdateStates();
    return this.file.forWriting();
  }

  private readWithoutWriting(): Omit<Loaded, 'health'> {
    try {
      const open = this.file.forReading();
      return open ? readPast(open.db) : NO_PAST;
    } catch (error) {
      if (error instanceof InputError) throw error;
      this.file.disconnect();
      this.pastUnread = true;
      return NO_PAST;
    }
  }

  /** No state is written from here on until the daemon has loaded the stored one. */
  private outdateStates(): void {
    this.generation++;
    this.unconfirmedMark = null;
    this.unsaved.forgetStates();
  }

  private reading<T>(read: (open: Open) => T): T {
    if (!this.file.open) throw new Error(this.problem ?? 'the store is closed');
    try {
      return read(this.file.open);
    } catch (error) {
      if (isDamage(error) && this.file.open.writable) this.fail(error);
      throw error;
    }
  }

  private changeQueue<T>(change: (open: Open) => T): T {
    if (this.problem) throw new Error(this.problem);
    return this.reading((open) => {
      try {
        return transaction(open.db, () => change(open));
      } finally {
        open.queue.recount();
      }
    });
  }

  private save(): void {
    try {
      const { db, queue } = this.connect();
      if (this.unconfirmedMark !== null && ![this.unconfirmedMark, markOf(NO_PAST)].includes(markOf(readPast(db))))
        this.outdateStates();
      [this.unconfirmedMark, this.pastUnread] = [null, false];
      const pruning = performance.now() - this.prunedAt > PRUNE_EVERY_MS;
      const { batch } = this.unsaved;
      queue.atomically(() => {
        saveMessages(db, withFreeNumbers(db, batch.messages));
        saveStates(db, batch.states);
        queue.apply(batch);
        this.overflowed += queue.enforceCap(this.settings.outboxMegabytes * 2 ** 20);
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
    if (error instanceof InputError || !isDamage(error)) return;
    try {
      this.file.setDamagedAside();
    } catch (moveError) {
      this.problem += `, and it cannot be set aside: ${describeError(moveError)}`;
    }
  }
}
