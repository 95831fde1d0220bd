import { DIMENSIONS, isUnit, unitName, worthOf, type Dimension } from '../common/units.js';
import { wordsOf, type Heading, type Label } from './headings.js';
import { CUTTING_FORCE, QUALIFIERS, type Subject } from './names.js';
import { isForceAxis, isRoughness, keysOf, mentions, phrasesOf, SUBJECTS, type Phrase } from './vocabulary.js';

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

/** People call both of each pair by one name, so the unit decides. */
export const TWINS: Partial<Record<Subject, Subject>> = {
  speed: 'rpm',
  rpm: 'speed',
  feed: 'feedPerMinute',
  feedPerMinute: 'feed',
};

/** How surely a heading names its subject. Of several columns, the surest is taken. */
export const RANK = { name: 6, qualified: 5, thrust: 4, afterCuttingForce: 3, letter: 2, guess: 1 };

export interface Meaning {
  subject: Subject;
  rank: number;
  unit: string;
  phrases: Phrase[];
  /** Words above and beside the name that say nothing known, such as "dry". */
  unexplained: string;
}

const COMPUTED = keysOf(QUALIFIERS.computed);
const CUTTING_FORCES = keysOf(CUTTING_FORCE);

export function fits(unit: string, subject: Subject | undefined): boolean {
  const dimension = subject && DIMENSION_OF[subject];
  return !!dimension && worthOf(DIMENSIONS[dimension].units, unit) !== undefined;
}

/** A "speed" in rpm is the spindle's, and a "feed" in mm/min is that per minute. */
export const subjectIn = <S extends Subject>(unit: string, subject: S): S =>
  !fits(unit, subject) && fits(unit, TWINS[subject]) ? (TWINS[subject] as S) : subject;

const measures = (aside: string, subject: Subject): boolean =>
  fits(unitName(aside), subject) || fits(unitName(aside), TWINS[subject]);

/** In "Depth (ap)" and "Ra (mean)" the brackets hold no unit. */
const describes = (aside: string, subject: Subject): boolean =>
  !measures(aside, subject) && !(aside.includes('/') && isUnit(aside)) && !!phrasesOf(wordsOf(aside), subject);

const wordsIn = (labels: readonly Label[], subject: Subject): string[] =>
  labels.flatMap(({ name, asides }) => [name, ...asides.filter((one) => describes(one, subject))].flatMap(wordsOf));

function rankOf(phrases: Phrase[], subject: Subject): number {
  const has = (kind: Phrase['kind']): boolean => phrases.some((phrase) => phrase.kind === kind);
  const names = phrases.filter(({ kind }) => kind === 'names');
  if (!names.length) {
    if (isForceAxis(subject)) return !has('letters') ? 0 : subject === 'fx' ? RANK.thrust : RANK.letter;
    const symbols = phrases.filter(({ kind }) => kind === 'letters' || kind === 'guesses');
    return symbols.length !== 1 || has('stray') ? 0 : has('letters') ? RANK.letter : RANK.guess;
  }
  // Labs disagree on the axes, so in "Feed force Fx" the words decide. "Cutting force" is also said of all three.
  if (has('axis')) {
    if (names.every(({ key }) => key.length <= 2)) return 0;
    return names.every(({ key }) => CUTTING_FORCES.has(key)) ? RANK.letter : RANK.name;
  }
  if (isForceAxis(subject) && has('beside') && names.every(({ key }) => key.length <= 2)) return RANK.afterCuttingForce;
  return phrases.every(({ kind }) => ['names', 'letters', 'guesses'].includes(kind)) ? RANK.name : RANK.qualified;
}

/** A group's unit is for the columns that it suits, unless the group is about something else. */
function groupUnit(groups: readonly Label[], subject: Subject): string | undefined {
  const isAbout = (name: string, one: Subject): boolean =>
    !!phrasesOf(wordsOf(name), one)?.some(({ kind }) => kind === 'names' || kind === 'beside');
  for (const { name, asides } of groups.toReversed()) {
    const unit = asides.findLast(isUnit);
    if (!unit) continue;
    if (isAbout(name, subject)) return unit;
    if (measures(unit, subject) && !SUBJECTS.some((other) => isAbout(name, other))) return unit;
  }
  return undefined;
}

function unitAmong(labels: readonly Label[], start: number, subject: Subject): string {
  if (!DIMENSION_OF[subject]) return '';
  const asides = labels.slice(start).flatMap((label) => label.asides);
  const unit =
    asides.find((aside) => measures(aside, subject)) ??
    asides.findLast((aside) => !describes(aside, subject)) ??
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
  if (rank <= RANK.letter && !isForceAxis(subject) && unit && isUnit(unit) && !measures(unit, subject)) return [];
  if (rank <= RANK.letter && subject === 'force' && !fits(unit, subject)) return [];
  const others = [
    ...labels.slice(0, start).map(({ name }) => name),
    ...own.flatMap(({ asides }) =>
      asides.filter((one) => !describes(one, subject) && (!isUnit(one) || /^min/i.test(one))),
    ),
  ].flatMap(wordsOf);
  if ((isRoughness(subject) || DIMENSION_OF[subject] === 'force') && mentions(others, COMPUTED)) return [];
  return [{ subject: subjectIn(unit, subject), rank, unit, phrases, unexplained: others.join(' ') }];
}

/** "SFM" or "mm/rev" as the whole heading. A bare length, or a unit after an unknown name, is only a guess. */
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
  // The name is the longest run of rows, up from the lowest, that makes sense as one. The rows above it are groups.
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

/** The unit of a column that is taken as the subject, whatever its name says. */
export function unitOf(heading: Heading, subject: Subject): string {
  const start = Math.max(
    0,
    heading.labels.findLastIndex(({ name }) => name),
  );
  return meaningAs(heading, subject)?.unit ?? unitAmong(heading.labels, start, subject);
}

/** Of the things that have the highest rank, all. */
export function surest<T>(all: readonly T[], rank: (one: T) => number): T[] {
  const highest = all.reduce((best, one) => Math.max(best, rank(one)), 0);
  return all.filter((one) => highest > 0 && rank(one) === highest);
}
