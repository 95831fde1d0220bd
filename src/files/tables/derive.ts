import { InputError } from '../../common/errors.js';
import { mean, median, short } from '../../common/numbers.js';
import { isUsual, unusualText } from '../../common/plausibility.js';
import type { Column } from './columns.js';
import { matters, type TableOptions } from './options.js';
import type { ColumnRole, Values } from './roles.js';

/** The largest relative spread that rounding to whole rpm and whole mm/min causes in a derived value. */
const ROUNDING = 0.01;

/** Merges values that differ only by rounding. Otherwise a constant would seem to vary, and repeats would be missed. */
function joinLevels(rows: readonly Values[], role: 'speed' | 'feed'): void {
  const levels: number[][] = [];
  for (const value of Float64Array.from(new Set(rows.map((row) => row[role] ?? NaN))).sort()) {
    const last = levels.at(-1);
    if (last && value <= last[0] * (1 + ROUNDING)) last.push(value);
    else levels.push([value]);
  }
  const joined = new Map<number | undefined, number>();
  for (const level of levels) {
    const meant = Number(short(mean(level), 4));
    for (const value of level) joined.set(value, meant);
  }
  for (const row of rows) row[role] = joined.get(row[role]);
}

/** Computes missing speed and feed from rpm, diameter and feed per minute. Returns the formulas used, and warnings. */
export function derive(
  rows: readonly Values[],
  columns: readonly Column[],
  options: TableOptions,
): { derived: string[]; warnings: string[] } {
  const { constants = {} } = options;
  const columnFor = (role: ColumnRole): Column | undefined => columns.find((column) => column.role === role);
  const has = (role: ColumnRole): boolean => role in constants || !!columnFor(role);
  const [derived, warnings]: string[][] = [[], []];
  function work(
    role: 'speed' | 'feed',
    how: string,
    source: ColumnRole,
    from: (row: Required<Values>) => number,
  ): void {
    for (const row of rows) row[role] = from({ ...constants, ...row } as Required<Values>);
    joinLevels(rows, role);
    derived.push(`${role} = ${how}`);
    const typical = median(rows.map((row) => row[role] ?? NaN));
    if (!rows.length || isUsual(role, typical)) return;
    const finding = `the ${role} comes out at about ${short(typical)}, which ${unusualText(role, typical)}`;
    if (columnFor(source)?.unitFrom !== 'nowhere' || !matters(role, options)) warnings.push(finding);
    else
      throw new InputError(`${finding}; state the unit of "${columnFor(source)?.heading}" with --units ${source}=UNIT`);
  }

  const [rpm, perMinute] = [columnFor('rpm'), columnFor('feedPerMinute')];
  if (!has('speed') && has('rpm') && has('diameter'))
    work('speed', 'pi x diameter x rpm / 1000', 'diameter', (row) => (Math.PI * row.diameter * row.rpm) / 1000);
  else if (!has('speed') && rpm && rpm.sample.levels.length > 1 && matters('speed', options)) {
    throw new InputError(
      `column "${rpm.heading}" is the spindle speed in rpm, and the cutting speed needs the diameter too: give --diameter MM, or --columns diameter=COLUMN`,
    );
  } else if (!has('speed') && has('rpm'))
    warnings.push('the cutting speed is unknown, since there is no diameter; --diameter gives it');

  if (!perMinute) return { derived, warnings };
  if (has('rpm')) work('feed', 'feed per minute / rpm', 'feedPerMinute', (row) => row.feedPerMinute / row.rpm);
  else if (has('speed') && has('diameter')) {
    const how = 'feed per minute x pi x diameter / (1000 x speed)';
    work('feed', how, 'feedPerMinute', (row) => (row.feedPerMinute * Math.PI * row.diameter) / (1000 * row.speed));
  } else if (matters('feed', options)) {
    throw new InputError(
      `column "${perMinute.heading}" is the feed in ${perMinute.unit || 'mm/min'}, and the feed per revolution needs the spindle speed too: ` +
        `give ${has('speed') ? '--diameter MM, ' : ''}--rpm N or --columns rpm=COLUMN. If the heading is wrong, give --units feed=mm/rev`,
    );
  }
  return { derived, warnings };
}
