import { groupBy } from '../common/collections.js';
import { InputError } from '../common/errors.js';
import type { ColumnChoices } from '../files/tables/columns.js';
import { readTable, type Table } from '../files/tables/table.js';
import type { ModelInput } from '../models/model.js';
import { factorsIn } from './options.js';
import { remark } from './output.js';

const MOST_REASONS = 20;
const MOST_LINES = 30;

export interface TableFlags extends ModelInput {
  axes?: ColumnChoices;
  columns?: ColumnChoices;
  sheet?: string;
  forces: boolean;
  json?: boolean;
}

function describeSkipped(skipped: Table['skipped']): string[] {
  const reasons = [...groupBy(skipped, ({ reason }) => reason)];
  const lines = reasons.slice(0, MOST_REASONS).map(([reason, rows]) => {
    const numbers = rows
      .slice(0, MOST_LINES)
      .map(({ line }) => line)
      .join(', ');
    return `skipped ${rows.length > 1 ? 'lines' : 'line'} ${numbers}${rows.length > MOST_LINES ? ` and ${rows.length - MOST_LINES} more` : ''}: ${reason}`;
  });
  return reasons.length > MOST_REASONS
    ? [...lines, `${skipped.length} rows were skipped in all; --json lists each`]
    : lines;
}

/** Reads the table, and says on standard error what it took for what and what it left out. */
export async function loadTable(path: string, flags: TableFlags): Promise<Table & { remarks: string[] }> {
  const { axes, columns, sheet, forces } = flags;
  const table = await readTable(path, {
    columns: { ...columns, ...axes },
    constants: factorsIn(flags),
    sheet,
    withoutForces: !forces,
  });
  const taken = table.columns.map(
    ({ role, index, heading, unit }) =>
      `${role} = ${heading ? `"${heading}"` : `column ${index}`}${unit && ` in ${unit}`}`,
  );
  const remarks = [
    `columns: ${taken.join(', ')}`,
    ...describeSkipped(table.skipped),
    ...table.warnings.map((warning) => `warning: ${warning}`),
    `${table.cuts.length} cuts${table.readings > table.cuts.length ? `, each the mean of its readings (${table.readings} in all)` : ''}`,
  ];
  remark(...remarks);
  if (!table.cuts.length) {
    const [first] = table.skipped;
    throw new InputError(
      first
        ? `${path}:${first.line}: too few rows: none is usable, this one since ${first.reason}`
        : `${path}: too few rows: there are none below the header`,
    );
  }
  return { ...table, remarks };
}
