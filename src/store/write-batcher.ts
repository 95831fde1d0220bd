import { describeError } from '../common/errors.js';
import type { Store } from './store.js';
import { emptyBatch, type Batch, type StoreHealth } from './types.js';

/** Longer than this, and the disk is not waited for: an alarm matters more than its record. */
const PATIENCE_MS = 500;
/** While the disk hangs, this many entries are held for it; they are in the outputs' own queues as well. */
const MOST_HELD = 20_000;

/** Gathers writes into batches, with one on its way to the disk at a time. */
export class WriteBatcher {
  health: StoreHealth = { problem: null, setAside: [], waiting: [], dropped: [], overflowed: 0, unsavedLost: 0 };
  /** Add to this, then call `commit`. */
  batch: Batch = emptyBatch();
  private afterNext: (() => void)[] = [];
  private writing: Promise<void> | null = null;
  private wanted = false;
  private stalled = false;
  private lostWhileStalled = 0;

  constructor(
    private readonly store: Pick<Store, 'call'>,
    /** Gives the states that have changed, at the last moment before a write. */
    private readonly takeStates: () => Batch['states'],
    private readonly onHealth: (health: StoreHealth) => void,
  ) {}

  /** Resolves when all that was added so far is on disk, or the disk has failed or is too slow. */
  commit(): Promise<void> {
    this.wanted = true;
    this.writing ??= this.writeAll();
    if (!this.stalled) return new Promise((resolve) => this.afterNext.push(resolve));
    const { messages, enqueued, dropped } = this.batch;
    this.lostWhileStalled += messages.splice(0, Math.max(0, messages.length - MOST_HELD)).length;
    while (enqueued.length > MOST_HELD) {
      const [{ output, items }] = enqueued.splice(
        Math.max(
          0,
          enqueued.findIndex(({ lane }) => lane === 'estimates'),
        ),
        1,
      );
      dropped.push([output, items.length]);
    }
    return Promise.resolve();
  }

  /** Resolves when the store has really answered for all that was added so far. */
  async drained(): Promise<void> {
    void this.commit();
    await this.writing;
  }

  private async writeAll(): Promise<void> {
    // Whatever else the same block of samples brings about joins this batch.
    await Promise.resolve();
    while (this.wanted) {
      const batch = { ...this.batch, states: this.takeStates() };
      const waiters = this.afterNext;
      [this.batch, this.afterNext, this.wanted] = [emptyBatch(), [], false];
      const release = (...lists: (() => void)[][]): void =>
        lists.flatMap((list) => list.splice(0)).forEach((resolve) => resolve());
      const impatience = setTimeout(() => {
        this.stalled = true;
        release(waiters, this.afterNext);
      }, PATIENCE_MS);
      const hung = setTimeout(
        () => this.report({ ...this.health, problem: 'the disk does not answer' }),
        20 * PATIENCE_MS,
      );
      const health = await this.store
        .call('write', batch)
        .catch((error) => ({ ...this.health, problem: describeError(error) }));
      clearTimeout(impatience);
      clearTimeout(hung);
      this.stalled = false;
      release(waiters);
      this.report({ ...health, unsavedLost: health.unsavedLost + this.lostWhileStalled });
    }
    this.writing = null;
  }

  private report(health: StoreHealth): void {
    this.health = health;
    this.onHealth(health);
  }
}
