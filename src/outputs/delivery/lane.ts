import type { Lane, QueueEntry } from '../../store/types.js';

export type BacklogReader = (lane: Lane, before: number, itemLimit: number) => Promise<QueueEntry[]>;

/** One lane of one output. The newest entries are in memory too, so a healthy output never waits for the disk. */
export class LaneQueue {
  private fresh: QueueEntry[] = [];
  private freshItems = 0;
  /** Entries with a lower id may be waiting on disk alone; null when none are. */
  private backlogBefore: number | null;

  constructor(
    private readonly lane: Lane,
    private readonly memoryItems: number,
    firstOwnId: number,
    private readonly readBacklog: BacklogReader,
  ) {
    this.backlogBefore = firstOwnId;
  }

  push(entry: QueueEntry): void {
    this.fresh.push(entry);
    this.freshItems += entry.items.length;
    while (this.freshItems > this.memoryItems && this.fresh.length > 1) {
      this.backlogBefore = this.fresh[0].id + 1;
      this.remove([this.fresh[0]]);
    }
  }

  /** The oldest entries on disk. A disk that cannot be read now holds nothing up; it is asked again later. */
  async backlog(itemLimit: number): Promise<QueueEntry[]> {
    const before = this.backlogBefore;
    if (before === null) return [];
    const entries = await this.readBacklog(this.lane, before, itemLimit).catch(() => null);
    if (entries?.length !== 0) return entries ?? [];
    if (this.backlogBefore !== before) return this.backlog(itemLimit);
    this.backlogBefore = null;
    return [];
  }

  inMemory(itemLimit: number): QueueEntry[] {
    let count = 0;
    const end = this.fresh.findIndex(({ items }) => (count += items.length) >= itemLimit);
    return this.fresh.slice(0, end < 0 ? undefined : end + 1);
  }

  remove(entries: readonly QueueEntry[]): void {
    while (this.fresh.length && entries.includes(this.fresh[0]))
      this.freshItems -= this.fresh.shift()?.items.length ?? 0;
  }
}
