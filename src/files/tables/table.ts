import { groupBy } from '../../common/collections.js';
import { InputError } from '../../common/errors.js';
import { AXES, resultant } from '../../common/forces.js';
import { mean, median } from '../../common/numbers.js';
import type { MeasuredCut, ModelInput } from '../../models/model.js';
import { decimalMarkOf, isMissing, readQuantity, type DecimalMark } from '../cells.js';
import { listHeadings } from '../headings.js';
import { inFile } from '../input-file.js';
import { unitName, worthOf } from '../../common/units.js';
import { assignColumns, type Column, type ColumnChoices, type ColumnRole } from './columns.js';
import { readGrid, type Grid, type Row } from './grid.js';

const FORCE_ROLES: ColumnRole[] = ['fx', 'fy', 'fz', 'ratio', 'force'];
const LABEL_ROLES: ColumnRole[] = ['cut', 'chipVolume'];
/** Only these can run into the thousands, so only here can 1.234 in a file with decimal commas be 1234. */
const LARGE_ROLES: ColumnRole[] = ['fx', 'fy', 'fz', 'force', 'speed', 'speedRecommended'];
const SUMMARY_ROW =
  /^\s*(totals?|sum|summe|gesamt|mean|average|avg|mittelwert|median|min|max|std\.?\s?dev\.?|sd)\s*:?\s*$/i;

export interface TableOptions {
  columns?: ColumnChoices;
  /** For factors that are not a column. */
  constants?: ModelInput;
  sheet?: string;
  withoutForces?: boolean;
}

export interface Table {
  cuts: MeasuredCut[];
  /** The first line of each cut. */
  lines: number[];
  readings: number;
  columns: Pick<Column, 'role' | 'index' | 'heading' | 'unit'>[];
  skipped: { line: number; reason: string }[];
  warnings: string[];
}

type Values = Partial<Record<ColumnRole, number>>;

/** Why a row cannot be used. */
type Skip = { skip: string };

function readCell(
  { role, index, heading, unit, units }: Column,
  cells: string[],
  mark: DecimalMark,
): number | Skip | undefined {
  const cell = cells[index];
  if (mark === '.' && /^\d+(\.\d+)?$/.test(cell)) return Number(cell) * (worthOf(units, unit) ?? 1);
  if (isMissing(cell)) return undefined;
  const quantity = readQuantity(cell, mark);
  const worth = quantity?.suffix ? worthOf(units, unitName(quantity.suffix)) : (worthOf(units, unit) ?? 1);
  const shown = `"${cell.trim().slice(0, 30)}" under "${heading || index}"`;
  if (!quantity || worth === undefined) return { skip: `${shown} is not a number` };
  if (quantity.grouped && !LARGE_ROLES.includes(role))
    return { skip: `${shown} is ambiguous, since the decimal mark elsewhere is "${mark}"` };
  return quantity.value * worth;
}

function readRow({ cells }: Row, columns: Column[], width: number, mark: DecimalMark): Values | Skip {
  if (cells.length > width && cells.slice(width).some((cell) => cell.trim())) {
    return { skip: 'it has more cells than the header: a decimal comma in a comma-separated file needs quotes' };
  }
  if (SUMMARY_ROW.test(cells.find((cell) => cell.trim()) ?? '')) return { skip: 'it is a summary row' };
  const values: Values = {};
  const readings = { ra: [] as number[], rz: [] as number[] };
  let lacking: string | undefined;
  for (const column of columns) {
    const value = readCell(column, cells, mark);
    const { role } = column;
    if (typeof value === 'object') return value;
    if (role === 'ra' || role === 'rz') readings[role].push(...(value === undefined ? [] : [value]));
    else if (value === undefined) lacking ??= role;
    else if (value <= 0 && role !== 'rake' && role !== 'fx') {
      return {
        skip: `${role} is ${value}, and must be above 0${FORCE_ROLES.includes(role) ? ' (--no-forces fits without forces)' : ''}`,
      };
    } else values[role] = value;
  }
  if (!readings.ra.length) return { skip: 'it has no Ra' };
  if (lacking) return { skip: `it has no ${lacking}` };
  if ([...readings.ra, ...readings.rz].some((value) => value <= 0))
    return { skip: 'impossible: a roughness is not above 0' };
  values.ra = mean(readings.ra);
  if (readings.rz.length) values.rz = mean(readings.rz);
  return values.ra > (values.rz ?? Infinity)
    ? { skip: `impossible: Ra ${values.ra} is above Rz ${values.rz}` }
    : values;
}

/** Drops columns that are empty, and says so. */
function filledColumns(columns: Column[], { rows }: Grid, warnings: string[]): Column[] {
  const measured = rows.filter(({ cells }) =>
    columns.some(({ role, index }) => role === 'ra' && !isMissing(cells[index])),
  );
  return columns.filter(({ role, index, heading }) => {
    const filled = measured.filter(({ cells }) => !isMissing(cells[index])).length;
    const sparse = FORCE_ROLES.includes(role) && filled < measured.length / 2;
    if (sparse && filled)
      warnings.push(`"${heading}" is left out: only ${filled} of ${measured.length} measured rows have it`);
    if (!filled && measured.length && role !== 'ra') warnings.push(`"${heading}" is left out: it is empty`);
    return role === 'ra' || (filled > 0 && !sparse);
  });
}

function inputOf({ fx, fy, fz, ...values }: Values): ModelInput {
  const input = values as ModelInput & Values;
  delete input.ra;
  delete input.rz;
  if (fy !== undefined && fz !== undefined) input.ratio = fy / fz;
  if (fx !== undefined && fz !== undefined) input.passiveRatio = fx / fz;
  if (fx !== undefined && fy !== undefined && fz !== undefined) input.force = resultant({ fx, fy, fz });
  return input;
}

function axisWarning(rows: Values[]): string[] {
  const [fx, fy, fz] = AXES.map((axis) => median(rows.map((row) => Math.abs(row[axis] ?? 0))));
  if (!fz || fz >= Math.max(fx, fy)) return [];
  return [
    `the main force Fz is not the largest (medians: Fx ${fx.toFixed(0)}, Fy ${fy.toFixed(0)}, Fz ${fz.toFixed(0)} N). That is usual in hard ` +
      'turning, but labs also name the axes differently. Here Fz is main, Fy feed and Fx passive; --axes maps yours.',
  ];
}

function tableOf(grid: Grid, { columns: choices = {}, constants = {}, withoutForces }: TableOptions): Table {
  const warnings: string[] = [];
  const assigned = assignColumns(grid.headings, choices, withoutForces ? FORCE_ROLES : []);
  if (!assigned.some(({ role }) => role === 'ra')) {
    throw new InputError(`no column is Ra; choose one with --columns ra=COLUMN from: ${listHeadings(grid.headings)}`);
  }
  const columns = filledColumns(assigned, grid, warnings);
  const doubled = columns.find(({ role }) => role in constants);
  if (doubled)
    throw new InputError(
      `${doubled.role} is both a column ("${doubled.heading}") and given as a constant; leave one out`,
    );
  const labels = columns.filter(({ role }) => LABEL_ROLES.includes(role));
  const numeric = columns.filter((column) => !labels.includes(column));
  const sample = grid.rows.slice(0, 1000).flatMap(({ cells }) => numeric.map(({ index }) => cells[index] ?? ''));
  const mark = decimalMarkOf(sample, grid.separator !== ',' && sample.some((cell) => cell.includes(',')) ? ',' : '.');

  const skipped: Table['skipped'] = [];
  const usable: { row: Row; values: Values }[] = [];
  for (const row of grid.rows) {
    const values = readRow(row, numeric, grid.headings.length, mark);
    if ('skip' in values) skipped.push({ line: row.line, reason: values.skip });
    else usable.push({ row, values });
  }

  // Rows are readings of one cut when they agree in everything else, and an id or the forces tell cuts apart.
  const identified = columns.some(({ role }) => role === 'cut' || role === 'fz' || role === 'force');
  const describing = numeric.filter(({ role }) => role !== 'ra' && role !== 'rz');
  const groups = groupBy(usable, ({ row, values }) =>
    identified
      ? [...describing.map(({ role }) => values[role]), ...labels.map(({ index }) => row.cells[index]?.trim())].join(
          '|',
        )
      : row.line,
  );
  const cuts = [...groups.values()].map((group): MeasuredCut => {
    const rz = group.flatMap(({ values }) => values.rz ?? []);
    return {
      input: { ...constants, ...inputOf(group[0].values) },
      ra: mean(group.map(({ values }) => values.ra ?? NaN)),
      rz: rz.length ? mean(rz) : undefined,
    };
  });
  return {
    cuts,
    lines: [...groups.values()].map(([{ row }]) => row.line),
    readings: usable.length,
    columns: columns.map(({ role, index, heading, unit }) => ({ role, index, heading, unit })),
    skipped,
    warnings: [...warnings, ...axisWarning(usable.map(({ values }) => values))],
  };
}

/** Measured cuts from a CSV, TSV or xlsx file, as people save them. */
export async function readTable(path: string, options: TableOptions = {}): Promise<Table> {
  const grid = await readGrid(path, options.columns ?? {}, options.sheet);
  return inFile(path, () => tableOf(grid, options));
}
