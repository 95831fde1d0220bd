import { EARLIEST_TRUE_MS } from '../../vocabulary/flags.js';
import { transaction, type Database } from './database.js';
import type { Batch } from './types.js';

const DATED_FIELDS = ['time', 'start', 'end', 'raisedAt'];

/**
 * Gives what this run stored while the computer's clock was unset its true date, once the clock has been set. A search
 * by date would never find it otherwise.
 */
export class UnsetClock {
  /** The unset clock minus a steady one. */
  private skewMs: number | null = null;
  private firstSeq = Infinity;

  /** To be called for every batch, also while the disk fails. */
  note(messages: Batch['messages']): void {
    if (Date.now() < EARLIEST_TRUE_MS) this.skewMs = Date.now() - performance.now();
    if (this.skewMs === null) return;
    for (const { seq, time } of messages)
      if (Date.parse(time) < EARLIEST_TRUE_MS) this.firstSeq = Math.min(this.firstSeq, seq);
  }

  redate(db: Database): void {
    const { skewMs, firstSeq } = this;
    if (skewMs === null || firstSeq === Infinity || Date.now() < EARLIEST_TRUE_MS) return;
    const stepMs = Math.round(Date.now() - performance.now() - skewMs);
    const undated = `seq >= ${firstSeq} AND time_ms < ${EARLIEST_TRUE_MS}`;
    transaction(db, () => {
      // Outputs keep the wrong time, and a later change must name it to overwrite their point.
      db.exec(
        `UPDATE messages SET body = json_insert(body, '$.announcedAt', json_extract(body, '$.time'))
         WHERE ${undated} AND type IN ('part', 'reading')`,
      );
      for (const field of DATED_FIELDS) {
        const moved = `strftime('%Y-%m-%dT%H:%M:%fZ', json_extract(body, '$.${field}'), '${stepMs / 1000} seconds')`;
        db.exec(`UPDATE messages SET body = json_replace(body, '$.${field}', ${moved}) WHERE ${undated}`);
      }
      db.exec(`UPDATE messages SET time_ms = time_ms + ${stepMs} WHERE ${undated}`);
    });
    this.firstSeq = Infinity;
  }
}
