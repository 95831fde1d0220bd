import type { EstimateMessage, Message, StoredMessage } from '../vocabulary/messages.js';

/** Speaks one protocol. The delivery queue owns queueing, order and retry. Making one does no work. */
export interface Output {
  /** Names its queue on disk, so it must stay the same across restarts. */
  readonly id: string;
  /** For people; holds no secret. */
  readonly label: string;
  /** Its configuration as text, so that a reload can tell whether it has changed. */
  readonly settings: string;
  /** By which its queue finds it again after an edit that changed its id. They are stored, so they hold no secret. */
  readonly traits?: { target: string; filters: string; machines?: string[] };
  /** Whether the far end places each message by its time, so that one which comes late does no harm. */
  readonly placesByTime?: boolean;
  readonly batchSize: number;
  /** One line of JSON to keep and later send, or null when the message is not for this output. */
  encode(message: StoredMessage & { seq: number }, ofAnyMachine?: boolean): string | null;
  encodeEstimate?(message: EstimateMessage): string;
  /** Sees every message as it is announced, for what is worth sending only now. */
  live?(message: Message): void;
  /** Resolves only when the far end has said, in its own protocol, that it has taken them all. */
  send(items: string[]): Promise<void>;
  /** Called now and then while there is nothing to send. Rejects when a delivery would fail. */
  keepReady?(): Promise<void>;
  /** What is wrong although deliveries work. */
  shortcoming?(): string | null;
  /** For `check`: tries the far end, and leaves no message there. Rejects when a delivery would fail. */
  tryOut(): Promise<Trial>;
  close?(): Promise<void>;
}

export interface Trial {
  /** False where only a real message would tell. */
  sure: boolean;
  detail: string;
}

/**
 * `refused`: the fault lies in one of these items. `too-large`: fewer at once may be taken. `blocked`: a person must
 * mend something. `lost`: it failed and must not be tried again. Any other error passes, and is retried with backoff.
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
