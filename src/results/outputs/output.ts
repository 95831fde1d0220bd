import { readStored, type Shape } from '../../common/stored.js';
import type { EstimateMessage, Message, StoredMessage } from '../../vocabulary/messages.js';

/** One destination's protocol. The delivery queue handles queueing, order and retry. Creating an output does no I/O. */
export interface Output {
  /** Names its queue on disk, so it must stay the same across restarts. */
  readonly id: string;
  /** Shown in logs and alarms, so it must hold no secret. */
  readonly label: string;
  /** Its configuration as text, so that a reload can tell whether it has changed. */
  readonly settings: string;
  /** Used to find the output's stored queue after a configuration edit has changed its id. Stored, so no secrets. */
  readonly traits?: { target: string; filters: string; machines?: string[] };
  /** Whether the receiver orders messages by their time stamp, so that late delivery does no harm. */
  readonly placesByTime?: boolean;
  readonly batchSize: number;
  /**
   * One line of JSON to queue, or null if the message is not for this output. `ofAnyMachine` bypasses the output's
   * machine filter.
   */
  encode(message: StoredMessage & { seq: number }, ofAnyMachine?: boolean): string | null;
  encodeEstimate?(message: EstimateMessage): string;
  /** Gets every message at once, bypassing the queue. For data that is useless when late. */
  live?(message: Message): void;
  /** Resolves only when the receiver has confirmed all the items. */
  send(items: string[]): Promise<void>;
  /** Called now and then while there is nothing to send. Rejects when a delivery would fail. */
  keepReady?(): Promise<void>;
  /** A problem to report that does not stop deliveries. */
  shortcoming?(): string | null;
  /** For `check`: tests the receiver without leaving a message there. Rejects when a delivery would fail. */
  tryOut(): Promise<Trial>;
  close?(): Promise<void>;
}

export interface Trial {
  /** False if only a real message could prove that delivery works. */
  sure: boolean;
  detail: string;
}

/**
 * `refused`: one of the items is at fault. `too-large`: a smaller batch may work. `blocked`: a person must fix
 * something. `lost`: failed, and must not be retried. `passing`, like any other error, is temporary and is retried with
 * backoff.
 */
export class DeliveryError extends Error {
  constructor(
    readonly kind: 'refused' | 'too-large' | 'blocked' | 'lost' | 'passing',
    message: string,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

/** A queued line, checked. A damaged one is refused, so it is kept for a person to see and holds up no other. */
export function readQueued<T>(shape: Shape<T>, item: string): T {
  const { value } = readStored(shape, item);
  if (value === undefined) throw new DeliveryError('refused', 'its line in the outbox is damaged');
  return value;
}
