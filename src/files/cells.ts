export type DecimalMark = '.' | ',';

interface Quantity {
  value: number;
  /** The text after the number, such as a unit; empty if there is none. */
  suffix: string;
  /** The number has thousands separators: 1.234 in a file with decimal commas, or 1,234 in one with points. */
  grouped: boolean;
}

const SHAPE = /^([+-]?)([\d.,' ]*\d[.,]?)([eE][+-]?\d+)?\s*(.*)$/;
const MISSING = /^(|n\/?a|n\.a\.|nan|null|none|-+|—|–|\?|k\.a\.)$/i;

const tidy = (cell: string): string =>
  cell
    .normalize('NFKC')
    .replace(/[−–](?=[\d.,])/, '-')
    .trim();

export const isMissing = (cell: string | undefined): boolean => MISSING.test(cell?.trim() ?? '');

const isGrouped = (digits: string, mark: string): boolean =>
  new RegExp(`^[1-9]\\d{0,2}([${mark}]\\d{3})+$`).test(digits);

/** The decimal mark, by majority of the unambiguous cells: 0,15 and 1.234,5 count, 1,234 does not. */
export function decimalMarkOf(cells: Iterable<string>, otherwise: DecimalMark): DecimalMark {
  let commas = 0;
  for (const cell of cells) {
    const digits = SHAPE.exec(tidy(cell))?.[2] ?? '';
    const mark = /([.,])\d+$/.exec(digits)?.[1];
    if (mark && !isGrouped(digits, mark)) commas += mark === ',' ? 1 : -1;
  }
  return commas > 0 ? ',' : commas < 0 ? '.' : otherwise;
}

/** A number as people and spreadsheets write it; null when the cell holds none. */
export function readQuantity(cell: string | undefined, decimalMark: DecimalMark): Quantity | null {
  const text = tidy(cell ?? '').replace(/^\(([\d.,' ]+)\)$|^([\d.,' ]+)-$/, '-$1$2');
  const [, sign, digits, exponent = '', suffix] = SHAPE.exec(text) ?? [];
  if (digits === undefined) return null;
  const other = decimalMark === '.' ? ',' : '.';
  const grouped = !exponent && isGrouped(digits, other);
  const [, whole = digits, fraction = ''] = grouped ? [] : (/^(.*)[.,](\d*)$/.exec(digits) ?? []);
  const lastMark = digits[whole.length];
  const plainWhole = /^\d*$/.test(whole) || (isGrouped(whole, "., '") && !(lastMark && whole.includes(lastMark)));
  const value = Number(`${sign}${whole.replace(/\D/g, '') || 0}.${fraction || 0}${exponent}`);
  return plainWhole && Number.isFinite(value) ? { value, suffix, grouped } : null;
}

/** As `readQuantity`, without the scatter or the code that papers put after a value: "1.2 ± 0.1", "150 (-1)". */
export function readTableCell(cell: string | undefined, decimalMark: DecimalMark): Quantity | null {
  const quantity = readQuantity(cell, decimalMark);
  if (!quantity?.suffix) return quantity;
  return { ...quantity, suffix: quantity.suffix.replace(/^(±|\+\/?-)\s*[\d.,]+\s*|^\([+-]?[\d.,]+\)$/, '') };
}
