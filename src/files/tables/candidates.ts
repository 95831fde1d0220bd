import { InputError } from '../../common/errors.js';

import { couldBeInches, isUsual } from '../../common/plausibility.js';
import { convert } from '../../common/units.js';
import type { Heading } from '../headings.js';
import { DIMENSION_OF, fits, RANK, highestRanked, type Meaning } from '../meaning.js';

import { isRoughness } from '../phrases.js';
import { isCentred, isCoded, isNumbered } from './coded.js';
import { roughnessColumns } from './readings.js';
import { CONDITION_ROLES, MEASURE_OF, type ColumnRole } from './roles.js';
import { isSetting, type Sample } from './sample.js';

/** A column whose heading could name a role. */
export interface Candidate extends Meaning {
  index: number;
  heading: Heading;
  sample: Sample;
}

/** Applies each filter in turn, skipping any filter that would leave nothing. */
function preferring(all: Candidate[], ...tests: ((one: Candidate) => boolean)[]): Candidate[] {
  return tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), all);
}

/** Whether the values are usual for the role, in the stated unit or else in millimetres or inches. */
export function looksLike(role: ColumnRole, { sample, unit }: Pick<Candidate, 'sample' | 'unit'>): boolean {
  const [measure, dimension] = [MEASURE_OF[role], DIMENSION_OF[role]];
  if (!measure || !dimension) return true;
  if (unit) return isUsual(measure, convert(sample.median, unit, dimension) ?? NaN);
  return isUsual(measure, sample.median) || couldBeInches(measure, sample.median);
}

/** Whether the values support a guess from an ambiguous heading: "t" can be a time, "n" a count, "mm" any length. */
function valuesSupportGuess(role: ColumnRole, one: Candidate): boolean {
  if (isRoughness(role)) return looksLike(role, one);
  if (one.unit && one.phrases.length) return fits(one.unit, role);
  if (role === 'noseRadius' && isNumbered(one.sample)) return false;
  // Rpm varies with the diameter, so its values need not repeat. A running number starts low, which rules it out.
  if (role === 'rpm') return looksLike(role, one) && one.sample.levels[0] >= 20;
  return (isSetting(one.sample) || role === 'feedPerMinute') && (looksLike(role, one) || isCentred(one.sample));
}

function conditionColumns(role: ColumnRole, all: Candidate[], amongCoded: boolean): Candidate[] {
  const likeliest = preferring(
    all,
    // Design software writes each factor twice, coded and real.
    ({ sample, phrases }) => !isCoded(role, sample, amongCoded || phrases.some(({ kind }) => kind === 'coded')),
    ({ rank }) => rank > RANK.letter,
    (one) => one.rank > RANK.letter || looksLike(role, one),
    // Where both occur, f is the feed and F the force; d or t the depth and D the diameter.
    ({ heading, rank }) => rank > RANK.letter || /^[a-z]/.test(heading.text) !== (role === 'diameter'),
  );
  return preferring(
    highestRanked(likeliest, ({ rank }) => rank),
    ({ unit }) => !unit || fits(unit, role),
    ({ sample }) => !isNumbered(sample),
  );
}

/** Whether the columns hold the same values in different units, as in "Speed (m/min), Speed (sfm)". */
function isOneInSeveralUnits(role: ColumnRole, all: Candidate[]): boolean {
  const dimension = DIMENSION_OF[role];
  if (!dimension || new Set(all.map(({ unit }) => unit)).size < all.length) return false;
  const inOurs = all.map(({ sample, unit }) => sample.levels.map((level) => convert(level, unit, dimension) ?? NaN));
  return inOurs.every((levels) => inOurs[0].every((level, i) => Math.abs(levels[i] / level - 1) < 0.05));
}

/** The columns to take for a role: one, or several for Ra and Rz. Throws if only the user can decide. */
export function chooseAmong(role: ColumnRole, candidates: Candidate[], amongCoded: boolean): Candidate[] {
  const credible = candidates.filter((one) => one.rank > RANK.guess || valuesSupportGuess(role, one));
  const all = preferring(credible, ({ unit }) => !unit || fits(unit, role));
  const chosen = isRoughness(role)
    ? roughnessColumns(
        preferring(
          all,
          ({ rank }) => rank > RANK.guess,
          ({ sample }) => sample.count > 0,
        ),
      )
    : CONDITION_ROLES.includes(role)
      ? conditionColumns(role, credible, amongCoded)
      : highestRanked(all, ({ rank }) => rank);
  if (chosen && (chosen.length < 2 || isRoughness(role))) return chosen;
  if (chosen && isOneInSeveralUnits(role, chosen)) return chosen.slice(0, 1);
  const names = (chosen ?? all).map(({ index, heading }) => `${index} "${heading.text}"`).join(' and ');
  const several = isRoughness(role) ? `, or ${role}=COLUMN+COLUMN for readings of one cut` : '';
  throw new InputError(`columns ${names} could each be ${role}: choose with --columns ${role}=COLUMN${several}`);
}
