import { DeadlineError, withDeadline } from '../../../common/deadline.js';
import type { QueueEntry } from '../../store/types.js';

/** The sender waits this long for a read. After that, the read continues while the sender does other work. */
const READ_WAIT_MS = 1000;
const READ_TOO_SLOW_MS = 5000;

/** A range of entry ids. Both ends are excluded. */
export interface Range {
  after: number;
  before: number;
}

type BacklogReader = (range: Range, itemLimit: number) => Promise<QueueEntry[]>;

/** One lane of one output. The newest entries are in memory too, so a healthy output never waits for the disk. */
export class LaneQueue {
  private fresh: QueueEntry[] = [];
  private freshItems = 0;
  /** The ids of entries that may be on disk but not in memory; null when there are none. */
  private backlog: Range | null = null;
  private lowestFreshId = 0;
  private reading: { before: number; startedAt: number; entries: Promise<QueueEntry[]> } | null = null;
  private lastRead: QueueEntry[] = [];

  constructor(
    private readonly memoryItems: number,
    private readonly read: BacklogReader,
  ) {}

  /** Starts over from the disk, which holds every waiting entry with an id below `before`. */
  reopen(before: number): void {
    [this.fresh, this.freshItems, this.lastRead, this.reading] = [[], 0, [], null];
    this.backlog = { after: -1, before };
    this.lowestFreshId = before;
  }

  push(entry: QueueEntry): void {
    if (entry.id < this.lowestFreshId) return;
    this.fresh.push(entry);
    this.freshItems += entry.items.length;
    while (this.freshItems > this.memoryItems && this.fresh.length > 1) {
      const { id } = this.fresh[0];
      this.backlog = { after: this.backlog?.after ?? id - 1, before: id + 1 };
      this.shift();
    }
  }

  /** The oldest entries that are on disk alone. Null while the disk has not answered; rejects when it cannot. */
  async onDisk(itemLimit: number): Promise<QueueEntry[] | null> {
    while (this.backlog) {
      const { before } = this.backlog;
      const reading = (this.reading ??= {
        before,
        startedAt: performance.now(),
        entries: this.read(this.backlog, itemLimit),
      });
      const entries = await withDeadline(reading.entries, READ_WAIT_MS, 'the disk is too slow').catch((error) => {
        const slow = error instanceof DeadlineError;
        if (slow && performance.now() - reading.startedAt < READ_TOO_SLOW_MS) return null;
        if (!slow && this.reading === reading) this.reading = null;
        throw error;
      });
      if (!entries) return null;
      if (this.reading !== reading) continue;
      this.reading = null;
      if (entries.length) return (this.lastRead = entries);
      if (this.backlog.before === reading.before) this.backlog = null;
    }
    return [];
  }

  get hasBacklog(): boolean {
    return this.backlog !== null;
  }

  inMemory(itemLimit: number): QueueEntry[] {
    let count = 0;
    const end = this.fresh.findIndex(({ items }) => (count += items.length) >= itemLimit);
    return this.fresh.slice(0, end < 0 ? undefined : end + 1);
  }

  /** Skips delivered entries at once, so that they are not read again even if the disk cannot delete them. */
  remove(entries: readonly QueueEntry[]): void {
    while (this.fresh.length && entries.includes(this.fresh[0])) this.shift();
    const last = this.lastRead.at(-1);
    if (last && this.backlog && entries.includes(last)) this.backlog = { ...this.backlog, after: last.id };
  }

  private shift(): void {
    this.freshItems -= this.fresh.shift()?.items.length ?? 0;
  }
}
