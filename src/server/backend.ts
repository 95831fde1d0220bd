import type { UndeliveredMessages } from '../outputs/delivery/delivery-queue.js';
import type { CsvFilter } from '../store/csv-export.js';
import type { MessageQuery } from '../store/types.js';
import type { HelloMessage, StoredMessage } from '../vocabulary/messages.js';
import type { Health } from './health.js';
import type { MachineBackend } from './machine-backend.js';

/** What the server needs of the daemon. */
export interface Backend extends MachineBackend {
  /** Calls `use` with the current state, at a moment when every change in that state has been announced. */
  greet<T>(use: (hello: HelloMessage) => T): Promise<T>;
  health(): Health;
  messages(query: MessageQuery): Promise<StoredMessage[]>;
  /** Where to resume for a client that last saw `seq`. Earlier than `seq` if that message was sent out of order. */
  resumePoint(seq: number): number;
  undelivered: Pick<UndeliveredMessages, 'list' | 'resend' | 'discard'>;
  cutsCsv(filter: CsvFilter): AsyncIterable<string>;
  partsCsv(filter: CsvFilter): AsyncIterable<string>;
}
