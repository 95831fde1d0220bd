import { InputError } from '../../common/errors.js';
import { listHeadings, wordsOf, type Heading } from '../headings.js';
import { fits, meaningAs, meaningsOf, RANK } from '../meaning.js';
import { NO_CONDITION } from '../names.js';
import { isUnit } from '../../common/units.js';
import { keysOf, mentions } from '../phrases.js';
import { looksLike } from './candidates.js';
import { isCentred, isNumbered } from './coded.js';
import { ignoredColumns, type Column } from './columns.js';
import { mayAffectRa } from './influence.js';
import { matters, type TableOptions } from './options.js';
import type { ColumnRole } from './roles.js';
import { isSetting, type Sample } from './sample.js';

const BOOKKEEPING = keysOf(NO_CONDITION);

export interface UnusedColumn {
  index: number;
  heading: string;
}

/** The columns of numbers that nothing was taken from. */
export const unusedColumns = (
  headings: readonly Heading[],
  samples: readonly Sample[],
  columns: readonly Column[],
): UnusedColumn[] =>
  samples.flatMap(({ count }, index) =>
    count && !columns.some((column) => column.index === index) ? { index, heading: headings[index].text } : [],
  );

export const listUnused = (unused: readonly UnusedColumn[]): string =>
  unused.map(({ index, heading }) => `${index} ${heading ? `"${heading.slice(0, 40)}"` : '(no heading)'}`).join(', ');

export type LoneDiameter = 'named' | 'possible' | null;

/** Whether the table has a diameter but no rpm column. That hints that its "speed" is really the spindle speed. */
export function loneDiameter(
  headings: readonly Heading[],
  samples: readonly Sample[],
  unused: readonly UnusedColumn[],
  options: TableOptions,
): LoneDiameter {
  const ignored = ignoredColumns(headings, options);
  const indexes = unused.map(({ index }) => index).filter((index) => !ignored.includes(index));
  const has = (role: ColumnRole): boolean => indexes.some((index) => meaningAs(headings[index], role));
  if (has('rpm')) return null;
  if (has('diameter') || options.constants?.diameter) return 'named';
  const isUnknown = (heading: Heading): boolean =>
    !meaningsOf(heading).length && !mentions(wordsOf(heading.text), BOOKKEEPING);
  const couldBeOne = (index: number): boolean =>
    isUnknown(headings[index]) && looksLike('diameter', { sample: samples[index], unit: headings[index].unit });
  return indexes.some(couldBeOne) ? 'possible' : null;
}

const isNamedLikeSpeed = ({ unit, text }: Heading): boolean => fits(unit, 'rpm') || /speed/i.test(text);

/** Whether a column with an unknown name has values that could be this condition. */
function couldBe(role: ColumnRole, heading: Heading, sample: Sample): boolean {
  const { unit } = heading;
  if (sample.levels.length < 2) return false;
  if (role === 'speed' && isNamedLikeSpeed(heading)) return true;
  if (sample.levels.length === sample.byRow.length || !isSetting(sample)) return false;
  if (meaningsOf(heading).some(({ rank }) => rank > RANK.letter) || mentions(wordsOf(heading.text), BOOKKEEPING))
    return false;
  if (isUnit(unit)) return fits(unit, role) && looksLike(role, { sample, unit });
  return isCentred(sample) || isNumbered(sample) || looksLike(role, { sample, unit: '' });
}

/**
 * Checks for a missing feed, speed or depth. Throws if an unused column could be it and affects Ra, since a model that
 * ignores a factor would give no sign of being wrong.
 */
export function checkFactors(
  headings: readonly Heading[],
  samples: readonly Sample[],
  columns: readonly Column[],
  options: TableOptions,
): string[] {
  const { constants = {} } = options;
  const lacks = (role: ColumnRole, source: ColumnRole = role): boolean =>
    matters(role, options) &&
    ![role, source].some((one) => one in constants || columns.some((column) => column.role === one));
  if (lacks('feed', 'feedPerMinute')) {
    const byForce = columns.some(({ role }) => role === 'force' || role === 'fz')
      ? ' (--form force needs no feed)'
      : '';
    throw new InputError(
      `no column is the feed, on which Ra depends most. Choose one with --columns feed=COLUMN, or if it was constant, give it with --feed${byForce}. The columns are: ${listHeadings(headings)}`,
    );
  }
  const ignored = ignoredColumns(headings, options);
  const unused = unusedColumns(headings, samples, columns).filter(({ index }) => !ignored.includes(index));
  return (['speed', 'depth'] as const).flatMap((role) => {
    if (!lacks(role, role === 'speed' ? 'rpm' : role)) return [];
    const suspects = unused.filter(({ index }) => couldBe(role, headings[index], samples[index]));
    if (!suspects.length)
      return `no column is the ${role}, so the model cannot tell when that changes; --${role} gives it, if it was constant`;
    const [{ index }] = suspects;
    const doubt =
      `no column is known as the ${role}, and ${listUnused(suspects)} could be it. If so, give --columns ${role}=${index}; ` +
      `if not, give the ${role} with --${role}, or --ignore ${suspects.map((one) => one.index).join(',')}`;
    if (suspects.some((one) => mayAffectRa(samples[one.index], columns))) throw new InputError(doubt);
    return doubt;
  });
}
