import { backoffMs, withDeadline } from '../../common/deadline.js';
import { describeError } from '../../common/errors.js';
import type { QueueEntry } from '../../store/types.js';
import { DeliveryError, type Output } from '../output.js';
import { LaneQueue, type BacklogReader } from './lane.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10_000;
/** Older ones wait on disk alone. */
const EVENTS_IN_MEMORY = 250;
const ESTIMATES_IN_MEMORY = 1000;
const IDLE_MS = 2000;
/** A shorter outage is logged, and raises no alarm. */
const ALARM_AFTER_MS = 5000;

export interface SenderEvents {
  readBacklog: BacklogReader;
  delivered(entries: QueueEntry[]): void;
  dropped(count: number, reason: string): void;
  /** At each failure, and with null at the first success after one. */
  trouble(reason: string | null, lasting: boolean): void;
}

/** Delivers one output's queue: at least once, events in order, and fresh estimates ahead of old ones. */
export class Sender {
  /** Why the last attempt failed; null when it did not. */
  failure: string | null = null;
  private readonly queues: { events: LaneQueue; estimates: LaneQueue };
  private batchSize: number;
  private failures = 0;
  private failingSince = 0;
  private proven = false;
  private stopping = false;
  private stopped = false;
  private wake: { now: () => void; onWork: boolean } | null = null;
  private pushed = false;
  private running: Promise<void> = Promise.resolve();

  constructor(
    readonly output: Output,
    firstOwnId: number,
    private readonly events: SenderEvents,
  ) {
    this.batchSize = output.batchSize;
    this.queues = {
      events: new LaneQueue('events', EVENTS_IN_MEMORY, firstOwnId, events.readBacklog),
      estimates: new LaneQueue('estimates', ESTIMATES_IN_MEMORY, firstOwnId, events.readBacklog),
    };
  }

  start(): void {
    this.running = this.run();
  }

  push(entry: QueueEntry): void {
    this.queues[entry.lane].push(entry);
    this.pushed = true;
    if (this.wake?.onWork) this.wake.now();
  }

  /** Delivers for up to `graceMs` more. What is left stays on disk. */
  async stop(graceMs: number): Promise<void> {
    this.stopping = true;
    this.wake?.now();
    await withDeadline(this.running, graceMs, 'still delivering').catch(() => {});
    this.stopped = true;
    await this.output.close?.();
  }

  private async run(): Promise<void> {
    while (!this.stopped) {
      const last = this.stopping;
      try {
        this.pushed = false;
        await this.output.connect?.();
        const entries = await this.next();
        const lost = entries.length ? await this.deliver(entries) : null;
        if (lost) this.fail(lost);
        else if (entries.length || (this.output.connect && !this.proven)) this.succeed();
        if (entries.length || this.pushed) continue;
        if (last) return;
        await this.pause(IDLE_MS, true);
      } catch (error) {
        if (this.stopping) return;
        await this.pause(this.fail(error), false);
      }
    }
  }

  private async next(): Promise<QueueEntry[]> {
    const { events, estimates } = this.queues;
    const { batchSize } = this;
    const older = await events.backlog(batchSize);
    const inOrder = older.length ? older : events.inMemory(batchSize);
    if (!this.output.encodeEstimate) return inOrder;
    const backlog = await estimates.backlog(batchSize);
    return [...inOrder, ...estimates.inMemory(Infinity), ...backlog];
  }

  /** Returns the error of an item that failed and must not be repeated. */
  private async deliver(entries: QueueEntry[]): Promise<DeliveryError | null> {
    const given: DeliveryError[] = [];
    const items = entries.flatMap((entry) => entry.items);
    for (let from = 0; from < items.length;) {
      const part = items.slice(from, from + this.batchSize);
      await this.sendOrSplit(part, given);
      from += part.length;
    }
    if (this.stopped) return null;
    for (const queue of Object.values(this.queues)) queue.remove(entries);
    this.events.delivered(entries);
    if (given.length) this.events.dropped(given.length, given[0].message);
    return given.find(({ kind }) => kind === 'lost') ?? null;
  }

  /** Halves a refused batch until the bad items stand alone, so that they hold up no others. */
  private async sendOrSplit(items: string[], givenUp: DeliveryError[]): Promise<void> {
    try {
      await this.output.send(items);
    } catch (error) {
      if (!(error instanceof DeliveryError) || error.kind === 'blocked' || error.kind === 'passing') throw error;
      if (items.length === 1) return void givenUp.push(error);
      const half = Math.ceil(items.length / 2);
      if (error.kind === 'too-large') this.batchSize = Math.min(this.batchSize, half);
      await this.sendOrSplit(items.slice(0, half), givenUp);
      await this.sendOrSplit(items.slice(half), givenUp);
    }
  }

  private succeed(): void {
    // The first success also counts, since an alarm from before a restart may be waiting for it.
    if (this.failure !== null || !this.proven) this.events.trouble(null, false);
    this.failure = null;
    this.failures = 0;
    this.proven = true;
  }

  /** Returns how long to wait. */
  private fail(error: unknown): number {
    const { kind = 'passing', retryAfterMs = 0 } = error instanceof DeliveryError ? error : {};
    if (!this.failures++) this.failingSince = performance.now();
    this.failure = describeError(error);
    this.proven = false;
    this.events.trouble(this.failure, kind !== 'passing' || performance.now() - this.failingSince >= ALARM_AFTER_MS);
    const backoff = backoffMs(
      this.failures,
      kind === 'blocked' ? 4 * FIRST_RETRY_MS : FIRST_RETRY_MS,
      (kind === 'blocked' ? 3 : 1) * LONGEST_RETRY_MS,
    );
    return Math.max(retryAfterMs, backoff);
  }

  private pause(ms: number, onWork: boolean): Promise<void> {
    if (this.stopping) return Promise.resolve();
    return new Promise((resolve) => {
      const now = (): void => {
        clearTimeout(timer);
        this.wake = null;
        resolve();
      };
      const timer = setTimeout(now, ms);
      this.wake = { now, onWork };
    });
  }
}
