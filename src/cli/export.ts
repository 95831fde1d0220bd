import { cutsCsv, partsCsv, type CsvFilter } from '../results/store/csv-export.js';
import { remark, writeOutput } from './output.js';
import { withHistory, type HistoryOptions } from './stored-history.js';

interface Options extends CsvFilter, HistoryOptions {
  parts?: boolean;
  part?: number;
  measured?: boolean;
}

async function* warningIfEmpty(pages: AsyncIterable<string>, what: string): AsyncGenerator<string> {
  let filled = 0;
  for await (const page of pages) {
    if (page) filled++;
    yield page;
  }
  // The first page holds only the headings.
  if (filled < 2) remark(`warning: no stored ${what} matches`);
}

export const exportCsv = (options: Options): Promise<void> =>
  withHistory(options, (find, readings) => {
    const { machine, operation, verdict, program, lot, from: fromMs, to: toMs, parts, measured, out } = options;
    const filter = {
      machine,
      operation,
      verdict,
      program,
      lot,
      number: options.part,
      fromMs,
      toMs,
      measuredOnly: measured,
    };
    return writeOutput(
      out,
      warningIfEmpty((parts ? partsCsv : cutsCsv)(find, readings, filter), parts ? 'part' : 'cut'),
    );
  });
