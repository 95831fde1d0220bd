import type { CncReport } from './cnc-report.js';

export interface ReportWithBareFeed extends CncReport {
  /** The feed per revolution, were the adapter's feed rate in mm/s. Present only when nothing else gives the feed. */
  bareFeed?: number;
}
