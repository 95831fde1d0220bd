import { existsSync } from 'node:fs';
import { describeError, InputError } from '../common/errors.js';
import { loadConfig } from '../config/load.js';
import { cutsCsv, partsCsv, type CsvFilter, type Finder } from '../store/csv-export.js';
import { databasePath, isDamage, openAsItIs } from '../store/database.js';
import { currentReadings, findMessages } from '../store/history.js';
import { refuseOverwriting, remark, writeOutput } from './output.js';

interface Options extends CsvFilter {
  config?: string;
  dataDir?: string;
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
  // The first holds the headings.
  if (filled < 2) remark(`warning: no stored ${what} matches`);
}

/** Reads the database itself, so it works whether or not the daemon runs. */
export async function exportCsv({ config, dataDir: given, parts, measured, out, ...filter }: Options): Promise<void> {
  const dataDir = config ? loadConfig(config, () => []).dataDir : given;
  if (!dataDir) throw new InputError('give --config or --data-dir');
  const path = databasePath(dataDir);
  if (!existsSync(path)) throw new InputError(`${path} does not exist: no daemon has stored anything there yet`);
  refuseOverwriting(path, out);
  try {
    const { db, version } = openAsItIs(dataDir);
    const readings = currentReadings(db).map(({ reading }) => reading);
    // Version 1 has no parts, nor the indexes that find them.
    const find: Finder = (query) => (parts && version < 2 ? [] : findMessages(db, query));
    const pages = (parts ? partsCsv : cutsCsv)(find, readings, { ...filter, measuredOnly: measured });
    await writeOutput(out, warningIfEmpty(pages, parts ? 'part' : 'cut'));
  } catch (error) {
    throw isDamage(error) ? new InputError(`${path} is damaged: ${describeError(error)}`) : error;
  }
}
