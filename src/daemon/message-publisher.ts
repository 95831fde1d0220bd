import { Subject } from 'rxjs';
import { describeError, UnavailableError } from '../common/errors.js';
import type { DeliveryQueue } from '../results/outputs/delivery/delivery-queue.js';
import type { WriteBatcher } from '../results/store/write-batcher.js';
import { URGENT_KINDS } from '../vocabulary/alarm-kinds.js';
import type { Message, StoredMessage } from '../vocabulary/messages.js';

const REMEMBERED_OVERTAKINGS = 1000;

const STORED_TYPES = new Set<Message['type']>(['cut', 'part', 'part-revised', 'alarm', 'reading', 'change']);
const isStored = (message: Message): message is StoredMessage => STORED_TYPES.has(message.type);

/**
 * Stores each cut, part, reading and alarm before announcing it. Later messages of the same machine are held back
 * meanwhile, to keep their order. Only urgent alarms are announced at once.
 */
export class MessagePublisher {
  readonly announced$ = new Subject<Message>();
  /** The highest `seq` assigned so far. */
  seq: number;
  /** For each machine, how many of its messages are held back. */
  private readonly held = new Map<string | null, number>();
  private readonly unannounced = new Set<number>();
  /** For each urgent alarm that was announced ahead of older messages: its `seq`, and `announcedUpTo` at that time. */
  private readonly overtook = new Map<number, number>();
  private latest: Promise<void> = Promise.resolve();

  constructor(
    private readonly writes: WriteBatcher,
    private readonly delivery: DeliveryQueue,
    private readonly nextNumber: () => number,
  ) {
    this.seq = nextNumber();
  }

  publish(message: Message): void {
    if (message.type === 'estimate') this.delivery.addEstimate(message);
    if (!isStored(message))
      return this.held.has(message.machine) ? this.hold(message, this.latest) : this.announced$.next(message);

    const stored = Object.assign(message, { seq: (this.seq = this.nextNumber()) });
    const urgent = message.type === 'alarm' && URGENT_KINDS.includes(message.kind);
    if (urgent) this.announceUrgent(stored);
    this.writes.batch.messages.push(stored);
    const sendOut = this.delivery.enqueue(stored);
    // Outputs guarantee order, so an urgent alarm overtakes older messages on the websocket only.
    const overtakes = this.unannounced.size > 0;
    const saved = this.writes.commit();
    if (urgent && !overtakes) return sendOut();
    this.unannounced.add(stored.seq);
    this.hold(urgent ? null : message, Promise.all([this.latest, saved]), () => {
      this.unannounced.delete(stored.seq);
      sendOut();
    });
  }

  /** Runs `use` once no message is waiting to be announced. Under constant load it runs after 20 waits anyway. */
  async whenSettled<T>(use: () => T): Promise<T> {
    for (let round = 0; round < 20 && (this.held.size || this.unannounced.size); round++) await this.latest;
    return use();
  }

  /**
   * Resolves to `result` once all changes so far are on disk and announced, and rejects if they could not be stored.
   * For replies to user actions.
   */
  async whenStored<T>(result: T): Promise<T> {
    await this.writes.saved().catch((error) => {
      throw new UnavailableError(
        `${describeError(error)}. The change is in effect, but a restart will undo it unless the store is mended first`,
      );
    });
    return this.whenSettled(() => result);
  }

  /** Every stored message up to this number has been announced. */
  get announcedUpTo(): number {
    const [oldest] = this.unannounced;
    return oldest === undefined ? this.seq : oldest - 1;
  }

  resumePoint(seq: number): number {
    return this.overtook.get(seq) ?? seq;
  }

  private announceUrgent(message: StoredMessage & { seq: number }): void {
    this.announced$.next(message);
    if (!this.unannounced.size) return;
    this.overtook.set(message.seq, this.announcedUpTo);
    const [oldest] = this.overtook.keys();
    if (this.overtook.size > REMEMBERED_OVERTAKINGS) this.overtook.delete(oldest);
  }

  private hold(message: Message | null, until: Promise<unknown>, then?: () => void): void {
    const count = (change: number): void => {
      if (!message) return;
      const waiting = (this.held.get(message.machine) ?? 0) + change;
      if (waiting) this.held.set(message.machine, waiting);
      else this.held.delete(message.machine);
    };
    count(1);
    this.latest = until.then(() => {
      count(-1);
      if (message) this.announced$.next(message);
      then?.();
    });
  }
}
