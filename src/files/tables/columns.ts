import { InputError } from '../../common/errors.js';
import { DIMENSIONS, unitName, type Units } from '../../common/units.js';
import { chosenColumn, chosenColumns, type Heading } from '../headings.js';
import { DIMENSION_OF, fits, meaningsOf, RANK, subjectIn, CONFUSED_WITH, unitOf } from '../meaning.js';
import { isForceAxis, isRoughness } from '../phrases.js';
import { chooseAmong, looksLike, type Candidate } from './candidates.js';
import { decoderOf, isCoded } from './coded.js';
import type { TableOptions } from './options.js';
import { unnamedReadings } from './readings.js';
import { COLUMN_ROLES, FORCE_ROLES, SOURCE_ROLES, type ColumnRole } from './roles.js';
import type { Sample } from './sample.js';

export interface Column {
  role: ColumnRole;
  index: number;
  heading: string;
  unit: string;
  units: Units;
  /** A unit from the user is trusted, one from the file is checked, and a column without a unit is checked most. */
  unitFrom: 'user' | 'file' | 'nowhere';
  /** Chosen from an ambiguous symbol and plausible values. */
  guessed: boolean;
  sample: Sample;
  decode?: (code: number) => number;
}

interface Pick {
  role: ColumnRole;
  index: number;
  guessed?: boolean;
}

export const ignoredColumns = (headings: readonly Heading[], { ignore = [] }: TableOptions): number[] =>
  ignore.flatMap((wanted) => chosenColumns(headings, wanted));

function chosenPicks(headings: readonly Heading[], { columns = {} }: TableOptions): Pick[] {
  const picks: Pick[] = [];
  for (const [role, wanted] of Object.entries(columns) as [ColumnRole, string | number][]) {
    for (const index of isRoughness(role)
      ? chosenColumns(headings, wanted)
      : [chosenColumn(headings, wanted, headings.length)]) {
      const earlier = picks.find((pick) => pick.index === index);
      if (earlier) throw new InputError(`column "${wanted}" is given for both ${earlier.role} and ${role}`);
      picks.push({ role, index });
    }
  }
  return picks;
}

function candidatesOf(headings: readonly Heading[], samples: readonly Sample[]): Candidate[] {
  return headings.flatMap((heading, index) =>
    meaningsOf(heading).map((meaning) => {
      const unit = meaning.unit || (DIMENSION_OF[meaning.subject] ? samples[index].unit : '');
      return { ...meaning, subject: subjectIn(unit, meaning.subject), unit, index, heading, sample: samples[index] };
    }),
  );
}

function columnOf(
  { role: named, index, guessed = false }: Pick,
  written: string,
  { text }: Heading,
  sample: Sample,
  given: string | undefined,
  { units = {}, levels = {} }: TableOptions,
): Column {
  const dimension = DIMENSION_OF[named];
  if (!dimension)
    return { role: named, index, heading: text, unit: '', units: {}, unitFrom: 'nowhere', guessed, sample };
  const { usual, inch } = DIMENSIONS[dimension];
  const bySystem = units.system && !written ? { inch, metric: usual[0] }[units.system] : undefined;
  const stated = given ?? bySystem;
  const unit = stated ? unitName(stated) : written;
  const role = subjectIn(unit, named);
  if (unit && !fits(unit, role)) {
    throw new InputError(
      `column "${text}" is in ${unit}, which is no unit of ${role} here; state its unit with --units ${role}=UNIT, such as ${usual.join(', ')}`,
    );
  }
  const real = levels[named];
  return {
    role,
    index,
    heading: text,
    unit,
    units: DIMENSIONS[DIMENSION_OF[role] ?? dimension].units,
    unitFrom: stated ? 'user' : unit ? 'file' : 'nowhere',
    guessed,
    sample,
    decode: real && decoderOf(named, sample, real),
  };
}

/** Spindle speed, diameter and feed per minute are read only to work out a speed or a feed that the table lacks. */
function isWanted(role: ColumnRole, columns: readonly Column[], { constants = {} }: TableOptions): boolean {
  const has = (one: ColumnRole): boolean => one in constants || columns.some((column) => column.role === one);
  const feedIsDerived = !has('feed') && has('feedPerMinute');
  if (role === 'feedPerMinute') return !has('feed');
  if (role === 'rpm') return !has('speed') || feedIsDerived;
  if (role === 'diameter') return has('speed') ? feedIsDerived && !has('rpm') : has('rpm');
  return true;
}

/** A "D" of 8 can be a deep cut or a small diameter. */
const isGuess = ({ subject, rank, sample }: Candidate): boolean =>
  rank === RANK.guess || (rank === RANK.letter && subject === 'depth' && sample.median > 5);

function refuseLeftOver(flag: string, roles: string[], taken: readonly string[]): void {
  const stray = roles.find((role) => role !== 'system' && !taken.includes(role));
  if (stray)
    throw new InputError(
      `${flag} names ${stray}, and no column was taken for that; choose one with --columns ${stray}=COLUMN`,
    );
}

/** Assigns a role to each column: first by the user's choices, then by the usual names. */
export function assignColumns(
  headings: readonly Heading[],
  samples: readonly Sample[],
  options: TableOptions,
): Column[] {
  const { constants = {}, withoutForces, units = {}, levels = {} } = options;
  const ignored = ignoredColumns(headings, options);
  const candidates = candidatesOf(headings, samples).filter(({ index }) => !ignored.includes(index));
  const amongCoded = candidates.some(
    ({ subject, sample }) => (subject === 'speed' || subject === 'feed') && isCoded(subject, sample, false),
  );
  const picks: Pick[] = [];
  const columns: Column[] = [];
  const isLeftOut = (role: ColumnRole): boolean => !!withoutForces && FORCE_ROLES.includes(role);
  // In --units, "force" applies to each axis, and "feed" to the feed per minute if that is the only feed.
  const unitKeyOf = (role: ColumnRole): ColumnRole => {
    const other = isForceAxis(role) ? 'force' : (CONFUSED_WITH[role] as ColumnRole | undefined);
    const isTaken = picks.some((pick) => pick.role === other) && other !== 'force';
    return role in units || !other || isTaken || role === 'speed' || role === 'feed' ? role : other;
  };
  function take(group: Pick[]): void {
    picks.push(...group);
    const written = group.map(({ role, index }) => unitOf(headings[index], role) || samples[index].unit);
    // "Ra1 (uin), Ra2, Ra3" and "Ra1 (uin), Ra2 (uin), Ra mean" state the unit once for all.
    const sameRole = candidates.filter(({ subject }) => isRoughness(subject) && subject === group[0]?.role);
    const shared = [...written, ...sameRole.map(({ unit }) => unit)].find((unit) => fits(unit, group[0]?.role)) ?? '';
    group.forEach((pick, i) => {
      if (!isLeftOut(pick.role))
        columns.push(
          columnOf(
            pick,
            written[i] || shared,
            headings[pick.index],
            samples[pick.index],
            units[unitKeyOf(pick.role)],
            options,
          ),
        );
    });
  }

  const chosen = chosenPicks(headings, options);
  for (const role of new Set(chosen.map((pick) => pick.role))) take(chosen.filter((pick) => pick.role === role));
  const spindleOnly = (): boolean =>
    !columns.some(({ role }) => role === 'speed') &&
    (columns.some(({ role }) => role === 'rpm') || candidates.some(({ subject }) => subject === 'rpm'));
  for (const role of COLUMN_ROLES) {
    const settled = chosen.some((pick) => pick.role === role) || columns.some((column) => column.role === role);
    if (settled || isLeftOut(role) || !isWanted(role, columns, options)) continue;
    const free = candidates.filter((one) => one.subject === role && !picks.some(({ index }) => index === one.index));
    const isReal = ({ subject, sample }: Candidate): boolean => !isCoded(subject as ColumnRole, sample, false);
    const hasRealTwin = candidates.some((one) => one.subject === CONFUSED_WITH[role] && isReal(one));
    const credible = free.filter((one) => {
      if (hasRealTwin && !isReal(one)) return false;
      if (one.rank === RANK.guess) return !(role in constants);
      // A "D" of 50 is the diameter when the table needs one, or when the depth is given.
      return (
        one.rank > RANK.letter || looksLike(role, one) || !(role in constants || (role === 'depth' && spindleOnly()))
      );
    });
    const found = chooseAmong(role, credible, amongCoded);
    const more = role === 'ra' && found.length === 1 ? unnamedReadings(found[0].index, headings, samples) : [];
    take([
      ...found.map((one) => ({ role, index: one.index, guessed: isGuess(one) })),
      ...more
        .filter((index) => !ignored.includes(index) && !picks.some((pick) => pick.index === index))
        .map((index) => ({ role, index, guessed: true })),
    ]);
  }
  refuseLeftOver(
    '--units',
    Object.keys(units),
    picks.map(({ role }) => unitKeyOf(role)),
  );
  refuseLeftOver(
    '--levels',
    Object.keys(levels),
    picks.map(({ role }) => role),
  );
  return columns.filter((column) => !SOURCE_ROLES.includes(column.role) || isWanted(column.role, columns, options));
}
