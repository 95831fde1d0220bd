import { DIMENSIONS, isUnit, unitName, conversionFactor, type Dimension } from '../common/units.js';
import { wordsOf, type Heading, type Label } from './headings.js';
import { CUTTING_FORCE, QUALIFIERS, type Subject } from './names.js';
import { isForceAxis, isRoughness, keysOf, mentions, phrasesOf, SUBJECTS, type Phrase } from './phrases.js';

export const DIMENSION_OF: Partial<Record<Subject, Dimension>> = {
  speed: 'speed',
  rpm: 'rpm',
  feed: 'feed',
  feedPerMinute: 'feedPerMinute',
  depth: 'length',
  diameter: 'length',
  noseRadius: 'length',
  rake: 'angle',
  fx: 'force',
  fy: 'force',
  fz: 'force',
  force: 'force',
  ra: 'roughness',
  rz: 'roughness',
  speedRecommended: 'speed',
  feedRecommended: 'feed',
  depthRecommended: 'length',
  stepover: 'length',
  scallopWidth: 'length',
  scallopHeight: 'length',
};

/** Pairs that people call by the same name, so the unit decides which is meant. */
export const CONFUSED_WITH: Partial<Record<Subject, Subject>> = {
  speed: 'rpm',
  rpm: 'speed',
  feed: 'feedPerMinute',
  feedPerMinute: 'feed',
};

/** How clearly a heading names its subject. Of several columns, the one with the highest rank is taken. */
export const RANK = { name: 6, qualified: 5, thrust: 4, afterCuttingForce: 3, letter: 2, guess: 1 };

export interface Meaning {
  subject: Subject;
  rank: number;
  unit: string;
  phrases: Phrase[];
  /** Unrecognised words above and beside the name, such as "dry". */
  unexplained: string;
}

const COMPUTED = keysOf(QUALIFIERS.computed);
const CUTTING_FORCES = keysOf(CUTTING_FORCE);

export function fits(unit: string, subject: Subject | undefined): boolean {
  const dimension = subject && DIMENSION_OF[subject];
  return !!dimension && conversionFactor(DIMENSIONS[dimension].units, unit) !== undefined;
}

/** Corrects the subject by its unit: a "speed" in rpm is `rpm`, and a "feed" in mm/min is `feedPerMinute`. */
export const subjectIn = <S extends Subject>(unit: string, subject: S): S =>
  !fits(unit, subject) && fits(unit, CONFUSED_WITH[subject]) ? (CONFUSED_WITH[subject] as S) : subject;

const isUnitOf = (annotation: string, subject: Subject): boolean =>
  fits(unitName(annotation), subject) || fits(unitName(annotation), CONFUSED_WITH[subject]);

/** Whether an annotation describes the subject instead of giving a unit, as in "Depth (ap)" and "Ra (mean)". */
const describes = (annotation: string, subject: Subject): boolean =>
  !isUnitOf(annotation, subject) &&
  !(annotation.includes('/') && isUnit(annotation)) &&
  !!phrasesOf(wordsOf(annotation), subject);

const wordsIn = (labels: readonly Label[], subject: Subject): string[] =>
  labels.flatMap(({ name, annotations }) =>
    [name, ...annotations.filter((one) => describes(one, subject))].flatMap(wordsOf),
  );

function rankOf(phrases: Phrase[], subject: Subject): number {
  const has = (kind: Phrase['kind']): boolean => phrases.some((phrase) => phrase.kind === kind);
  const names = phrases.filter(({ kind }) => kind === 'names');
  if (!names.length) {
    if (isForceAxis(subject)) return !has('letters') ? 0 : subject === 'fx' ? RANK.thrust : RANK.letter;
    const symbols = phrases.filter(({ kind }) => kind === 'letters' || kind === 'guesses');
    return symbols.length !== 1 || has('stray') ? 0 : has('letters') ? RANK.letter : RANK.guess;
  }
  // Labs name the axes differently, so in "Feed force Fx" the words decide. "Cutting force" can mean any axis.
  if (has('axis')) {
    if (names.every(({ key }) => key.length <= 2)) return 0;
    return names.every(({ key }) => CUTTING_FORCES.has(key)) ? RANK.letter : RANK.name;
  }
  if (isForceAxis(subject) && has('beside') && names.every(({ key }) => key.length <= 2)) return RANK.afterCuttingForce;
  return phrases.every(({ kind }) => ['names', 'letters', 'guesses'].includes(kind)) ? RANK.name : RANK.qualified;
}

/** The unit in a group heading above the column, if it suits the subject and the group names no other subject. */
function groupUnit(groups: readonly Label[], subject: Subject): string | undefined {
  const isAbout = (name: string, one: Subject): boolean =>
    !!phrasesOf(wordsOf(name), one)?.some(({ kind }) => kind === 'names' || kind === 'beside');
  for (const { name, annotations } of groups.toReversed()) {
    const unit = annotations.findLast(isUnit);
    if (!unit) continue;
    if (isAbout(name, subject)) return unit;
    if (isUnitOf(unit, subject) && !SUBJECTS.some((other) => isAbout(name, other))) return unit;
  }
  return undefined;
}

function unitAmong(labels: readonly Label[], start: number, subject: Subject): string {
  if (!DIMENSION_OF[subject]) return '';
  const annotations = labels.slice(start).flatMap((label) => label.annotations);
  const unit =
    annotations.find((annotation) => isUnitOf(annotation, subject)) ??
    annotations.findLast((annotation) => !describes(annotation, subject)) ??
    groupUnit(labels.slice(0, start), subject);
  return unitName(unit ?? '');
}

function meaningFrom(labels: readonly Label[], start: number, subject: Subject): Meaning[] {
  const own = labels.slice(start);
  const phrases = phrasesOf(wordsIn(own, subject), subject);
  const rank = phrases ? rankOf(phrases, subject) : 0;
  if (!phrases || !rank) return [];
  const unit = unitAmong(labels, start, subject);
  // "t (s)" is no depth, and "F" without newtons no force.
  if (rank <= RANK.letter && !isForceAxis(subject) && unit && isUnit(unit) && !isUnitOf(unit, subject)) return [];
  if (rank <= RANK.letter && subject === 'force' && !fits(unit, subject)) return [];
  const others = [
    ...labels.slice(0, start).map(({ name }) => name),
    ...own.flatMap(({ annotations }) =>
      annotations.filter((one) => !describes(one, subject) && (!isUnit(one) || /^min/i.test(one))),
    ),
  ].flatMap(wordsOf);
  if ((isRoughness(subject) || DIMENSION_OF[subject] === 'force') && mentions(others, COMPUTED)) return [];
  return [{ subject: subjectIn(unit, subject), rank, unit, phrases, unexplained: others.join(' ') }];
}

/**
 * The meaning of a heading that is only a unit, such as "SFM". A length, or a unit after an unknown name, is a guess.
 */
function meaningOfUnit({ labels, unit }: Heading): Meaning[] {
  const named = labels.some(({ name }) => name);
  const subject = (['speed', 'rpm', 'feedPerMinute', 'depth', 'ra', 'feed'] as const).find((one) =>
    one === 'depth' ? fits(unit, one) && (unit === 'mm' || !fits(unit, 'ra')) : fits(unit, one),
  );
  const vague = subject === 'depth' || subject === 'ra';
  const isFactorLetter = subject === 'depth' && labels.some(({ name }) => /^([ABC]|[Xx][123])$/.test(name));
  if (!subject || (named && vague && !isFactorLetter)) return [];
  return [{ subject, rank: named || vague ? RANK.guess : RANK.letter, unit, phrases: [], unexplained: '' }];
}

function interpret(heading: Heading): Meaning[] {
  const { labels } = heading;
  // The name is the longest run of header rows, ending at the lowest, that can be read as one. Rows above are groups.
  for (const start of labels.keys()) {
    const meanings = SUBJECTS.flatMap((subject) => meaningFrom(labels, start, subject));
    if (meanings.length) return meanings;
    if (labels.slice(start + 1).every(({ name }) => !name)) break;
  }
  return meaningOfUnit(heading);
}

const known = new WeakMap<Heading, Meaning[]>();

/** All that a heading can mean: "D" is a depth or a diameter. */
export function meaningsOf(heading: Heading): Meaning[] {
  const meanings = known.get(heading) ?? interpret(heading);
  known.set(heading, meanings);
  return meanings;
}

export const meaningAs = (heading: Heading, subject: Subject): Meaning | undefined =>
  meaningsOf(heading).find((meaning) => meaning.subject === subject);

/** The column's unit when it is used as `subject`, even if its name says otherwise. */
export function unitOf(heading: Heading, subject: Subject): string {
  const start = Math.max(
    0,
    heading.labels.findLastIndex(({ name }) => name),
  );
  return meaningAs(heading, subject)?.unit ?? unitAmong(heading.labels, start, subject);
}

/** All the items that share the highest rank, if that is above 0. */
export function highestRanked<T>(all: readonly T[], rank: (one: T) => number): T[] {
  const highest = all.reduce((best, one) => Math.max(best, rank(one)), 0);
  return all.filter((one) => highest > 0 && rank(one) === highest);
}
