import { backoffMs, withDeadline } from '../../../common/deadline.js';
import { describeError } from '../../../common/errors.js';
import type { QueueEntry } from '../../store/types.js';
import { DeliveryError, type Output } from '../output.js';
import type { OutputQueue } from './output-queue.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10_000;
const IDLE_MS = 2000;
/** A shorter outage is logged, and raises no alarm. */
const ALARM_AFTER_MS = 5000;

export interface GivenUp {
  entry: QueueEntry;
  item: string;
  error: DeliveryError;
}

interface SenderEvents {
  /** These entries have left the queue. All their items were delivered, except those in `givenUp`. */
  finished(entries: QueueEntry[], givenUp: GivenUp[]): void;
  /** Called at each failure, and with a null reason on recovery. `lasting` means that the alarm should follow it. */
  trouble(reason: string | null, lasting: boolean): void;
}

/** Delivers one output's queue at least once, and retries with backoff. */
export class Sender {
  /** Why the last attempt failed; null when it did not. */
  failure: string | null = null;
  private batchSize: number;
  private failures = 0;
  private failingSince = 0;
  private proven = false;
  private stopping = false;
  private stopped = false;
  private pausing: { end: () => void; onWork: boolean } | null = null;
  private newWork = false;
  private running: Promise<void> = Promise.resolve();

  constructor(
    readonly output: Output,
    private readonly queue: OutputQueue,
    private readonly events: SenderEvents,
  ) {
    this.batchSize = output.batchSize;
  }

  start(after: Promise<unknown> = Promise.resolve()): void {
    this.running = after.then(() => this.run());
  }

  /** Call when the queue has grown. With `now`, a wait before the next retry is cut short too. */
  wake(now = false): void {
    this.newWork = true;
    if (now || this.pausing?.onWork) this.pausing?.end();
  }

  /** Delivers for up to `graceMs` more. What is left stays on disk. */
  async stop(graceMs: number): Promise<void> {
    this.stopping = true;
    this.pausing?.end();
    if (graceMs) await withDeadline(this.running, graceMs, 'still delivering').catch(() => {});
    this.stopped = true;
    await this.output.close?.();
  }

  private async run(): Promise<void> {
    while (!this.stopped) {
      const last = this.stopping;
      this.newWork = false;
      const { entries, reading, unreadable } = await this.queue.due(this.batchSize);
      let sending = entries.length > 0;
      try {
        const lost = sending ? await this.deliver(entries) : null;
        if (this.stopped) return;
        const sent = sending;
        sending = false;
        if (unreadable)
          throw new Error(`its backlog cannot be read, and newer messages wait behind it (${unreadable})`);
        if (lost) this.fail(lost);
        else if (sent) this.succeed();
        if (sent || reading || this.newWork) continue;
        if (last) return;
        await this.keepReady();
        await this.pause(IDLE_MS, true);
      } catch (error) {
        if (this.stopping && last) return;
        // New work ends the pause, unless it was a delivery that failed.
        if (!this.stopping) await this.pause(this.fail(error), !sending);
      }
    }
  }

  private async keepReady(): Promise<void> {
    if (!this.output.keepReady) return;
    await this.output.keepReady();
    if (!this.stopped) this.succeed();
  }

  /** Returns the error of an item that failed and must not be repeated. */
  private async deliver(entries: QueueEntry[]): Promise<DeliveryError | null> {
    const givenUp: GivenUp[] = [];
    const items = entries.flatMap((entry) => entry.items.map((item) => ({ entry, item })));
    for (let from = 0; from < items.length;) {
      const some = items.slice(from, from + this.batchSize);
      await this.sendOrSplit(some, givenUp);
      from += some.length;
    }
    if (this.stopped) return null;
    this.queue.remove(entries);
    this.events.finished(entries, givenUp);
    return givenUp.find(({ error }) => error.kind === 'lost')?.error ?? null;
  }

  /** Halves a refused batch until the bad items stand alone, so that they hold up no others. */
  private async sendOrSplit(items: Omit<GivenUp, 'error'>[], givenUp: GivenUp[]): Promise<void> {
    if (this.stopped) return;
    try {
      await this.output.send(items.map(({ item }) => item));
    } catch (error) {
      if (!(error instanceof DeliveryError) || error.kind === 'blocked' || error.kind === 'passing') throw error;
      if (items.length === 1) return void givenUp.push({ ...items[0], error });
      const half = Math.ceil(items.length / 2);
      if (error.kind === 'too-large') this.batchSize = Math.min(this.batchSize, half);
      await this.sendOrSplit(items.slice(0, half), givenUp);
      await this.sendOrSplit(items.slice(half), givenUp);
    }
  }

  private succeed(): void {
    const failure = this.output.shortcoming?.() ?? null;
    // The first success is reported too, because it may clear an alarm from before a restart.
    if (this.failure !== failure || !this.proven) this.events.trouble(failure, true);
    this.failure = failure;
    this.failures = 0;
    this.proven = true;
  }

  /** Returns how long to wait. */
  private fail(error: unknown): number {
    const { kind = 'passing', retryAfterMs = 0 } = error instanceof DeliveryError ? error : {};
    if (!this.failures++) this.failingSince = performance.now();
    this.failure = describeError(error);
    this.proven = false;
    // The person who unblocks the receiver may also raise its size limit, so try full batches again.
    if (kind === 'blocked') this.batchSize = this.output.batchSize;
    this.events.trouble(this.failure, kind !== 'passing' || performance.now() - this.failingSince >= ALARM_AFTER_MS);
    const backoff = backoffMs(
      this.failures,
      kind === 'blocked' ? 4 * FIRST_RETRY_MS : FIRST_RETRY_MS,
      (kind === 'blocked' ? 3 : 1) * LONGEST_RETRY_MS,
    );
    return Math.max(retryAfterMs, backoff);
  }

  private pause(ms: number, onWork: boolean): Promise<void> {
    if (this.stopping || (onWork && this.newWork)) return Promise.resolve();
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        this.pausing = null;
        resolve();
      };
      const timer = setTimeout(end, ms);
      this.pausing = { end, onWork };
    });
  }
}
