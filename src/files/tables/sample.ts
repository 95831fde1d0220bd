import { median } from '../../common/numbers.js';
import { isUnit, unitName } from '../../common/units.js';
import { decimalMarkOf, isMissing, readTableCell, type DecimalMark } from '../cells.js';
import { keyOf } from '../headings.js';
import { QUALIFIERS } from '../names.js';
import { keysOf } from '../phrases.js';
import type { Grid } from './grid.js';

const SAMPLED_ROWS = 1000;
const SUMMARIES =
  keysOf(`${QUALIFIERS.mean}, total, totals, sum, median, min, max, std dev, sd, summe, gesamt, soma, suma,
  somme, totale, toplam, desvio padrão, desviación estándar, écart type, standardabweichung`);

/** A summary of a column's values, used to judge an ambiguous heading. */
export interface Sample {
  /** By row, as written; NaN where there is no number. */
  byRow: number[];
  /** The distinct values, in ascending order. */
  levels: number[];
  count: number;
  median: number;
  /** The unit that all its cells carry. */
  unit: string;
}

export function isSummary(cells: readonly string[]): boolean {
  const first = cells.find((cell) => cell.trim()) ?? '';
  return !/\d/.test(first) && SUMMARIES.has(keyOf(first));
}

export function markOf({ rows, separator }: Grid, indexes: readonly number[]): DecimalMark {
  const cells = rows.slice(0, SAMPLED_ROWS).flatMap((row) => indexes.map((index) => row.cells[index] ?? ''));
  return decimalMarkOf(cells, separator !== ',' && cells.some((cell) => cell.includes(',')) ? ',' : '.');
}

/** A sample for each column. A column that is mostly text gets no levels, even with a few numbers in it. */
export function samplesOf(grid: Grid): Sample[] {
  const mark = markOf(grid, [...grid.headings.keys()]);
  const step = Math.ceil(grid.rows.length / SAMPLED_ROWS);
  // Sample at irregular steps, since a design repeats its levels at regular ones.
  const rows = grid.rows.filter(({ cells }, i) => (step === 1 || (i * 0.618034) % 1 < 1 / step) && !isSummary(cells));
  return grid.headings.map((_, index) => {
    const filled = rows.filter(({ cells }) => !isMissing(cells[index])).length;
    const amounts = rows
      .map(({ cells }) => readTableCell(cells[index], mark))
      .map((amount) => (amount?.suffix && !isUnit(amount.suffix) ? null : amount));
    const found = amounts.filter((amount) => amount !== null);
    const values = found.length >= filled / 2 ? found.map(({ value }) => value) : [];
    const units = new Set(found.map(({ suffix }) => suffix));
    return {
      byRow: amounts.map((amount) => amount?.value ?? NaN),
      levels: [...new Set(values)].sort((a, b) => a - b),
      count: values.length,
      median: median(values),
      unit: units.size === 1 ? unitName([...units][0]) : '',
    };
  });
}

/** Whether the column repeats a few values, as a trial's factor does and a result or a running number does not. */
export const isSetting = ({ levels, count }: Sample): boolean => count > 0 && levels.length <= Math.max(5, count / 2);
