import type { Log } from '../../../common/log.js';
import type { Store } from '../../store/store.js';
import type { QueueEntry } from '../../store/types.js';
import type { WriteBatcher } from '../../store/write-batcher.js';
import type { EstimateMessage, StoredMessage } from '../../../vocabulary/messages.js';
import type { Output } from '../output.js';
import { OutputQueue } from './output-queue.js';
import { Sender, type GivenUp } from './sender.js';

const DROP_LOG_EVERY_MS = 60_000;

export interface DeliveryParts {
  writes: WriteBatcher;
  store: Pick<Store, 'call'>;
  log: Log;
  /** Gives a number higher than every earlier one, including those on disk. */
  nextNumber: () => number;
}

/** For the alarms. `failing` with a null reason means recovered. `settled` means a user resent or discarded the drops. */
export type DeliveryNews = { id: string; label: string } & (
  { type: 'failing'; reason: string | null } | { type: 'dropped'; reason: string } | { type: 'settled' }
);

/** One configured output: its queue, kept in step with the disk, and the sender that empties it. */
export class OutputChannel {
  private sender: Sender;
  private readonly queue: OutputQueue;
  private estimates: string[] = [];
  /** Estimates that are being sent. They are written to disk only if they are still undelivered at the next flush. */
  private readonly unwritten = new Set<QueueEntry>();
  private troubleLogged = false;
  private dropLoggedAt = -Infinity;

  constructor(
    output: Output,
    private readonly parts: DeliveryParts,
    private readonly tell: (news: DeliveryNews) => void,
  ) {
    this.queue = new OutputQueue(async (lane, range, itemLimit) => {
      this.writeUndelivered();
      await parts.writes.answered();
      return parts.store.call('backlog', { output: output.id, lane, ...range, itemLimit });
    });
    this.sender = this.senderFor(output);
  }

  get output(): Output {
    return this.sender.output;
  }

  get failure(): string | null {
    return this.sender.failure;
  }

  start(after: Promise<unknown>): void {
    this.sender.start(after);
  }

  /** Switches to new settings for the same output, and keeps its queue. */
  replace(output: Output): void {
    const stopped = this.sender.stop(0);
    this.sender = this.senderFor(output);
    this.sender.start(stopped);
  }

  /** Reads the queue from disk again. Call it after entries have been added there. */
  reopen(): void {
    this.flush();
    this.writeUndelivered();
    this.queue.reopen(this.parts.nextNumber());
    this.sender.wake(true);
  }

  /** Adds the message to the next disk write. Call the returned function to start its delivery. */
  enqueue(message: StoredMessage & { seq: number }, ofAnyMachine: boolean): (() => void) | null {
    const item = this.output.encode(message, ofAnyMachine);
    if (item === null) return null;
    const entry: QueueEntry = { output: this.output.id, lane: 'events', id: message.seq, items: [item] };
    this.parts.writes.batch.enqueued.push(entry);
    return () => this.push(entry);
  }

  addEstimate(message: EstimateMessage): void {
    const item = this.output.encodeEstimate?.(message);
    if (item) this.estimates.push(item);
  }

  /** Queues the estimates that were added since the last flush, as one entry. */
  flush(): void {
    this.writeUndelivered();
    if (!this.estimates.length) return;
    const entry: QueueEntry = {
      output: this.output.id,
      lane: 'estimates',
      id: this.parts.nextNumber(),
      items: this.estimates,
    };
    this.estimates = [];
    this.unwritten.add(entry);
    this.push(entry);
  }

  /** Delivers for up to `graceMs` more. Undelivered entries are added to the next disk write at once. */
  stop(graceMs: number): Promise<void> {
    this.flush();
    this.writeUndelivered();
    return this.sender.stop(graceMs);
  }

  private push(entry: QueueEntry): void {
    this.queue.push(entry);
    this.sender.wake();
  }

  private writeUndelivered(): void {
    this.parts.writes.batch.enqueued.push(...this.unwritten);
    this.unwritten.clear();
  }

  private senderFor(output: Output): Sender {
    this.troubleLogged = false;
    return new Sender(output, this.queue, {
      finished: (entries, givenUp) => this.onFinished(entries, givenUp),
      trouble: (reason, lasting) => this.onTrouble(reason, lasting),
    });
  }

  private onFinished(entries: QueueEntry[], givenUp: GivenUp[]): void {
    const { id: output } = this.output;
    const { writes } = this.parts;
    for (const entry of entries) {
      const { lane, id, items } = entry;
      if (!this.unwritten.delete(entry)) writes.batch.finished.push({ output, lane, id, count: items.length });
    }
    if (givenUp.length) this.keepAndCount(givenUp, entries);
    if (givenUp.length || entries.some(({ lane }) => lane === 'events')) void writes.commit();
  }

  private keepAndCount(givenUp: GivenUp[], entries: QueueEntry[]): void {
    const { id: output, label } = this.output;
    const { writes, log } = this.parts;
    for (const { entry, item, error } of givenUp)
      writes.batch.refused.push({
        output,
        lane: entry.lane,
        id: entry.id,
        item,
        reason: error.message,
        timeMs: Date.now(),
      });
    writes.batch.dropped.push([output, givenUp.length]);
    // If nothing was delivered, do not log that the output is working again.
    if (givenUp.length === entries.flatMap(({ items }) => items).length) this.troubleLogged = false;
    // A failed command (`lost`) raises the `failing` alarm, so it needs no second one.
    const refusal = givenUp.find(({ error }) => error.kind !== 'lost');
    if (refusal) this.tell({ type: 'dropped', id: output, label, reason: refusal.error.message });
    if (performance.now() - this.dropLoggedAt < DROP_LOG_EVERY_MS) return;
    this.dropLoggedAt = performance.now();
    log.warn(
      `${label}: gave up on ${givenUp.length} ${givenUp.length === 1 ? 'message' : 'messages'}: ${givenUp[0].error.message}`,
    );
  }

  private onTrouble(reason: string | null, lasting: boolean): void {
    const { id, label } = this.output;
    if (this.troubleLogged === (reason === null))
      this.parts.log[reason ? 'warn' : 'info'](`${label}: ${reason ?? 'working again'}`);
    this.troubleLogged = reason !== null;
    if (lasting) this.tell({ type: 'failing', id, label, reason });
  }
}
