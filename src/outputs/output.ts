import type { EstimateMessage, Message, StoredMessage } from '../vocabulary/messages.js';

/** A thin sender. The outbox owns queueing, order and retry. */
export interface Output {
  /** Names its queue on disk, so it must stay the same across restarts. */
  readonly id: string;
  /** For people; holds no secret. */
  readonly label: string;
  readonly batchSize: number;
  /** One line of text to keep and later send, or null when the message is not for this output. */
  encode(message: StoredMessage & { seq: number }): string | null;
  encodeEstimate?(message: EstimateMessage): string;
  /** Sees every message as it is announced, for what is worth sending only now. */
  live?(message: Message): void;
  /** Makes sure that the other end is there and ready. Called before each send, and now and then between them. */
  connect?(): Promise<void>;
  send(items: string[]): Promise<void>;
  close?(): Promise<void>;
}

/**
 * `refused`: these items will never be taken. `too-large`: fewer at once may be. `blocked`: a person must mend
 * something. `lost`: it failed and must not be tried again. Any other error passes, and is retried with backoff.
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

export function retryAfterMs(header: string | null | undefined): number {
  const ms = /^\d+$/.test(header ?? '') ? 1000 * Number(header) : Date.parse(header ?? '') - Date.now();
  return Math.min(ms > 0 ? ms : 0, 300_000);
}
