import { readQuantity, type DecimalMark } from '../cells.js';
import { unitName, conversionFactor, type Units } from '../../common/units.js';

/** LabVIEW writes 0.942683 as 942.683m when a chart is exported. */
const SI_PREFIXES: Units = { m: 1e-3, u: 1e-6, μ: 1e-6, n: 1e-9, k: 1e3 };

export function splitCells(line: string, separator: string): string[] {
  if (separator === ' ') return line.trim().split(/ +/);
  if (!line.includes('"')) return line.split(separator);
  const cells = [''];
  line.split('"').forEach((part, i) => {
    const [first, ...rest] = i % 2 ? [part] : part.split(separator);
    cells[cells.length - 1] += first;
    cells.push(...rest);
  });
  return cells;
}

/** DynoWare can write the comma as separator and as decimal mark at once. */
export const joinPairs = (cells: string[]): string[] =>
  cells.flatMap((cell, i) => (i % 2 ? [] : `${cell}.${cells[i + 1]}`));

/** NaN when the cell holds no number. A unit after the number is converted to that of the column, worth `columnWorth`. */
export function readValue(cell: string | undefined, mark: DecimalMark, units: Units = {}, columnWorth = 1): number {
  const quantity = readQuantity(cell, mark);
  if (!quantity?.suffix) return quantity?.value ?? NaN;
  const prefix = /\d\D$/.test(cell?.trim() ?? '') ? conversionFactor(SI_PREFIXES, quantity.suffix) : undefined;
  return quantity.value * (prefix ?? (conversionFactor(units, unitName(quantity.suffix)) ?? NaN) / columnWorth);
}

/** Seconds, from a time of day or an ISO date and time; NaN for anything else. */
export function readClock(cell: string | undefined): number {
  const [, date, hours, minutes, seconds] =
    /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:Z|[+-]\d\d:?\d\d)?$/.exec(cell?.trim() ?? '') ?? [];
  if (!hours) return NaN;
  return (
    (date ? Date.parse(date) / 1000 : 0) +
    3600 * Number(hours) +
    60 * Number(minutes) +
    Number(seconds.replace(',', '.'))
  );
}
