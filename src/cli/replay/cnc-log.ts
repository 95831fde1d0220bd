import { readFile } from 'node:fs/promises';
import { ItemTable } from '../../devices/cnc/item-table.js';
import type { CncConfig } from '../../devices/cnc/schema.js';
import { ShdrProtocol } from '../../devices/cnc/shdr.js';
import { decodeText } from '../../common/encoding.js';
import { fileError, InputError } from '../../common/errors.js';
import type { Line } from '../../devices/sources/types.js';
import type { CncReport } from '../../vocabulary/cnc-report.js';

export interface TimedReport {
  /** From the log's first timestamp. */
  seconds: number;
  report: CncReport;
}

const TIMESTAMP = /^\s*(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)\s*(Z|[+-]\d\d:?\d\d)?(?:@[\d.]+)?\s*\|/i;

function timeOf(line: string): number {
  const match = TIMESTAMP.exec(line);
  return match ? Date.parse(`${match[1]}T${match[2]}${match[3]?.toUpperCase() ?? 'Z'}`) : NaN;
}

/** What the control said, and when, from a file of an adapter's lines. `cnc` names the items and their units. */
export async function readCncLog(path: string, cnc: CncConfig | undefined): Promise<TimedReport[]> {
  const text = await readFile(path)
    .then(decodeText)
    .catch((error) => Promise.reject(fileError(path, error)));
  const named =
    cnc?.type === 'shdr' || cnc?.type === 'mtconnect' ? cnc : { items: {}, feedRateUnit: cnc?.feedRateUnit };
  const table = new ItemTable(named.items);
  const nowhere: Line = { write() {}, fail() {}, signal: AbortSignal.abort() };
  const protocol = new ShdrProtocol(named, table, nowhere);
  const reports: TimedReport[] = [];
  let [firstMs, nowMs, said] = [NaN, NaN, ''];

  function report(): void {
    const now = table.report();
    const json = JSON.stringify(now);
    if (json !== said) reports.push({ seconds: (nowMs - firstMs) / 1000, report: now });
    said = json;
  }

  // A command would start the heartbeat of a live link.
  for (const line of text.split(/\r\n|\r|\n/).filter((one) => !one.startsWith('* '))) {
    const timeMs = timeOf(line);
    if (Number.isNaN(firstMs)) firstMs = nowMs = timeMs;
    // Adapters' stamps can run backwards; such a line counts as it comes.
    else if (timeMs > nowMs) {
      report();
      nowMs = timeMs;
    }
    protocol.receive(Buffer.from(`${line}\n`));
  }
  if (Number.isNaN(firstMs))
    throw new InputError(
      `${path}: no line starts with a timestamp; expected lines such as 2026-01-31T08:00:00Z|execution|ACTIVE`,
    );
  report();
  if (reports.every(({ report: { lost } }) => lost)) throw new InputError(`${path}: ${reports.at(-1)?.report.lost}`);
  return reports;
}
