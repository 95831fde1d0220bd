import { keyOf, wordsOf } from './headings.js';
import { NAMES, QUALIFIERS, type Names, type Subject } from './names.js';

export type WordKind = keyof Names | Exclude<keyof typeof QUALIFIERS, 'computed'> | 'axis' | 'stray';

export interface Phrase {
  key: string;
  kind: WordKind;
}

const MOST_WORDS = 14;

export const keysOf = (list = ''): Set<string> =>
  new Set(list.split(',').flatMap((name) => (name.trim() ? [keyOf(name), wordsOf(name).join('')] : [])));

export const SUBJECTS = Object.keys(NAMES) as Subject[];
export const isRoughness = (subject: string): subject is 'ra' | 'rz' => subject === 'ra' || subject === 'rz';
export const isForceAxis = (subject: string): boolean => /^f[xyz]$/.test(subject);
const CONDITIONS: Subject[] = ['speed', 'rpm', 'feed', 'feedPerMinute', 'depth', 'diameter', 'noseRadius', 'rake'];

function dictionaryOf(subject: Subject): Map<string, WordKind> {
  const own: Names = NAMES[subject];
  const [condition, roughness, axis] = [CONDITIONS.includes(subject), isRoughness(subject), isForceAxis(subject)];
  // A word in several lists gets the kind of the last one.
  const lists: [WordKind, string | false | undefined][] = [
    ['stray', condition && [...'abcdefghijklmopqrstuvwxyz', subject === 'speed' ? '' : 'n'].join()],
    ['axis', axis && 'fx, fy, fz, fa, fr, ft, fv'],
    ['reading', roughness && QUALIFIERS.reading],
    ['plain', (condition || roughness || axis) && QUALIFIERS.plain],
    ['mean', (roughness || axis || subject === 'force') && QUALIFIERS.mean],
    ['coded', condition && QUALIFIERS.coded],
    ['beside', own.beside],
    ['guesses', own.guesses],
    ['letters', own.letters],
    ['names', own.names],
  ];
  return new Map(lists.flatMap(([kind, list]) => [...keysOf(list || '')].map((key) => [key, kind] as const)));
}

const dictionaries = new Map<Subject, Map<string, WordKind>>();

function kindOf(key: string, subject: Subject): WordKind | undefined {
  const dictionary = dictionaries.get(subject) ?? dictionaryOf(subject);
  dictionaries.set(subject, dictionary);
  if (isRoughness(subject) && /^[a-z]?\d{1,3}$/.test(key)) return 'reading';
  if (CONDITIONS.includes(subject) && /^(x|c|factor)\d{1,2}$/.test(key)) return 'plain';
  return dictionary.get(key);
}

/** The words as phrases that may describe the subject, longest first; null when a word is left over. */
export function phrasesOf(words: readonly string[], subject: Subject): Phrase[] | null {
  if (!words.length) return [];
  for (let length = words.length > MOST_WORDS ? 0 : words.length; length > 0; length--) {
    const key = words.slice(0, length).join('');
    const kind = kindOf(key, subject);
    if (!kind) continue;
    // No backtracking to shorter phrases: it could take very long, and would gain nothing.
    const rest = phrasesOf(words.slice(length), subject);
    return rest && [{ key, kind }, ...rest];
  }
  return null;
}

/** Whether one of the words, or two in a row, is among the keys. */
export const mentions = (words: readonly string[], keys: Set<string>): boolean =>
  words.some((word, i) => keys.has(word) || keys.has(word + (words[i + 1] ?? '')));
