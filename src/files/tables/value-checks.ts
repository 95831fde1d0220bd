import { InputError } from '../../common/errors.js';
import { AXES } from '../../common/forces.js';
import { median, short } from '../../common/numbers.js';
import {
  betraysInches,
  couldBeInches,
  expectationOf,
  isPossible,
  isUsual,
  likelyUnits,
  unusualText,
  type Measure,
} from '../../common/plausibility.js';
import { DIMENSIONS, worthOf } from '../../common/units.js';
import { isRoughness } from '../vocabulary.js';
import { isCoded } from './coded.js';
import type { Column } from './columns.js';
import { matters, type TableOptions } from './options.js';
import { CONDITION_ROLES, MEASURE_OF, type Values } from './roles.js';
import type { UsableRow } from './rows.js';

/** Carbide seldom runs faster in steel, and a spindle or an inch shop often shows more. */
const DOUBTFUL_SPEED = 500;
const INCH_WORTHS = [25.4, 0.3048, 0.0254];

/** A column with its middle value in our unit. */
interface Typical {
  column: Column;
  measure: Measure;
  value: number;
}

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

function typicalOf(column: Column): Typical[] {
  const { role, sample, units, unit, decode } = column;
  const measure = MEASURE_OF[role];
  const written = decode ? median(sample.levels.map(decode)) : sample.median;
  return measure && written > 0 ? [{ column, measure, value: written * (worthOf(units, unit) ?? 1) }] : [];
}

const isInInches = ({ column: { units, unit }, measure, value }: Typical): boolean =>
  unit ? INCH_WORTHS.includes(worthOf(units, unit) ?? 1) : betraysInches(measure, value);

/** The feed tells an inch shop from a metric one. A profilometer is set by itself, so Ra tells only of Rz. */
function isAmongInches({ measure }: Typical, all: readonly Typical[]): boolean {
  const inInches = all.filter(isInInches);
  if (isRoughness(measure) && inInches.length) return true;
  const feed = all.find(({ column }) => column.role === 'feed' || column.role === 'feedPerMinute');
  if (!feed || inInches.includes(feed)) return inInches.some((one) => !isRoughness(one.measure));
  return !feed.column.unit && couldBeInches(feed.measure, feed.value) && inInches.length > 0;
}

/** Refuses values that are probably in another unit than they would be read in, and warns of those that may be. */
export function checkUnits(columns: readonly Column[], options: TableOptions, hasDiameter: boolean): string[] {
  const all = columns
    .filter((column, i) => columns.findIndex(({ role }) => role === column.role) === i)
    .flatMap(typicalOf);
  const [warnings, findings, mends]: string[][] = [[], [], []];
  for (const typical of all) {
    const { column, measure, value } = typical;
    const { role, heading, index, unitFrom } = column;
    const amongInches = isAmongInches(typical, all);
    const either = unitFrom === 'nowhere' && amongInches && couldBeInches(measure, value);
    const ours = DIMENSIONS[expectationOf(measure).dimension].usual[0];
    const subject = `${role} of about ${short(value)} ${ours} in column "${heading || index}"`;
    if (isUsual(measure, value) && !either) {
      if (role !== 'speed' || unitFrom !== 'nowhere' || value <= DOUBTFUL_SPEED) continue;
      // People call the spindle's "Speed" too. In small letters it is the name of our own sheets and exports.
      const mayBeSpindle = hasDiameter || (heading !== 'speed' && /(^|: ?)speed$/i.test(heading));
      if (mayBeSpindle && matters(role, options)) {
        findings.push(`${subject} is high, and has no unit: it may be in rpm or sfm`);
        mends.push('speed=rpm');
      } else
        warnings.push(
          `${subject} is high, and has no unit; if it is in rpm or sfm, give --units speed=rpm or speed=sfm`,
        );
      continue;
    }
    const likely = likelyUnits(measure, unitFrom === 'nowhere' ? value : column.sample.median, amongInches);
    const hints = [
      ...likely.map((unit) => `in ${unit === 'in' ? 'inches' : unit}`),
      ...(role === 'depth' && value > 1 ? ['the diameter'] : []),
    ];
    if (role === 'depth' && value < 200) hints.reverse();
    const cause = isUsual(measure, value) ? 'has no unit, and stands among inches' : unusualText(measure, value);
    const finding = `${subject} ${cause}${hints.length ? `: it may be ${hints.join(' or ')}` : ''}`;
    // Fy/Fz is the same in any unit, so forces stop nothing.
    const trusted = unitFrom === 'user' || (unitFrom === 'file' && isPossible(measure, value));
    if (measure === 'force') warnings.push(`${finding}; --units force=UNIT states the unit of the forces`);
    else if (trusted || !matters(role, options)) warnings.push(finding);
    else {
      findings.push(finding);
      mends.push(hints[0] === 'the diameter' ? '' : `${role}=${likely[0] ?? 'UNIT'}`);
      if (!mends.at(-1))
        findings.push(`if so, give --columns diameter=${index}, and --columns depth=COLUMN or --depth MM`);
    }
  }
  if (!findings.length) return warnings;
  const pairs = mends.filter(Boolean).join(',');
  const mend = pairs
    ? `if so, give --units ${pairs}; a unit that you state is taken as it is`
    : '--units depth=UNIT states its unit';
  throw new InputError([...findings, mend].join('\n'));
}

/** Single values far from the rest of their column, and outside what is usual. */
export function strayWarnings(rows: readonly UsableRow[], medians: Values): string[] {
  return (['speed', 'feed', 'depth', 'noseRadius', 'ra'] as const).flatMap((role) => {
    const middle = medians[role] ?? NaN;
    const isStray = (value = middle): boolean => !isUsual(role, value) && Math.max(value / middle, middle / value) > 5;
    const strays = isUsual(role, middle) ? rows.filter(({ values }) => isStray(values[role])) : [];
    if (!strays.length) return [];
    const [{ row, values }] = strays;
    const more = strays.length > 1 ? `, and so are ${strays.length - 1} more` : '';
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
