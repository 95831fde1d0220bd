import { describeError, InputError } from '../common/errors.js';
import type { MessageFinder } from '../results/store/csv-export.js';
import { openForReading } from '../results/store/data-folder.js';
import { isDamage, select } from '../results/store/database.js';
import { acrossRenames } from '../results/store/former-ids.js';
import { currentReadings, findMessages, type OnDamaged } from '../results/store/history.js';
import type { ReadingMessage } from '../vocabulary/messages.js';
import { dataDirOf, storedDatabase, type DataOptions } from './data-dir.js';
import { refuseOverwriting, remark } from './output.js';

export interface HistoryOptions extends DataOptions {
  from?: number;
  to?: number;
  out?: string;
}

/** Reads the database itself, so it works whether or not the daemon runs. */
export async function withHistory(
  { from = -Infinity, to = Infinity, out, ...options }: HistoryOptions,
  use: (find: MessageFinder, readings: ReadingMessage[]) => Promise<void>,
): Promise<void> {
  if (from > to) throw new InputError('--from is later than --to');
  const path = storedDatabase(dataDirOf(options));
  refuseOverwriting(path, out);
  const named = new Set<number>();
  const onDamaged: OnDamaged = ({ seq, type, id, problem }) => {
    if (!named.has(seq)) remark(`warning: the ${type} ${id} is damaged in the database (${problem}), and is left out`);
    named.add(seq);
  };
  try {
    const { db, version } = openForReading(path);
    // The database is not migrated here. Version 1 has no parts and 3 no lots, nor the indexes that find them.
    const find: MessageFinder = (query) =>
      (query.type === 'part' && version < 2) || (query.lot !== undefined && version < 4)
        ? []
        : findMessages(db, query, onDamaged);
    await use(
      acrossRenames(find, select<[string, string]>(db, `SELECT key, body FROM state WHERE instr(body, '"movedTo"')`)),
      currentReadings(db, onDamaged).map(({ reading }) => reading),
    );
  } catch (error) {
    throw isDamage(error) ? new InputError(`${path} is damaged: ${describeError(error)}`) : error;
  }
}
