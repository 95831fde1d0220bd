import type { ReadingTarget } from '../learning/readings.js';
import type { UndeliveredMessages } from '../outputs/delivery/delivery-queue.js';
import type { CsvFilter } from '../store/csv-export.js';
import type { ReportFilter } from '../store/report-data.js';
import type { MessageQuery } from '../store/types.js';
import type { GaugeResult, GaugeState } from '../../vocabulary/gauges.js';
import type { ImportOutcome, ImportRow } from '../../vocabulary/imports.js';
import type { Reloaded } from '../../vocabulary/jobs.js';
import type { HelloMessage, ReadingMessage, StoredMessage } from '../../vocabulary/messages.js';
import type { Health } from './health.js';
import type { JobBackend } from './job-routes.js';
import type { MachineBackend } from './machine-backend.js';
import type { AcceptanceBackend } from './acceptance-routes.js';

/** What the server needs of the daemon. */
export interface Backend extends MachineBackend {
  /** Calls `use` with the current state, at a moment when every change in that state has been announced. */
  greet<T>(use: (hello: HelloMessage) => T): Promise<T>;
  health(): Health;
  jobs: JobBackend;
  /** Reads the configuration again. With `now`, no running part is spared. */
  reload(now: boolean): Promise<Reloaded>;
  messages(query: MessageQuery): Promise<StoredMessage[]>;
  /** A machine's id, and those that it had before it was renamed. */
  idsOf(machine: string): string[];
  /** Where to resume for a client that last saw `seq`. Earlier than `seq` if that message was sent out of order. */
  resumePoint(seq: number): number;
  undelivered: Pick<UndeliveredMessages, 'list' | 'resend' | 'discard'>;
  acceptance: AcceptanceBackend;
  cutsCsv(filter: CsvFilter): AsyncIterable<string>;
  partsCsv(filter: CsvFilter): AsyncIterable<string>;
  /** An HTML page. */
  report(filter: ReportFilter): Promise<string>;
  importReadings(rows: ImportRow[], dryRun: boolean): Promise<ImportOutcome>;
  gauges: {
    states(): GaugeState[];
    give(result: string, target: ReadingTarget): Promise<ReadingMessage>;
    discard(result: string): Promise<GaugeResult>;
  };
}
