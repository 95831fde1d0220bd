import { groupBy } from '../common/collections.js';
import { InputError, refuseAll } from '../common/errors.js';
import type { ImportOutcome, ImportRow, PlacedRow } from '../vocabulary/imports.js';
import type { ReadingMessage } from '../vocabulary/messages.js';
import { checkPossible, type NewReading, type ProfilometerReadings } from './profilometer-readings.js';
import { findPart, targetOfSurface } from './reading-target.js';
import type { RevisionDependencies } from './revisions.js';

type Dependencies = Pick<RevisionDependencies, 'runners' | 'states' | 'store'>;
type Found = Required<NewReading> & { row: ImportRow; number: number | null };

/** The origin of a table's row is its first Ra, so that a reading which was corrected since is still recognised. */
const originOf = ({ digest, ra }: Pick<ImportRow, 'digest' | 'ra'>): string =>
  digest ? `file ${digest}` : `table ${ra}`;

async function find(row: ImportRow, dependencies: Dependencies): Promise<Found> {
  const { ra, rz, note, lot } = row;
  checkPossible(row);
  if (row.part === undefined) throw new InputError('it names no part');
  const part = await findPart(row.part, row.machine, dependencies);
  if (lot !== undefined && part.lot && lot !== part.lot)
    throw new InputError(`part ${row.part} is of the lot ${part.lot}, and not of ${lot}`);
  const measurement = { ra, rz, note, origin: originOf(row) };
  return {
    ...(await targetOfSurface(dependencies.store, part, row.surface)),
    measurement,
    row,
    number: part.number ?? null,
  };
}

/** Marks the rows that are stored already. Each stored reading stands for one row, so that equal readings all count. */
function place(found: readonly Found[], stored: readonly ReadingMessage[]): PlacedRow[] {
  const unmatched = groupBy(stored, ({ part, operation }) => JSON.stringify([part, operation]));
  const files = new Map(stored.map(({ origin, part, operation }) => [origin, `${operation} of ${part}`]));
  const problems: string[] = [];
  const rows = found.map(({ cut, of: { part, surface }, row, number }) => {
    const { where, ra, rz, digest } = row;
    const earlier = unmatched.get(JSON.stringify([part, surface.operation])) ?? [];
    const origin = originOf(row);
    const byOrigin = earlier.findIndex((one) => one.origin === origin);
    const same = byOrigin >= 0 || digest ? byOrigin : earlier.findIndex((one) => one.ra === ra);
    if (same >= 0) earlier.splice(same, 1);
    const [here, before] = [`${surface.operation} of ${part}`, digest && files.get(origin)];
    if (before && before !== here) problems.push(`${where}: this measurement has been given to ${before} already`);
    files.set(origin, here);
    const { operation, ra: predicted, limit = null } = surface;
    const known = same >= 0 || !!before;
    return { where, ra, rz, machine: cut.machine, part, number, surface: operation, predicted, limit, known, earlier };
  });
  refuseAll(problems);
  return rows.map(({ earlier, ...row }) => ({ ...row, others: earlier.length }));
}

/** Finds each row's surface, and then stores all the new ones or, if any row is wrong, none. */
export async function importReadings(
  rows: readonly ImportRow[],
  dryRun: boolean,
  readings: ProfilometerReadings,
  dependencies: Dependencies,
): Promise<ImportOutcome> {
  const [found, problems]: [Found[], string[]] = [[], []];
  for (const row of rows) {
    try {
      found.push(await find(row, dependencies));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(`${row.where}: ${error.message}`);
    }
  }
  refuseAll(problems);
  // Nothing is awaited between the check and the adding, so that two imports at once count only once too.
  const placed = place(found, readings.all());
  const added = dryRun ? [] : await readings.addAll(found.filter((_, i) => !placed[i].known));
  return { rows: placed, added: added.length };
}
