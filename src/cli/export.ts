import { describeError, InputError } from '../common/errors.js';
import { cutsCsv, partsCsv, type CsvFilter, type MessageFinder } from '../store/csv-export.js';
import { openForReading } from '../store/data-folder.js';
import { isDamage } from '../store/database.js';
import { currentReadings, findMessages } from '../store/history.js';
import { dataDirOf, storedDatabase, type DataOptions } from './data-dir.js';
import { refuseOverwriting, remark, writeOutput } from './output.js';

interface Options extends CsvFilter, DataOptions {
  parts?: boolean;
  measured?: boolean;
  out?: string;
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

/** Reads the database itself, so it works whether or not the daemon runs. */
export async function exportCsv({ config, dataDir, parts, measured, out, ...filter }: Options): Promise<void> {
  const path = storedDatabase(dataDirOf({ config, dataDir }));
  refuseOverwriting(path, out);
  try {
    const { db, version } = openForReading(path);
    const readings = currentReadings(db).map(({ reading }) => reading);
    // A version 1 database has no parts, nor the indexes that find them.
    const find: MessageFinder = (query) => (parts && version < 2 ? [] : findMessages(db, query));
    const pages = (parts ? partsCsv : cutsCsv)(find, readings, { ...filter, measuredOnly: measured });
    await writeOutput(out, warningIfEmpty(pages, parts ? 'part' : 'cut'));
  } catch (error) {
    throw isDamage(error) ? new InputError(`${path} is damaged: ${describeError(error)}`) : error;
  }
}
