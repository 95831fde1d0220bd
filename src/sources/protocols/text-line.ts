import { separatorOf } from '../../common/number-lines.js';

export interface ParsedLine {
  separator: string;
  decimalMark: string;
  labels: (string | null)[];
  /** NaN for a field that is not a number. */
  values: number[];
  /** Digits after the decimal mark; -1 where that says nothing. */
  decimals: number[];
}

const NUMBER = /^[+-]?(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?$/i;
const LABELLED = /^([a-z_]\w*)[=:](.*?)(?:N|V)?$/i;
const UNPRINTABLE = /[^\t\x20-\x7e]/;

/** The general reader of one line: any separator, labels, exponents. Null when it holds bytes that are not text. */
export function parseLine(text: string): ParsedLine | null {
  if (UNPRINTABLE.test(text)) return null;
  const line = text
    .trim()
    .replace(/ *([=:]) */g, '$1')
    .replace(/[,;]$/, '');
  const separator = separatorOf(line);
  const decimalMark = separator !== ',' && line.includes(',') ? ',' : '.';
  const parsed: ParsedLine = { separator, decimalMark, labels: [], values: [], decimals: [] };
  for (const field of line.split(separator === ' ' ? / +/ : separator)) {
    const labelled = LABELLED.exec(field.trim());
    const written = (labelled ? labelled[2] : field).trim().replace(',', '.');
    const isNumber = NUMBER.test(written);
    parsed.labels.push(labelled?.[1] ?? null);
    parsed.values.push(isNumber ? Number(written) : NaN);
    parsed.decimals.push(isNumber && !/e/i.test(written) ? (written.split('.').at(1)?.length ?? 0) : -1);
  }
  return parsed;
}
