import { InputError } from '../common/errors.js';
import { isUnit, plainLetters, unitName } from '../common/units.js';

/** One cell of a header. */
export interface Label {
  text: string;
  /** The text outside brackets and before a unit. */
  name: string;
  /** The texts in brackets, and a unit that follows the name. */
  annotations: string[];
}

/** All the header cells above one column. */
export interface Heading {
  text: string;
  /** From the top row down. */
  labels: Label[];
  /** The last annotation, taken as a unit without regard to what the column means. */
  unit: string;
}

const SMALL_WORDS = /(?<=[\s_])(?:(?:of|de|da|do|del|della|di|du|la)[\s_]+|[dl]['’])/gi;
/** "A:", "B-" and "R1:", which design-of-experiments software puts before a name. */
const DESIGN_PREFIX = /^(?:Factor \d+ )?(?:[A-H]\s*:|[A-E]\s*[-–]|[RXY]\d\s*[:=–-])\s*(?=\p{L})/u;
/** In "Ra at 10 mm" the millimetres say where the reading was taken. */
const PLACE = /^R[az][\s_]*(?:at|@)?[\s_]*\d+[\s_]*mm$/i;

export const keyOf = (text: string): string =>
  plainLetters(text)
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

export const wordsOf = (text: string): string[] =>
  plainLetters(text.replace(/[⌀∅]/g, 'ø ').replace(/[ºª]/g, ' '))
    .replace(SMALL_WORDS, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
    .toLowerCase()
    .match(/\p{L}+|\p{N}+/gu) ?? [];

function splitUnit(text: string): [name: string, ...unit: string[]] {
  if (text.length > 1 && isUnit(text)) return ['', text];
  if (PLACE.test(text)) return [text];
  for (const { index, 0: gap } of text.matchAll(/\s+(?:in|en|em)\s+|\s*[/,:]\s*|[\s_]+/g)) {
    const rest = text.slice(index + gap.length);
    if (index && isUnit(rest)) return [text.slice(0, index), rest];
  }
  return [text];
}

/** R saves "Speed (m/min)" as "Speed..m.min.". */
const undoRMangling = (text: string): string =>
  text.replace(
    /\.\.(\p{L}+)(?:\.(\p{L}+))?\.$/u,
    (_, above: string, below?: string) => ` (${below ? `${above}/${below}` : above})`,
  );

/** Splits "Ra (um)", "Fz [N]", "Zeit / s", "Feed (f) mm/rev" and "feed_mm_rev" into name and asides. */
export function readLabel(cell: string): Label {
  const text = cell.replaceAll('º', '°').normalize('NFKC').replace(/^#/, '').replace(/\s+/g, ' ').trim();
  const bracketed: string[] = [];
  const outside = undoRMangling(text.slice(0, 200)).replace(/[([{]([^()[\]{}]*)[)\]}]/g, (_, inside: string) => {
    // "(Vc, m/min)" holds two things, and "(mm per rev)" one.
    bracketed.push(...inside.split(/[,;]/).map((one) => one.trim()));
    return ' ';
  });
  const rest = outside.trim().replace(DESIGN_PREFIX, '');
  // In "D: mm" the letter is the name.
  const [name, ...unit] = splitUnit(
    rest.length > 1 && isUnit(rest) && !/^rpm$|^sf|^ip/i.test(rest) ? outside.trim() : rest,
  );
  return { text, name, annotations: [...bracketed, ...unit].filter(Boolean) };
}

/** A cell from a row of units. */
export const unitLabel = (cell: string): Label => ({ text: cell.trim(), name: '', annotations: [cell.trim()] });

export function headingOf(labels: Label[], text: string): Heading {
  const annotations = labels.filter(({ name }) => name).flatMap((label) => label.annotations);
  const unit = unitName(annotations.at(-1) ?? labels.at(-1)?.annotations.at(-1) ?? '');
  return { text, labels, unit: unit === '-' ? '' : unit };
}

/** `unitBelow` comes from a row of units. */
export function readHeading(cell: string, unitBelow = ''): Heading {
  const label = readLabel(cell);
  return headingOf(unitBelow.trim() ? [label, unitLabel(unitBelow)] : [label], label.text);
}

export const listHeadings = (headings: readonly Heading[]): string =>
  headings.flatMap(({ text }, i) => (text && i < 40 ? `${i} "${text.slice(0, 40)}"` : [])).join(', ');

/** The columns that best match a name which the user typed. */
export function columnsNamed(headings: readonly Heading[], wanted: string): number[] {
  const key = keyOf(wanted);
  const tests = [
    ({ text }: Heading) => text === wanted,
    ({ text }: Heading) => text.toLowerCase() === wanted.toLowerCase(),
    ({ labels }: Heading) => key !== '' && labels.some(({ text, name }) => [text, name].map(keyOf).includes(key)),
  ];
  const matches = tests.map((test) => headings.flatMap((heading, i) => (test(heading) ? i : [])));
  return matches.find(({ length }) => length) ?? [];
}

/** The column that the user means by a name, or by a number from 0. */
export function chosenColumn(headings: readonly Heading[], wanted: string | number, columnCount: number): number {
  if (/^\d+$/.test(String(wanted))) {
    if (Number(wanted) < columnCount) return Number(wanted);
    throw new InputError(`there is no column ${wanted}: the ${columnCount} columns count from 0`);
  }
  const matches = columnsNamed(headings, String(wanted));
  if (matches.length === 1) return matches[0];
  if (matches.length)
    throw new InputError(`columns ${matches.join(' and ')} are both named "${wanted}": choose one by its number`);
  throw new InputError(
    `no column is named "${wanted}"; the columns are: ${listHeadings(headings) || 'unnamed, so use numbers from 0'}`,
  );
}

/** Several columns: `Ra1+Ra2`, `4,5,6`, `4-6`, or a name that they share. */
export function chosenColumns(headings: readonly Heading[], wanted: string | number): number[] {
  const text = String(wanted).trim();
  const [, from, to] = /^(\d+)-(\d+)$/.exec(text) ?? [];
  if (to && Number(from) < chosenColumn(headings, to, headings.length))
    return [...headings.keys()].slice(Number(from), Number(to) + 1);
  const named = /^[\d\s+,]+$/.test(text) ? [] : columnsNamed(headings, text);
  if (named.length) return named;
  const parts = text.split(text.includes('+') ? '+' : ',');
  if (parts.length === 1) return [chosenColumn(headings, text, headings.length)];
  return [...new Set(parts.flatMap((part) => chosenColumns(headings, part)))];
}
