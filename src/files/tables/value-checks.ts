import { InputError } from '../../common/errors.js';
import { AXES } from '../../common/forces.js';
import { median, short } from '../../common/numbers.js';
import { isUsual, unusualText } from '../../common/plausibility.js';
import { isCoded } from './coded.js';
import type { Column } from './columns.js';
import { matters, type TableOptions } from './options.js';
import { CONDITION_ROLES, type Values } from './roles.js';
import type { UsableRow } from './rows.js';

export function refuseCoded(columns: readonly Column[], options: TableOptions): void {
  const conditions = columns.filter(({ role }) => CONDITION_ROLES.includes(role) && matters(role, options));
  const amongCoded = conditions.some(({ role, sample }) => isCoded(role, sample, false));
  const coded = conditions.filter(
    ({ role, sample, decode }) => !decode && !options.units?.[role] && isCoded(role, sample, amongCoded),
  );
  if (!coded.length) return;
  const found = coded.map(({ heading, sample }) => `"${heading}" (${sample.levels.join(', ')})`).join(', ');
  const levels = coded.map(({ role, sample }) => `${role}=${sample.levels.map(() => 'VALUE').join(',')}`).join(',');
  throw new InputError(
    `the levels under ${found} are coded. Give the real values, from the lowest code up, with --levels ${levels}; or choose the columns that hold them with --columns`,
  );
}

/** Single values far from the rest of their column, and outside what is usual. */
export function outlierWarnings(rows: readonly UsableRow[], medians: Values): string[] {
  return (['speed', 'feed', 'depth', 'noseRadius', 'ra'] as const).flatMap((role) => {
    const middle = medians[role] ?? NaN;
    const isOutlier = (value = middle): boolean =>
      !isUsual(role, value) && Math.max(value / middle, middle / value) > 5;
    const outliers = isUsual(role, middle) ? rows.filter(({ values }) => isOutlier(values[role])) : [];
    if (!outliers.length) return [];
    const [{ row, values }] = outliers;
    const more = outliers.length > 1 ? `, and so are ${outliers.length - 1} more` : '';
    return `${role} ${short(values[role])} in line ${row.line} ${unusualText(role, values[role] ?? NaN)}${more}; a slip of the decimal mark or another unit?`;
  });
}

export function axisWarning(rows: readonly Values[]): string[] {
  const [fx, fy, fz] = AXES.map((axis) => median(rows.map((row) => Math.abs(row[axis] ?? 0))));
  if (!fz || fz >= Math.max(fx, fy)) return [];
  return [
    `the main force Fz is not the largest (medians: Fx ${fx.toFixed(0)}, Fy ${fy.toFixed(0)}, Fz ${fz.toFixed(0)} N). That is usual in hard ` +
      'turning, but labs also name the axes differently. Here Fz is main, Fy feed and Fx passive; --axes maps yours.',
  ];
}
