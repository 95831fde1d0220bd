import { separatorOf } from '../../common/number-lines.js';
import { readableText } from '../link/readable.js';
import { fieldOf, isName, isUnit, scanFields, unitInLabel, wordField, type Field } from './text-tokens.js';

export interface ParsedLine {
  /** Empty for JSON, and for values that came on lines of their own. */
  separator: string;
  decimalMark: string;
  fields: Field[];
  /** An indicator's status says that it is out of its range. */
  overloaded: boolean;
}

const DASH = ' - ';
const WRAPPED = /^\s*(?:<([^<>]*)>|\[([^[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\})\s*[,;]?\s*$/;
const SIGN_BEHIND = /(\d[\d.,]*)([+-])(?=[\s\p{L}]|$)/gu;

function jsonFields(value: unknown, label: string | null): Field[] {
  if (typeof value === 'object' && value !== null) {
    const fields = Object.entries(value).flatMap(([key, inner]) => jsonFields(inner, label ? `${label}.${key}` : key));
    const { unit } = value as { unit?: unknown };
    if (typeof unit === 'string') for (const field of fields) field.unit ??= unit;
    return fields;
  }
  const printed = typeof value === 'string' ? oneField(value)[0] : null;
  const field =
    printed ?? (typeof value === 'boolean' ? wordField('') : fieldOf(typeof value === 'number' ? value : NaN));
  return [{ ...field, label, declared: true, decimals: -1, unit: field.unit ?? unitInLabel(label) }];
}

function parseJson(line: string): Field[] | null {
  try {
    return jsonFields(JSON.parse(line.replace(/,\s*$/, '')), null);
  } catch {
    // Not quite JSON, such as Python's own way to print a dictionary, is still labels and numbers.
    return null;
  }
}

/** A sentence in the manner of NMEA, "$...*5C", has an exclusive-or of its bytes. Null when that does not match. */
function withoutChecksum(line: string): string | null {
  const [, body, sum] = /^\$(.*)\*([\da-f]{2})\s*$/i.exec(line) ?? [];
  if (!sum) return line;
  return Buffer.from(body).reduce((xor, byte) => xor ^ byte, 0) === parseInt(sum, 16) ? body : null;
}

/** Undefined when the line can be read in two ways that differ in sign. */
function findSeparator(line: string, usual: string | undefined): string | undefined {
  if (line.includes('|')) return '|';
  const lone = /^[^:/]*\d *([:/])/.exec(line)?.[1];
  const parts = lone ? line.split(lone) : [];
  if (parts.length > 2 && parts.every((part) => /^ *[+-]?\d+(\.\d+)? *$/.test(part))) return lone;
  const separator = separatorOf(line.replace(/ *([=:]) */g, '$1'));
  const dashed = line.split(DASH);
  if (
    separator !== ' ' ||
    dashed.length < 3 ||
    !dashed.every((part) => /^[^+-]?\S*\d\D*$/.test(part.replace(/: /, ':')))
  )
    return separator;
  // Fields of fixed width keep their first place for the sign, so they never start with a digit or a letter.
  if (/^[ +]/.test(line)) return separator;
  return line.startsWith('-') && !line.includes('- -') ? usual : DASH;
}

/** In "  12.5-   3.1" the sign is the first place of the next field, or the last of this one: the widths tell. */
function signsLead(line: string): boolean {
  if (/(^|[^\d.,])[+-] *\d/.test(line.replace(/e[+-]/gi, ''))) return true;
  const ends = [...line.matchAll(/[\d.,]+/g)].map((match) => match.index + match[0].length);
  const widths = ends.slice(1).map((end, i) => end - ends[i]);
  if (/[+-]\s*$/.test(line) || widths.some((width) => width !== widths[0])) return false;
  return line.startsWith(' ') ? ends[0] === widths[0] : !/^\d/.test(line) && /\d$/.test(line);
}

const signsInFront = (text: string): string => text.replace(SIGN_BEHIND, '$2$1');

/** What stands between two separators is one field, whatever it holds; only labels can make it several. */
function oneField(text: string): Field[] {
  const all = scanFields(signsInFront(text));
  const numbers = all.filter(({ kind }) => kind === 'number');
  if (!numbers.length) return [all.length ? { ...all[all.length - 1], kind: 'word' } : fieldOf(NaN)];
  if (numbers.length > 1 && numbers.every(({ declared }) => declared)) return numbers;
  // The first value of a line may follow a prefix with a number of its own: "Sample 12: 1.5, 2, 3".
  const last = numbers[numbers.length - 1];
  if (numbers.length > 1) return [last.label && /[:=]/.test(text) ? last : fieldOf(NaN)];
  const before = all
    .slice(0, all.indexOf(last))
    .filter(({ kind, text: word }) => kind === 'word' && isName(word ?? ''));
  if (!last.label && before.length) last.label = before.map(({ text: word }) => word).join(' ');
  last.unit ??= unitInLabel(last.label);
  return [last];
}

/** Gives each number the words that stand in fields of their own: its unit after it, its label before it. */
function attachWords(fields: Field[]): void {
  const numbers = [...fields.keys()].filter((i) => fields[i].kind === 'number');
  const wordAt = (i: number): Field | undefined => (fields[i]?.kind === 'word' ? fields[i] : undefined);
  if (numbers.every((i) => isUnit(wordAt(i + 1)?.text ?? '')))
    for (const i of numbers) [fields[i].unit, fields[i + 1].kind] = [fields[i + 1].text ?? null, 'attached'];
  // One word before three numbers is a status or a prefix; only a word before each is a label.
  const eachHasOne = numbers.every((i) => fields[i].label ?? wordAt(i - 1)?.label ?? isName(wordAt(i - 1)?.text ?? ''));
  for (const i of numbers) {
    const word = wordAt(i - 1);
    const label = word?.text === '' ? word.label : eachHasOne ? word?.text : null;
    if (!word || !label || fields[i].label) continue;
    Object.assign(fields[i], { label, declared: word.declared, unit: fields[i].unit ?? unitInLabel(label) });
    Object.assign(word, { kind: 'attached', label: null });
  }
}

/** The general reader of one line, given as Latin-1. Null when it is not text, or is damaged. */
export function parseLine(bytes: string, usualSeparator?: string): ParsedLine | null {
  const text = readableText(bytes)?.replace(/[\u2212\u2013]/g, '-');
  const json = text?.trimStart().startsWith('{') && parseJson(text);
  if (json) return { separator: '', decimalMark: '.', fields: json, overloaded: false };
  const checked = text === undefined ? null : withoutChecksum(text);
  if (checked === null) return null;
  const line = (WRAPPED.exec(checked)?.slice(1).find(Boolean) ?? checked)
    .replace(/^[>$@|]+|["']/g, '')
    .replace(/([:=]) *\[([^[\]]*)\]/, '$1$2')
    .replace(/[,;|]\s*$/, '');
  const separator = findSeparator(line, usualSeparator);
  if (separator === undefined) return null;

  const fields =
    separator === ' '
      ? scanFields(/\d[+-](?!\d)/.test(line) && !signsLead(line) ? signsInFront(line) : line)
      : line.trim().split(separator).flatMap(oneField);
  const overloaded = fields.some(({ text: word }) => word === 'OL');
  attachWords(fields);
  // An indicator's status letter is a space while all is well, so words at the end come and go.
  while (separator === ' ' && fields.at(-1)?.kind === 'word' && !fields.at(-1)?.label) fields.pop();
  return { separator, decimalMark: separator !== ',' && line.includes(',') ? ',' : '.', fields, overloaded };
}
