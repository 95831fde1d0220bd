import { existsSync } from 'node:fs';
import { describeError, InputError } from '../common/errors.js';
import { loadConfig } from '../config/load.js';
import { cutsCsv } from '../store/cuts-csv.js';
import { databasePath, isDamage, openAsItIs } from '../store/database.js';
import { currentReadings, findMessages } from '../store/history.js';
import { refuseOverwriting, remark, writeOutput } from './output.js';

interface Options {
  config?: string;
  dataDir?: string;
  machine?: string;
  operation?: string;
  measured?: boolean;
  out?: string;
}

/** Reads the database itself, so it works whether or not the daemon runs. */
export async function exportCuts({
  config,
  dataDir: given,
  machine,
  operation,
  measured,
  out,
}: Options): Promise<void> {
  const dataDir = config ? loadConfig(config, () => []).dataDir : given;
  if (!dataDir) throw new InputError('give --config or --data-dir');
  const path = databasePath(dataDir);
  if (!existsSync(path)) throw new InputError(`${path} does not exist: no daemon has stored anything there yet`);
  refuseOverwriting(path, out);
  try {
    const { db } = openAsItIs(dataDir);
    const readings = currentReadings(db).map(({ reading }) => reading);
    if (!findMessages(db, { type: 'cut', machine, operation, limit: 1 }).length)
      remark('warning: no stored cut matches');
    await writeOutput(
      out,
      cutsCsv((query) => findMessages(db, query), readings, { machine, operation, measuredOnly: measured }),
    );
  } catch (error) {
    throw isDamage(error) ? new InputError(`${path} is damaged: ${describeError(error)}`) : error;
  }
}
