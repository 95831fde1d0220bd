import { isMissing } from '../cells.js';
import type { Column } from './columns.js';
import type { Row } from './header.js';
import { CONDITION_ROLES } from './roles.js';
import { isSummary } from './sample.js';

const DITTO = /^\s*("|''|”|„|〃|-"-|do\.?|ditto|dito|idem)\s*$/i;

const isEmpty = (cell: string | undefined): boolean => !cell?.trim();

/** Whether most values are followed by empty cells, as when merged cells are saved as CSV, unlike a forgotten value. */
function looksMerged(rows: readonly Row[], index: number): boolean {
  const empty = rows.map(({ cells }) => isEmpty(cells[index]));
  const values = empty.filter((one) => !one).length;
  const heads = empty.filter((one, i) => !one && empty[i + 1]).length;
  return !empty[0] && values <= 0.6 * rows.length && heads >= 0.75 * values;
}

function carry(row: Row, above: Row, index: number): void {
  row.cells[index] = above.cells[index] ?? '';
  (row.continued ??= new Set()).add(index);
}

export const continuesCut = ({ continued }: Row, conditions: readonly Column[]): boolean =>
  !!continued && conditions.length > 0 && conditions.every(({ index }) => continued.has(index));

/** Fills in the conditions that are written once for several rows, and says where it did. */
export function fillDown(allRows: readonly Row[], columns: readonly Column[], always: boolean): string[] {
  const conditions = columns.filter(({ role }) => CONDITION_ROLES.includes(role));
  const others = columns.filter(({ role }) => !CONDITION_ROLES.includes(role) && role !== 'ra' && role !== 'rz');
  const rows = allRows.filter(
    ({ cells }) => !isSummary(cells) && columns.some(({ index }) => !isMissing(cells[index])),
  );
  const inBlocks = conditions.filter(({ index }) => always || looksMerged(rows, index));
  const filled = new Set<Column>();
  rows.forEach((row, i) => {
    if (!i) return;
    for (const column of conditions) {
      const cell = row.cells[column.index];
      if (isEmpty(cell) ? !inBlocks.includes(column) : !DITTO.test(cell)) continue;
      carry(row, rows[i - 1], column.index);
      filled.add(column);
    }
    // A further reading of the cut above also inherits that cut's forces and id.
    if (continuesCut(row, conditions))
      for (const { index } of others) if (isEmpty(row.cells[index])) carry(row, rows[i - 1], index);
  });
  const names = [...filled].map(({ heading, index }) => `"${heading || index}"`).join(', ');
  return names ? [`the empty cells under ${names} are taken to repeat the value above them`] : [];
}
