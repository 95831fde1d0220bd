import { select, type Database } from './database.js';
import type { Batch, EntryKey, Lane, QueueEntry } from './types.js';

const ROWS_PER_READ = 200;

/** The outbox on disk, with running totals so that holding the cap needs no scan. */
export class QueueTable {
  readonly waiting = new Map<string, number>();
  readonly dropped = new Map<string, number>();
  private bytes = 0;
  private readonly insert;
  private readonly delete;

  constructor(private readonly db: Database) {
    this.insert = db.prepare('INSERT INTO outbox VALUES (?, ?, ?, ?, ?, ?)');
    this.delete = db
      .prepare('DELETE FROM outbox WHERE output = ? AND lane = ? AND id = ? RETURNING count, bytes')
      .raw();
    this.recount();
  }

  /** Also after a transaction that failed, when the totals have run ahead of the disk. */
  recount(): void {
    this.waiting.clear();
    this.dropped.clear();
    this.bytes = 0;
    const totals = 'SELECT output, sum(count), sum(bytes) FROM outbox INDEXED BY outbox_by_age GROUP BY output';
    for (const [output, count, bytes] of select<[string, number, number]>(this.db, totals))
      this.tally(output, count, bytes);
    for (const [output, count] of select<[string, number]>(this.db, 'SELECT output, count FROM drops'))
      this.dropped.set(output, count);
  }

  apply({ enqueued, delivered, dropped }: Batch): void {
    for (const { output, lane, id, items } of enqueued) {
      const text = items.join('\n');
      const bytes = Buffer.byteLength(text);
      this.insert.run([output, lane, id, items.length, bytes, text]);
      this.tally(output, items.length, bytes);
    }
    for (const key of delivered) this.remove(key);
    for (const [output, count] of dropped) this.countDrop(output, count);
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

  /** The oldest entries with an id below `before`, holding about `itemLimit` items. */
  read(output: string, lane: Lane, before: number, itemLimit: number): QueueEntry[] {
    const sql = 'SELECT id, items FROM outbox WHERE output = ? AND lane = ? AND id < ? ORDER BY id LIMIT ?';
    const entries: QueueEntry[] = [];
    let count = 0;
    for (const [id, text] of select<[number, string]>(
      this.db,
      sql,
      output,
      lane,
      before,
      Math.min(itemLimit, ROWS_PER_READ),
    )) {
      const items = text.split('\n');
      entries.push({ output, lane, id, items });
      if ((count += items.length) >= itemLimit) break;
    }
    return entries;
  }

  private remove({ output, lane, id }: EntryKey): number {
    const [[count, bytes] = [0, 0]] = this.delete.all([output, lane, id]) as [number, number][];
    this.tally(output, -count, -bytes);
    return count;
  }

  private tally(output: string, count: number, bytes: number): void {
    this.waiting.set(output, (this.waiting.get(output) ?? 0) + count);
    this.bytes += bytes;
  }

  private countDrop(output: string, count: number): void {
    const total = (this.dropped.get(output) ?? 0) + count;
    this.dropped.set(output, total);
    this.db.prepare('INSERT OR REPLACE INTO drops VALUES (?, ?)').run([output, total]);
  }
}
