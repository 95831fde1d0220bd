import { newtonsPer } from '../columns.js';
import { readableText } from '../link/readable.js';
import { findSeparator, signsInFront, signsLead } from './text-signs.js';
import { fieldOf, isName, isUnit, scanFields, unitInLabel, wordField, type Field } from './text-tokens.js';

export interface ParsedLine {
  /** Empty for JSON, and for values that came on lines of their own. */
  separator: string;
  decimalMark: string;
  fields: Field[];
  /** An indicator's status says that it is out of its range. */
  overloaded: boolean;
}

const WRAPPED = /^\s*(?:<([^<>]*)>|\[([^[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\})\s*[,;]?\s*$/;
const PLAIN_NUMBER = /^\s*[+-]?\d+(?:[.,](\d+))?\s*$/;
/** Letters and then digits, or hexadecimal: "dev-01", "A1B2", "0x1F". */
const IDENTIFIER = /^\s*(?:0x[\da-f]+|[a-z_][\w.-]*\d[\w.-]*)\s*$/i;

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

/** What stands between two separators is one field, whatever it holds; only labels can make it several. */
function oneField(text: string): Field[] {
  const plain = PLAIN_NUMBER.exec(text);
  if (plain) return [fieldOf(Number(text.replace(',', '.')), plain[1]?.length ?? 0)];
  const all = scanFields(signsInFront(text));
  const numbers = all.filter(({ kind }) => kind === 'number');
  if (!numbers.length) return [all.length ? { ...all[all.length - 1], kind: 'word' } : fieldOf(NaN)];
  if (numbers.length > 1 && numbers.every(({ declared }) => declared)) return numbers;
  // The first value of a line may follow a prefix with a number of its own: "Sample 12: 1.5, 2, 3".
  const last = numbers[numbers.length - 1];
  if (numbers.length > 1) return [(last.declared ?? /^\s*\d+: +\S+$/.test(text)) ? last : fieldOf(NaN)];
  const before = all
    .slice(0, all.indexOf(last))
    .filter(({ kind, text: word }) => kind === 'word' && isName(word ?? ''));
  if (!last.label && before.length) last.label = before.map(({ text: word }) => word).join(' ');
  last.unit ??= unitInLabel(last.label);
  return [last];
}

/** Gives each number the words that stand in fields of their own: its unit after it, its label before it. */
function attachWords(fields: Field[]): void {
  if (!fields.some(({ kind }) => kind === 'word')) return;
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

/** In "1.2 3.4 5.6 kN" the one unit is that of all three. */
function shareUnit(fields: Field[]): void {
  const named = fields.filter(({ unit }) => unit);
  if (named.length !== 1 || !newtonsPer(named[0].unit)) return;
  const numbers = fields.filter(({ kind }) => kind === 'number');
  if (numbers.length === 3 && numbers[1] !== named[0]) for (const field of numbers) field.unit = named[0].unit;
}

/** Beside three plain numbers, "dev-01" is a name, and no label with a number. */
function withoutIdentifiers(parts: string[], labels = false): string[] {
  const namesSomething = (part: string): boolean => IDENTIFIER.test(part) && !(labels && /^[a-z_]+\d\d?$/i.test(part));
  if (!parts.some(namesSomething) || parts.filter((part) => PLAIN_NUMBER.test(part)).length < 3) return parts;
  return parts.map((part) => (namesSomething(part) ? '?' : part));
}

function splitFields(line: string, separator: string): Field[] {
  if (separator === ' ') {
    const signed = /\d[+-](?!\d)/.test(line) && !signsLead(line) ? signsInFront(line) : line;
    return scanFields(withoutIdentifiers(signed.split(' '), true).join(' '));
  }
  // A bar or a dash with spaces around it counts as a field, as any other word between spaces does.
  const apart = !',;\t'.includes(separator) && line.includes(` ${separator.trim()} `);
  const fields: Field[] = [];
  for (const part of withoutIdentifiers(line.trim().split(separator))) {
    if (apart && fields.length) fields.push(wordField(separator, 'attached'));
    fields.push(...oneField(part));
  }
  return fields;
}

/** The general reader of one line, given as Latin-1. Null when it is not text, or is damaged. */
export function parseLine(bytes: string, usualSeparator?: string): ParsedLine | null {
  const text = readableText(bytes)?.replace(/[\u2212\u2013]/g, '-');
  const json = text?.trimStart().startsWith('{') && parseJson(text);
  if (json) return { separator: '', decimalMark: '.', fields: json, overloaded: false };
  const checked = text === undefined ? null : withoutChecksum(text);
  if (checked === null) return null;
  const line = (WRAPPED.exec(checked)?.slice(1).find(Boolean) ?? checked)
    .replace(/^[>$@](?! )|^\||["']/g, '')
    .replace(/([:=]) *\[([^[\]]*)\]/, '$1$2')
    .replace(/[,;|]\s*$/, '');
  const separator = findSeparator(line, usualSeparator);
  if (separator === undefined) return null;

  const fields = splitFields(line, separator);
  const overloaded = fields.some(({ text: word }) => word === 'OL');
  attachWords(fields);
  shareUnit(fields);
  // An indicator's status letter is a space while all is well, so words at the end come and go.
  while (separator === ' ' && fields.at(-1)?.kind === 'word' && !fields.at(-1)?.label) fields.pop();
  return { separator, decimalMark: separator !== ',' && line.includes(',') ? ',' : '.', fields, overloaded };
}
