import { groupBy } from '../../common/collections.js';
import { InputError } from '../../common/errors.js';
import { extent, mean } from '../../common/numbers.js';
import { wordsOf, type Heading } from '../headings.js';
import { meaningAs, type Meaning } from '../meaning.js';
import { QUALIFIERS } from '../names.js';
import { keysOf, mentions, phrasesOf } from '../phrases.js';
import type { Sample } from './sample.js';

type Named = Meaning & { index: number; sample: Sample };

const MEANS = keysOf(`${QUALIFIERS.mean}, mean ra, ra mean, ra avg, average ra, mean rz, rz mean, rz avg, average rz`);
const COMPUTED = keysOf(QUALIFIERS.computed);
/** Columns whose medians differ by more than this factor cannot be readings of the same surfaces. */
const MOST_APART = 2;
/** Relative distance from the mean: SCATTER for readings of one surface, ROUNDING for a rounded copy of the mean. */
const SCATTER = 0.4;
const ROUNDING = 0.02;

const isMean = ({ phrases }: Named): boolean => phrases.some(({ key }) => MEANS.has(key));
const isReading = ({ phrases }: Meaning): boolean => phrases.some(({ kind }) => kind === 'reading');
const nameOf = ({ phrases }: Named): string => phrases.map(({ key }) => key).join(' ');

/** Whether in most rows the column lies within a share of the others' mean. */
function follows(one: Sample, others: readonly Sample[], share: number): boolean {
  const misses = one.byRow.flatMap((value, row) => {
    const values = others.map(({ byRow }) => byRow[row]).filter(Number.isFinite);
    return values.length && value ? Math.abs(value / mean(values) - 1) : [];
  });
  return misses.length > 0 && misses.filter((miss) => miss < share).length >= 0.8 * misses.length;
}

function liesApart(all: readonly Named[]): boolean {
  const [low, high] = extent(all.map(({ sample }) => sample.median));
  return high > MOST_APART * low && !all.every(({ unit }) => unit && all.some((other) => other.unit !== unit));
}

/** Chooses the columns of a cut's readings, or the column of their mean if there is one. Null when that is unclear. */
export function roughnessColumns<T extends Named>(all: T[]): T[] | null {
  const readings = all.filter(isReading);
  const means = all.filter((one) => isMean(one) && !isReading(one));
  const plain = all.filter((one) => !isMean(one) && !isReading(one));
  // "Ra" under "dry" and under "wet" are two surfaces.
  const alike = [...groupBy(all, nameOf).values()];
  if (alike.some((same) => new Set(same.map(({ unexplained }) => unexplained)).size > 1)) return null;
  if (means.length) return means.length === 1 ? means : null;
  if (new Set(plain.map(nameOf)).size > 1) return null;
  if (plain.length === 1 && readings.length) {
    // In "Ra1, Ra2, Ra" the plain Ra is the mean; in "Ra, Ra2, Ra3" and "Ra, Ra.1, Ra.2" it is the first reading.
    const samples = readings.map(({ sample }) => sample);
    const [{ index, sample }] = plain;
    if (index > readings[0].index || follows(sample, samples, ROUNDING) || !follows(sample, samples, SCATTER))
      return plain;
  }
  return liesApart(all) ? null : all;
}

function isNamelessReading({ text }: Heading): boolean {
  const phrases = phrasesOf(wordsOf(text), 'ra');
  return /^unnamed: \d+$/i.test(text) || !!phrases?.every(({ kind }) => kind === 'reading');
}

/**
 * Further readings to the right of a single Ra column: columns with similar values, headed "2nd reading" or nothing (a
 * merged heading saved as CSV).
 */
export function unnamedReadings(index: number, headings: readonly Heading[], samples: readonly Sample[]): number[] {
  const found: number[] = [];
  for (let next = index + 1; next < headings.length && isNamelessReading(headings[next]); next++) {
    // Readings can lie far apart, so from the third on each is compared with the mean of all.
    const others = (found.length ? [index, ...found, next] : [index]).map((one) => samples[one]);
    if (!follows(samples[next], others, SCATTER)) break;
    found.push(next);
  }
  const readings = found.map((next) => samples[next]);
  const isTheirMean =
    found.some((next) => headings[next].text) && found.length > 1 && follows(samples[index], readings, ROUNDING);
  return isTheirMean ? [] : found;
}

/**
 * Throws if a reading column may have been missed, or if the columns belong to two tables side by side. Either would
 * give a wrong mean that looks right.
 */
export function checkReadings(
  taken: readonly number[],
  unused: readonly number[],
  feed: number | undefined,
  headings: readonly Heading[],
  samples: readonly Sample[],
): void {
  const lone = taken.length === 1 && meaningAs(headings[taken[0]], 'ra');
  if (taken.length < 2 && !(lone && isReading(lone))) return;
  const isMissed = (index: number): boolean => {
    const words = wordsOf(headings[index].text);
    const readings = taken.map((one) => samples[one]);
    return words[0] === 'ra' && !mentions(words, COMPUTED) && follows(samples[index], readings, SCATTER);
  };
  const missed = unused.find(isMissed);
  const [first, last] = extent(taken);
  const second = unused.find(
    (index) => index > first && index < last && feed !== undefined && headings[index].text === headings[feed].text,
  );
  if (missed === undefined && second === undefined) return;
  const cause =
    missed === undefined
      ? `column ${second} is a second feed, so the columns of Ra may be of different cuts`
      : `column ${missed} "${headings[missed].text}" may be one more reading of Ra`;
  const likely = missed === undefined ? [first] : [...taken, ...unused.filter(isMissed)].sort((a, b) => a - b);
  throw new InputError(`${cause}: say which to take, such as with --columns ra=${likely.join('+')}`);
}
