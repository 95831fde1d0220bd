import { select, transaction, type Database } from './database.js';
import { countRefused, keepRefused } from './refused-table.js';
import { addCount, type BacklogQuery, type Batch, type Counts, type EntryKey, type QueueEntry } from './types.js';

const ROWS_PER_READ = 200;

/**
 * The delivery queue on disk (the table `outbox`). It keeps running totals, so that the size cap needs no table scan.
 */
export class QueueTable {
  waiting: Counts = new Map();
  dropped: Counts = new Map();
  refused: Counts = new Map();
  private bytes = 0;
  private readonly insert;
  private readonly delete;

  constructor(private readonly db: Database) {
    this.insert = db.prepare('INSERT OR IGNORE INTO outbox VALUES (?, ?, ?, ?, ?, ?)');
    this.delete = db
      .prepare('DELETE FROM outbox WHERE output = ? AND lane = ? AND id = ? RETURNING count, bytes')
      .raw();
    this.recount();
  }

  recount(): void {
    const sql = 'SELECT output, sum(count), sum(bytes) FROM outbox INDEXED BY outbox_by_age GROUP BY output';
    const totals = select<[string, number, number]>(this.db, sql);
    [this.waiting, this.bytes] = [new Map<string, number>(), 0];
    for (const [output, count, bytes] of totals) this.tally(output, count, bytes);
    this.dropped = new Map(select<[string, number]>(this.db, 'SELECT output, count FROM drops'));
    this.refused = countRefused(this.db);
  }

  /** Runs `work` in a transaction. If that fails, the running totals are rolled back too. */
  atomically(work: () => void): void {
    const { bytes, refused } = this;
    const before = { bytes, refused, waiting: new Map(this.waiting), dropped: new Map(this.dropped) };
    try {
      transaction(this.db, work);
    } catch (error) {
      Object.assign(this, before);
      throw error;
    }
  }

  apply({ enqueued, finished, refused, dropped, moved }: Omit<Batch, 'generation'>): void {
    for (const { output, lane, id, items } of enqueued) {
      const text = items.join('\n');
      const bytes = Buffer.byteLength(text);
      if (this.insert.run([output, lane, id, items.length, bytes, text]).changes)
        this.tally(output, items.length, bytes);
      else this.countDrop(output, items.length);
    }
    for (const key of finished) this.remove(key);
    for (const [output, count] of dropped) this.countDrop(output, count);
    if (refused.length) {
      keepRefused(this.db, refused);
      this.refused = countRefused(this.db);
    }
    if (!moved.length) return;
    for (const { from, to, before } of moved) {
      for (const table of ['outbox', 'refused'])
        this.db
          .prepare(`UPDATE OR REPLACE ${table} SET output = ? WHERE output = ? AND id < ?`)
          .run([to, from, before]);
      // Some of the moved entries may already have been delivered under the new output's id.
      for (const key of finished) this.remove(key);
    }
    this.recount();
  }

  /** Drops the oldest estimates, and only when none are left the oldest events. Returns how many items. */
  enforceCap(capBytes: number): number {
    let total = 0;
    for (const lane of ['estimates', 'events'] as const) {
      while (this.bytes > capBytes) {
        const oldest = select<[string, number]>(
          this.db,
          'SELECT output, id FROM outbox WHERE lane = ? ORDER BY id LIMIT 50',
          lane,
        );
        if (!oldest.length) break;
        for (const [output, id] of oldest) {
          if (this.bytes <= capBytes) break;
          const count = this.remove({ output, lane, id });
          this.countDrop(output, count);
          total += count;
        }
      }
    }
    return total;
  }

  /** The oldest entries, holding about `itemLimit` items. */
  read({ output, lane, after, before, itemLimit }: BacklogQuery): QueueEntry[] {
    const range = 'FROM outbox WHERE output = ? AND lane = ? AND id > ? AND id < ? ORDER BY id LIMIT ?';
    const oldest = <Row extends unknown[]>(columns: string, limit: number): Row[] =>
      select<Row>(this.db, `SELECT ${columns} ${range}`, output, lane, after, before, limit);
    // One entry can hold megabytes, so the counts decide first how many entries are loaded.
    const counts = oldest<[number]>('count', Math.min(itemLimit, ROWS_PER_READ));
    let items = 0;
    const needed = counts.findIndex(([count]) => (items += count) >= itemLimit) + 1 || counts.length;
    return oldest<[number, string]>('id, items', needed).map(([id, text]) => ({
      output,
      lane,
      id,
      items: text.split('\n'),
    }));
  }

  countDrop(output: string, count: number): void {
    addCount(this.dropped, output, count);
    this.db.prepare('INSERT OR REPLACE INTO drops VALUES (?, ?)').run([output, this.dropped.get(output)]);
  }

  private remove({ output, lane, id }: EntryKey): number {
    const [[count, bytes] = [0, 0]] = this.delete.all([output, lane, id]) as [number, number][];
    this.tally(output, -count, -bytes);
    return count;
  }

  private tally(output: string, count: number, bytes: number): void {
    addCount(this.waiting, output, count);
    this.bytes += bytes;
  }
}
