import { readFile } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import { decodeText } from '../../common/encoding.js';
import { InputError } from '../../common/errors.js';
import { readQuantity } from '../cells.js';
import { readHeading, type Heading } from '../headings.js';
import { inspectFile, readWorkbook } from '../input-file.js';
import { isUnit } from '../../common/units.js';
import { looksLikeHeader, type ColumnChoices } from './columns.js';

export const LARGEST_TABLE_MIB = 64;
const HEADER_WITHIN_ROWS = 100;

export interface Row {
  line: number;
  cells: string[];
}

/** The cells of a table, below its header. */
export interface Grid {
  headings: Heading[];
  rows: Row[];
  sheet?: string;
  separator?: string;
}

const isBlank = ({ cells }: Row): boolean => cells.every((cell) => !cell.trim());
const isNumeric = (cell: string): boolean => readQuantity(cell, '.')?.suffix === '';

function splitRows(text: string, separator: string): Row[] {
  const options = {
    delimiter: separator,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: separator !== '\t',
  };
  const source = separator === ' ' ? text.replace(/^ +| +$/gm, '').replace(/ +/g, ' ') : text;
  let line = 1;
  return parse(source, options).map((cells) => {
    const row = { line: line++, cells };
    for (const cell of cells) if (cell.includes('\n')) line += cell.split('\n').length - 1;
    return row;
  });
}

function findGrid(allRows: Row[], choices: ColumnChoices): Grid | null {
  const rows = allRows.filter((row) => !isBlank(row));
  const top = rows.slice(0, HEADER_WITHIN_ROWS);
  const at = top.findIndex(({ cells }) =>
    looksLikeHeader(
      cells.slice(0, 1000).map((cell) => readHeading(cell)),
      choices,
    ),
  );
  if (at >= 0) {
    const below = rows.at(at + 1)?.cells ?? [];
    const units = below.some(isUnit) && !below.some(isNumeric) ? below : null;
    return {
      headings: rows[at].cells.map((cell, i) => readHeading(cell, units?.[i])),
      rows: rows.slice(at + (units ? 2 : 1)),
    };
  }
  const first = /^\d+$/.test(String(choices.ra))
    ? top.findIndex(({ cells }) => cells.length > 1 && isNumeric(cells[Number(choices.ra)] ?? ''))
    : -1;
  if (first < 0) return null;
  const names = first > 0 ? rows[first - 1].cells : [];
  return { headings: rows[first].cells.map((_, i) => readHeading(names[i] ?? '')), rows: rows.slice(first) };
}

function gridOfText(path: string, text: string, choices: ColumnChoices): Grid | null {
  const head = text
    .slice(0, 100_000)
    .split('\n')
    .slice(0, 2 * HEADER_WITHIN_ROWS)
    .join('\n');
  const widthWith = (separator: string): number => {
    try {
      return findGrid(splitRows(head, separator), choices)?.headings.length ?? 0;
    } catch {
      // The head may end inside a quoted cell.
      return findGrid(splitRows(head.replaceAll('"', ''), separator), choices)?.headings.length ?? 0;
    }
  };
  const separator = ['\t', ';', ',', '|', ' '].find((one) => widthWith(one) > 1);
  if (!separator) return null;
  try {
    const grid = findGrid(splitRows(text, separator), choices);
    return grid && { ...grid, separator };
  } catch (error) {
    const { code, lines } = error as { code?: string; lines?: number };
    if (!code?.startsWith('CSV_')) throw error;
    throw new InputError(`${path}:${lines}: a quotation mark opens a cell and never closes it, here or above`);
  }
}

export async function readGrid(path: string, choices: ColumnChoices, sheetName?: string): Promise<Grid> {
  const { size, isWorkbook } = await inspectFile(path);
  if (size > LARGEST_TABLE_MIB * 2 ** 20)
    throw new InputError(`${path}: larger than the ${LARGEST_TABLE_MIB} MiB that a table may have`);
  let grids: (Grid | null)[];
  if (isWorkbook) {
    const all = await readWorkbook(path);
    const sheets = all.filter(({ name }) => sheetName === undefined || name === sheetName);
    if (!sheets.length)
      throw new InputError(
        `${path}: no sheet is named "${sheetName}"; there are: ${all.map(({ name }) => name).join(', ')}`,
      );
    grids = sheets.map(({ name, rows }) => {
      const grid = findGrid(
        rows.map((cells, i) => ({ line: i + 1, cells })),
        choices,
      );
      return grid && { ...grid, sheet: name };
    });
  } else grids = [gridOfText(path, decodeText(await readFile(path)).replace(/\r+\n?/g, '\n'), choices)];

  const found = grids.filter((grid) => grid !== null);
  if (found.length > 1)
    throw new InputError(
      `${path}: the sheets ${found.map(({ sheet }) => `"${sheet}"`).join(' and ')} each hold a table: choose with --sheet`,
    );
  if (found.length) return found[0];
  throw new InputError(
    `${path}: no header row with names such as speed, feed, depth and Ra was found; name the columns with --columns ra=COLUMN,feed=COLUMN,...`,
  );
}
