import { mean, short } from '../../common/numbers.js';
import { isPossible } from '../../common/plausibility.js';
import { unitName, conversionFactor } from '../../common/units.js';
import { isMissing, readTableCell, type DecimalMark } from '../cells.js';
import type { Column } from './columns.js';
import type { Row } from './header.js';
import { CONDITION_ROLES, FORCE_ROLES, type ColumnRole, type Values } from './roles.js';
import { isSummary } from './sample.js';

/** Only these can run into the thousands, so only here can 1.234 in a file with decimal commas be 1234. */
const LARGE_ROLES: ColumnRole[] = ['fx', 'fy', 'fz', 'force', 'speed', 'speedRecommended', 'rpm', 'feedPerMinute'];
const BOUNDED_ROLES = ['speed', 'feed', 'depth', 'noseRadius', 'ra'] as const;

/** Why a row cannot be used. */
type Skip = { skip: string };

export interface UsableRow {
  row: Row;
  values: Values;
}

function readCell(
  { role, index, heading, unit, units, decode }: Column,
  cells: string[],
  mark: DecimalMark,
): number | Skip | undefined {
  const cell = cells[index];
  if (!decode && mark === '.' && /^\d+(\.\d+)?$/.test(cell)) return Number(cell) * (conversionFactor(units, unit) ?? 1);
  if (isMissing(cell)) return undefined;
  const quantity = readTableCell(cell, mark);
  const worth = quantity?.suffix
    ? conversionFactor(units, unitName(quantity.suffix))
    : (conversionFactor(units, unit) ?? 1);
  const shown = `"${cell.trim().slice(0, 30)}" under "${heading || index}"`;
  if (!quantity || worth === undefined) return { skip: `${shown} is not a number` };
  if (quantity.grouped && !LARGE_ROLES.includes(role))
    return { skip: `${shown} is ambiguous, since the decimal mark elsewhere is "${mark}"` };
  const value = decode ? decode(quantity.value) : quantity.value;
  return Number.isNaN(value) ? { skip: `${shown} has no value in --levels` } : value * worth;
}

export function readRow({ cells }: Row, columns: readonly Column[], width: number, mark: DecimalMark): Values | Skip {
  if (cells.length > width && cells.slice(width).some((cell) => cell.trim())) {
    return { skip: 'it has more cells than the header: a decimal comma in a comma-separated file needs quotes' };
  }
  if (isSummary(cells)) return { skip: 'it is a summary row' };
  const values: Values = {};
  const readings = { ra: [] as number[], rz: [] as number[] };
  let lacking: ColumnRole | undefined;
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
  if (lacking)
    return {
      skip: `it has no ${lacking}${CONDITION_ROLES.includes(lacking) ? ' (--fill-down repeats the one above)' : ''}`,
    };
  if ([...readings.ra, ...readings.rz].some((value) => value <= 0))
    return { skip: 'impossible: a roughness is not above 0' };
  values.ra = mean(readings.ra);
  if (readings.rz.length) values.rz = mean(readings.rz);
  return values.ra > (values.rz ?? Infinity)
    ? { skip: `impossible: Ra ${values.ra} is above Rz ${values.rz}` }
    : values;
}

/** Returns a check for a misplaced decimal mark: an impossible value in a column whose median is plausible. */
export function typoFinder(columns: readonly Column[], medians: Values): (values: Values) => Skip | null {
  const checked = BOUNDED_ROLES.filter(
    (role) =>
      isPossible(role, medians[role] ?? NaN) && !columns.some((one) => one.role === role && one.unitFrom === 'user'),
  );
  return (values) => {
    const role = checked.find((one) => !isPossible(one, values[one] ?? NaN));
    return role
      ? { skip: `impossible: ${role} is ${short(values[role])}, and about ${short(medians[role])} elsewhere` }
      : null;
  };
}
