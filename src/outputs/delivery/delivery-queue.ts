import { withDeadline } from '../../common/deadline.js';
import type { Log } from '../../common/log.js';
import type { WriteBatcher } from '../../store/write-batcher.js';
import type { Store } from '../../store/store.js';
import type { QueueEntry } from '../../store/types.js';
import type { EstimateMessage, Message, StoredMessage } from '../../vocabulary/messages.js';
import { Sender } from './sender.js';
import type { Output } from '../output.js';

/**
 * Estimates are sent this often, and written at the next turn if they are still undelivered. So a crash loses two turns
 * of them at most, and while the outputs are well they never wear the disk.
 */
const FLUSH_MS = 400;
/** With nothing to write, the store is still asked this often, to learn how it is. */
const IDLE_TURNS = 5;
const GRACE_MS = 2000;
const BACKLOG_READ_MS = 1000;

export interface OutputHealth {
  id: string;
  label: string;
  failure: string | null;
  waiting: number;
  dropped: number;
}

export interface DeliveryParts {
  writes: WriteBatcher;
  store: Pick<Store, 'call'>;
  log: Log;
  /** Gives a number higher than any before it, on disk or here. */
  nextNumber: () => number;
  /** A reason raises `output-failing`; null clears it. */
  onFailing: (output: Output, reason: string | null) => void;
}

/** The one durable queue behind every output. */
export class DeliveryQueue {
  private readonly senders = new Map<string, { sender: Sender; estimates: string[] }>();
  private readonly unwritten = new Set<QueueEntry>();
  private turns = 0;
  private flusher: NodeJS.Timeout | undefined;

  constructor(private readonly parts: DeliveryParts) {}

  get health(): OutputHealth[] {
    const { health } = this.parts.writes;
    const [waiting, dropped] = [new Map(health.waiting), new Map(health.dropped)];
    return [...this.senders].map(([id, { sender }]) => ({
      id,
      label: sender.output.label,
      failure: sender.failure,
      waiting: waiting.get(id) ?? 0,
      dropped: dropped.get(id) ?? 0,
    }));
  }

  start(): void {
    this.flusher = setInterval(() => this.flush(), FLUSH_MS);
  }

  /** Takes over the queue of an output with the same id, if there is one. */
  add(output: Output): void {
    const { writes, store, log, nextNumber, onFailing } = this.parts;
    const replaced = this.remove(output.id);
    let logged = false;
    let dropLoggedAt = -Infinity;
    const sender = new Sender(output, nextNumber(), {
      readBacklog: (lane, before, itemLimit) => {
        this.writeUndelivered();
        const read = writes.drained().then(() => store.call('backlog', output.id, lane, before, itemLimit));
        return withDeadline(read, BACKLOG_READ_MS, 'the disk is slow');
      },
      delivered: (entries) => {
        const written = entries.filter((entry) => !this.unwritten.delete(entry));
        writes.batch.delivered.push(...written.map(({ lane, id }) => ({ output: output.id, lane, id })));
        if (entries.some(({ lane }) => lane === 'events')) void writes.commit();
      },
      dropped(count, reason) {
        writes.batch.dropped.push([output.id, count]);
        if (performance.now() - dropLoggedAt < 60_000) return;
        dropLoggedAt = performance.now();
        log.warn(`${output.label}: gave up on ${count} ${count === 1 ? 'message' : 'messages'}: ${reason}`);
      },
      trouble(reason, lasting) {
        if (logged === (reason === null))
          log[reason ? 'warn' : 'info'](`${output.label}: ${reason ?? 'working again'}`);
        logged = reason !== null;
        if (lasting || reason === null) onFailing(output, reason);
      },
    });
    this.senders.set(output.id, { sender, estimates: [] });
    void replaced.then(() => sender.start());
  }

  async remove(id: string, graceMs = 0): Promise<void> {
    this.flush();
    const sender = this.senders.get(id)?.sender;
    this.senders.delete(id);
    this.writeUndelivered();
    void this.parts.writes.commit();
    await sender?.stop(graceMs);
  }

  /** Puts the message into the writes's batch for each output. Call the result when it may go out. */
  enqueue(message: StoredMessage & { seq: number }): () => void {
    const entries = [...this.senders.values()].flatMap(({ sender: { output } }): QueueEntry[] => {
      const item = output.encode(message);
      return item === null ? [] : [{ output: output.id, lane: 'events', id: message.seq, items: [item] }];
    });
    this.parts.writes.batch.enqueued.push(...entries);
    return () => entries.forEach((entry) => this.senders.get(entry.output)?.sender.push(entry));
  }

  addEstimate(message: EstimateMessage): void {
    for (const { sender, estimates } of this.senders.values()) {
      const item = sender.output.encodeEstimate?.(message);
      if (item) estimates.push(item);
    }
  }

  live(message: Message): void {
    for (const { sender } of this.senders.values()) sender.output.live?.(message);
  }

  async stop(): Promise<void> {
    clearInterval(this.flusher);
    await Promise.all([...this.senders.keys()].map((id) => this.remove(id, GRACE_MS)));
  }

  private writeUndelivered(): void {
    this.parts.writes.batch.enqueued.push(...this.unwritten);
    this.unwritten.clear();
  }

  private flush(): void {
    const { writes, nextNumber } = this.parts;
    this.writeUndelivered();
    const { enqueued, delivered, dropped } = writes.batch;
    if (enqueued.length || delivered.length || dropped.length || ++this.turns % IDLE_TURNS === 0) void writes.commit();
    for (const [output, { sender, estimates }] of this.senders) {
      if (!estimates.length) continue;
      const entry: QueueEntry = { output, lane: 'estimates', id: nextNumber(), items: estimates.splice(0) };
      this.unwritten.add(entry);
      sender.push(entry);
    }
  }
}
