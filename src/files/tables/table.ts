import { groupBy } from '../../common/collections.js';
import { InputError } from '../../common/errors.js';
import { resultant } from '../../common/forces.js';
import { mean, median } from '../../common/numbers.js';
import { conversionFactor } from '../../common/units.js';
import type { MeasuredCut, ModelInput } from '../../models/model.js';
import { isMissing } from '../cells.js';
import { listHeadings } from '../headings.js';
import { inFile } from '../input-file.js';
import { assignColumns, type Column } from './columns.js';
import { derive } from './derive.js';
import { continuesCut, fillDown } from './fill-down.js';
import { readGrid, type Grid } from './grid.js';
import type { TableOptions } from './options.js';
import { checkReadings } from './readings.js';
import { CONDITION_ROLES, FORCE_ROLES, LABEL_ROLES, type ColumnRole, type Values } from './roles.js';
import { readRow, typoFinder, type UsableRow } from './rows.js';
import { markOf, samplesOf } from './sample.js';
import { checkUnits } from './unit-checks.js';
import { checkFactors, loneDiameter, unusedColumns, type UnusedColumn } from './unused.js';
import { axisWarning, refuseCoded, outlierWarnings } from './value-checks.js';

export interface Table {
  cuts: MeasuredCut[];
  /** The first line of each cut. */
  lines: number[];
  readings: number;
  columns: Pick<Column, 'role' | 'index' | 'heading' | 'unit'>[];
  /** How the speed or the feed was worked out. */
  derived: string[];
  unused: UnusedColumn[];
  skipped: { line: number; reason: string }[];
  warnings: string[];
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
    return role === 'ra' || !measured.length || (filled > 0 && !sparse);
  });
}

function refuseColumnAlsoConstant(columns: readonly Column[], constants: Values): void {
  const doubled = columns.find(({ role, sample, units, unit }) => {
    const differs = (level: number): boolean =>
      Math.abs(level * (conversionFactor(units, unit) ?? 1) - (constants[role] ?? 0)) > 1e-9;
    return role in constants && sample.levels.some(differs);
  });
  if (doubled) {
    throw new InputError(
      `${doubled.role} is both a column ("${doubled.heading}") and given as a constant; leave the constant out, or give --ignore ${doubled.index}`,
    );
  }
}

function inputOf({ fx, fy, fz, ...values }: Values): ModelInput {
  const input = values as ModelInput & Values;
  for (const role of ['ra', 'rz', 'rpm', 'diameter', 'feedPerMinute'] as const) if (role in input) delete input[role];
  if (fy !== undefined && fz !== undefined) input.ratio = fy / fz;
  if (fx !== undefined && fz !== undefined) input.passiveRatio = fx / fz;
  if (fx !== undefined && fy !== undefined && fz !== undefined) input.force = resultant({ fx, fy, fz });
  return input;
}

/**
 * Groups the rows that are readings of one cut. They agree in all but roughness, and either have the same id or forces,
 * or continue a merged row.
 */
function groupReadings(usable: readonly UsableRow[], columns: readonly Column[]): UsableRow[][] {
  const identified = columns.some(({ role }) => role === 'cut' || role === 'fz' || role === 'force');
  const conditions = columns.filter(({ role }) => CONDITION_ROLES.includes(role));
  const describing = columns.filter(({ role }) => role !== 'ra' && role !== 'rz');
  let firstLine = 0;
  const groups = groupBy(usable, ({ row, values }) => {
    if (!continuesCut(row, conditions)) firstLine = row.line;
    const described = describing.map(({ role, index }) => values[role] ?? row.cells[index]?.trim());
    return [identified ? '' : firstLine, ...described].join('|');
  });
  return [...groups.values()];
}

function mediansOf(rows: readonly UsableRow[]): Values {
  const roles = Object.keys(rows.at(0)?.values ?? {}) as (keyof Values)[];
  return Object.fromEntries(roles.map((role) => [role, median(rows.map(({ values }) => values[role] ?? NaN))]));
}

function tableOf(grid: Grid, options: TableOptions): Table {
  const { headings } = grid;
  const { constants = {} } = options;
  const samples = samplesOf(grid);
  const assigned = assignColumns(headings, samples, options);
  if (!assigned.some(({ role }) => role === 'ra')) {
    throw new InputError(
      `no column is Ra; choose one with --columns ra=COLUMN, or several readings with ra=COLUMN+COLUMN, from: ${listHeadings(headings)}`,
    );
  }
  const warnings = [...grid.warnings, ...fillDown(grid.rows, assigned, !!options.fillDown)];
  const columns = filledColumns(assigned, grid, warnings);
  const unused = unusedColumns(headings, samples, columns);
  for (const { role, heading, index } of columns.filter(({ guessed }) => guessed))
    warnings.push(
      `column "${heading || index}" is taken as ${role}, since its values suit that; if it is not, give --ignore ${index}`,
    );
  const diameter = loneDiameter(headings, samples, unused, options);
  refuseColumnAlsoConstant(columns, constants);
  refuseCoded(columns, options);
  const indexesOf = (wanted: ColumnRole): number[] =>
    columns.flatMap(({ role, index }) => (role === wanted ? index : []));
  if (options.columns?.ra === undefined)
    checkReadings(
      indexesOf('ra'),
      unused.map(({ index }) => index),
      indexesOf('feed').at(0),
      headings,
      samples,
    );
  warnings.push(...checkFactors(headings, samples, columns, options), ...checkUnits(columns, options, diameter));

  const numeric = columns.filter(({ role }) => !LABEL_ROLES.includes(role));
  const mark = markOf(
    grid,
    numeric.map(({ index }) => index),
  );
  const skipped: Table['skipped'] = [];
  const read: UsableRow[] = [];
  for (const row of grid.rows) {
    const values = readRow(row, numeric, headings.length, mark);
    if ('skip' in values) skipped.push({ line: row.line, reason: values.skip });
    else read.push({ row, values });
  }
  const worked = derive(
    read.map(({ values }) => values),
    columns,
    options,
  );
  const medians = mediansOf(read);
  const typoIn = typoFinder(columns, medians);
  const usable = read.filter(({ row, values }) => {
    const typo = typoIn(values);
    if (typo) skipped.push({ line: row.line, reason: typo.skip });
    return !typo;
  });

  const groups = groupReadings(usable, columns);
  const cuts = groups.map((group): MeasuredCut => {
    const rz = group.flatMap(({ values }) => values.rz ?? []);
    return {
      input: inputOf({ ...constants, ...group[0].values }),
      ra: mean(group.map(({ values }) => values.ra ?? NaN)),
      rz: rz.length ? mean(rz) : undefined,
    };
  });
  return {
    cuts,
    lines: groups.map(([{ row }]) => row.line),
    readings: usable.length,
    columns: columns.map(({ role, index, heading, unit }) => ({ role, index, heading, unit })),
    derived: worked.derived,
    unused,
    skipped: skipped.sort((a, b) => a.line - b.line),
    warnings: [
      ...warnings,
      ...worked.warnings,
      ...outlierWarnings(usable, medians),
      ...axisWarning(usable.map(({ values }) => values)),
    ],
  };
}

/** Measured cuts from a CSV, TSV or xlsx file, as people save them. */
export async function readTable(path: string, options: TableOptions = {}): Promise<Table> {
  const grid = await readGrid(path, options.columns ?? {}, options.sheet);
  return inFile(path, () => tableOf(grid, options));
}
