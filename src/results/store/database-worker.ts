import { describeError, InputError } from '../../common/errors.js';
import type { StoredMessage } from '../../vocabulary/messages.js';
import { DatabaseFile, type Open } from './database-file.js';
import { isDamage, transaction } from './database.js';
import { findMessages, saveMessages, saveStates, withUnusedSeqs } from './history.js';
import { PartNumberFile } from './part-number-file.js';
import { hashOf, NO_STARTUP_DATA, readStartupData, type StartupData } from './startup-data.js';
import { discard, findRefused, missedClearings, resend, type Resending } from './refused-table.js';
import { prune, PRUNE_EVERY_MS } from './retention.js';
import type {
  BacklogQuery,
  Batch,
  DamagedMessage,
  Loaded,
  MessageQuery,
  QueueEntry,
  RefusedItem,
  StoreHealth,
  StoreSettings,
} from './types.js';
import { UnsavedWrites } from './unsaved.js';
import { UnsetClock } from './unset-clock.js';

const RETRY_MS = 2000;
const MOST_DAMAGED = 1000;
const UNREADABLE_NOTE = '; the database cannot be read either, so the machines run as if new until it can';

/**
 * Runs on the store's thread and owns the database. After a failed write the data waits in memory, and a damaged file
 * is replaced.
 */
export class DatabaseWorker {
  private readonly file: DatabaseFile;
  private readonly partNumbers: PartNumberFile;
  private partNumbersKept = false;
  private readonly unsaved = new UnsavedWrites();
  private readonly unsetClock = new UnsetClock();
  private readonly damaged = new Map<number, DamagedMessage>();
  private problem: string | null = null;
  private generation = 0;
  /**
   * Set if the daemon started without write access: a hash of the data that it was given. The first successful
   * connection compares it with the database, to see whether the daemon must load again.
   */
  private unconfirmedHash: string | null = null;
  private unreadableAtStart = false;
  private overflowed = 0;
  private failedAt = -Infinity;
  private prunedAt = -Infinity;

  constructor(
    dataDir: string,
    private settings: StoreSettings,
  ) {
    this.file = new DatabaseFile(dataDir);
    this.partNumbers = new PartNumberFile(dataDir);
  }

  /** Throws an InputError if the daemon must not start. After any other fault it returns whatever can be read. */
  start(): Loaded {
    // A second try opens the empty database that takes the place of a damaged one.
    for (let attempt = 0; attempt < 2; attempt++) {
      try {
        const data = readStartupData(this.connect().db, this.onDamaged);
        this.problem = null;
        // Made now, while there is room for it.
        this.partNumbers.write();
        return this.loaded(data);
      } catch (error) {
        if (error instanceof InputError) throw error;
        this.fail(error);
      }
    }
    const data = this.readWithoutWriting();
    this.unconfirmedHash = hashOf(data);
    return this.loaded(data);
  }

  load(): Loaded {
    this.damaged.clear();
    return this.loaded(this.reading(({ db }) => readStartupData(db, this.onDamaged)));
  }

  configure(settings: StoreSettings): void {
    this.settings = settings;
  }

  write(batch: Batch): StoreHealth {
    this.unsetClock.note(batch.messages);
    if (this.partNumbers.noteParts(batch.messages)) this.partNumbersKept = this.partNumbers.write();
    this.unsaved.add(batch.generation === this.generation ? batch : { ...batch, states: [] });
    if (this.problem === null || performance.now() - this.failedAt > RETRY_MS) this.save();
    return this.health;
  }

  messages(query: MessageQuery): StoredMessage[] {
    const found = this.reading(({ db }) => findMessages(db, query, this.onDamaged));
    // What is asked for by name may be among the unsaved, so "there is none" could be untrue.
    if (this.problem && !found.length && (query.id ?? query.number) !== undefined) throw new Error(this.problem);
    return found;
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

  /** Returns a description of what could not be saved and why, or null when nothing is lost. */
  close(): string | null {
    if (this.file.locked || this.problem) this.save();
    const lost = this.problem && this.unsaved.summary;
    try {
      if (this.problem === null) this.file.open?.db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // Nothing is lost: the data is already in the write-ahead log.
    }
    this.file.close();
    return lost ? `${lost} could not be saved: ${this.problem}` : null;
  }

  private readonly onDamaged = (message: DamagedMessage): void => {
    if (this.damaged.size < MOST_DAMAGED) this.damaged.set(message.seq, message);
  };

  private loaded(data: StartupData): Loaded {
    return { ...data, partNumbers: this.partNumbers.read(), health: this.health };
  }

  private get health(): StoreHealth {
    const { generation, overflowed, unsaved } = this;
    const { setAside, rewritten } = this.file;
    const problem = this.problem && this.problem + (this.unreadableAtStart ? UNREADABLE_NOTE : '');
    const { lostMessages: unsavedLost, droppedItems: unsavedDropped } = unsaved;
    return {
      problem,
      partNumbersKept: !!problem && this.partNumbersKept,
      generation,
      setAside,
      damagedMessages: [...this.damaged.values()],
      rewritten,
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

  private readWithoutWriting(): StartupData {
    try {
      const open = this.file.forReading();
      return open ? readStartupData(open.db, this.onDamaged) : NO_STARTUP_DATA;
    } catch (error) {
      if (error instanceof InputError) throw error;
      this.file.disconnect();
      this.unreadableAtStart = true;
      return NO_STARTUP_DATA;
    }
  }

  /**
   * Starts a new generation. States from the daemon are ignored until it has loaded the stored ones, so that it cannot
   * overwrite them.
   */
  private outdateStates(): void {
    this.generation++;
    this.unconfirmedHash = null;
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
      if (
        this.unconfirmedHash !== null &&
        ![this.unconfirmedHash, hashOf(NO_STARTUP_DATA)].includes(hashOf(readStartupData(db, this.onDamaged)))
      )
        this.outdateStates();
      [this.unconfirmedHash, this.unreadableAtStart] = [null, false];
      const pruning = performance.now() - this.prunedAt > PRUNE_EVERY_MS;
      const { batch } = this.unsaved;
      queue.atomically(() => {
        saveMessages(db, withUnusedSeqs(db, batch.messages));
        saveStates(db, batch.states);
        queue.apply(batch);
        this.overflowed += queue.enforceCap(this.settings.outboxMegabytes * 2 ** 20);
        if (pruning) prune(db, this.settings.retentionDays, Date.now());
      });
      if (pruning) this.prunedAt = performance.now();
      this.unsaved.clear();
      this.unsetClock.redate(db);
      this.problem = null;
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    this.problem = describeError(error);
    this.failedAt = performance.now();
    // A folder that another daemon holds must be left alone.
    this.partNumbersKept = !(error instanceof InputError) && this.partNumbers.write();
    if (error instanceof InputError || !isDamage(error)) return;
    try {
      this.file.setDamagedAside();
    } catch (moveError) {
      this.problem += `, and it cannot be set aside: ${describeError(moveError)}`;
    }
  }
}
