import type { Column } from '../columns.js';

/** One field of a line. */
export interface Field extends Column {
  /** NaN for text, and for a number that the device failed to give. */
  value: number;
  /** Digits after the decimal mark; -1 where that says nothing. */
  decimals: number;
  /** Of a word. */
  text?: string;
  /** Its label has a colon or an equals sign, and so is no accident. */
  declared?: boolean;
}

const WORD = String.raw`[\p{L}_][\p{L}\w.#/]*`;
const BRACKETS = String.raw`(?: *(?:\([^()]*\)|\[[^[\]]*\]))?`;
const UNITS = String.raw`[kKm]?N|daN|[kK][gG][fFs]?|kp|gf?|[lL][bB][sSfF]?|oz|t|mV/V|[mµu]?V|mA|[mµu]?s|°?C|°F|K|%|Nm|Hz|counts?`;
const STATUSES = 'ST|US|OL|GS|NT|OK';
const sticky = (source: string, flags = ''): RegExp => new RegExp(source, `uy${flags}`);

const BLANK = sticky(String.raw`\s+`);
const STAMP = sticky(String.raw`\[?(?:\d{4}-\d\d-\d\d|\d\d?:\d\d:\d\d|\d\d[./]\d\d[./]\d{4})\S*|\[ *[\d.]+\]`);
const STATUS = sticky(String.raw`(?:${STATUSES})(?![\p{L}\d_]| *[:=])`);
/** A label may hold one small number, as in "Load cell 1 output:". */
const LABEL = sticky(
  String.raw`(${WORD}(?: ${WORD}){0,5}(?: #?\d{1,2}(?: ${WORD}){0,5})?${BRACKETS}|\d(?=: )) *(?:=>?|:|->) *`,
);
const NUMBER = sticky(String.raw`([+-]?) *(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?(?![.,\d])`);
const IN_PARENTHESES = sticky(String.raw`\( *(\d+(?:[.,]\d*)?)\)`);
const UNIT = sticky(String.raw`( *)[[(]?(${UNITS})[\])]?(?![\p{L}\d_.]|${BRACKETS} *[:=])`);
/** Any other letters that end a field, such as a status. */
const SUFFIX = sticky(String.raw`()(\p{L}+)(?=\s|$)`);
/** What devices print in place of a number. */
const NO_NUMBER = sticky(
  String.raw`(?:[+-]? ?(?:nan|inf(?:inity)?|ovf|over\w*|under\w*|err\w*|null|none|n/a)\b\S*|[-*#]{2,}\S*)`,
  'i',
);
const NAME = sticky(String.raw`[\p{L}_]+(?:\d{1,2}(?=\s+[-+.\d]))?${BRACKETS}`);
const JUNK = sticky(String.raw`\S+`);
const LABEL_UNIT = /[([] *([^()[\]]+?) *[)\]]$|_(k?N|kgf?|lbf?)$/;
const WHOLE_UNIT = new RegExp(`^(?:${UNITS})$`, 'u');
const WHOLE_STATUS = new RegExp(`^(?:${STATUSES})$`);

export const fieldOf = (value: number, decimals = -1): Field => ({
  kind: 'number',
  label: null,
  unit: null,
  value,
  decimals,
});
export const wordField = (text: string, kind: Column['kind'] = 'word'): Field => ({ ...fieldOf(NaN), kind, text });

/** "Fx (kN)", "Fx[kN]" or "Fx_kN". */
export function unitInLabel(label: string | null): string | null {
  const match = label ? LABEL_UNIT.exec(label) : null;
  return match ? (match[1] ?? match[2]) : null;
}

export const isUnit = (word: string): boolean => WHOLE_UNIT.test(word);
export const isName = (word: string): boolean => /^[\p{L}_]/u.test(word) && !WHOLE_STATUS.test(word);

/**
 * Splits text into numbers, each with its label and unit, and words. Each word that belongs to a number but stands
 * apart from it also gives an `attached` field, so that fields can be counted as the eye counts them.
 */
export function scanFields(text: string): Field[] {
  const fields: Field[] = [];
  let at = 0;
  let label: { text: string; declared: boolean } | null = null;
  const eat = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const add = (field: Field): void => {
    if (label) {
      field.label = label.text;
      field.declared = label.declared;
    }
    label = null;
    fields.push(field);
  };
  const addNumber = (sign: string, digits: string, exponent = ''): void => {
    const written = digits.replace(',', '.');
    const point = written.indexOf('.');
    const field = fieldOf(
      Number(sign + written + exponent),
      exponent ? -1 : point < 0 ? 0 : written.length - point - 1,
    );
    add(field);
    const unit = eat(UNIT) ?? eat(SUFFIX);
    field.unit = unit ? unit[2] : unitInLabel(field.label);
    if (unit?.[1]) fields.push(wordField(unit[2], 'attached'));
  };

  while (at < text.length) {
    if (eat(BLANK)) continue;
    let match: RegExpExecArray | null;
    if ((match = eat(STAMP) ?? eat(STATUS))) add(wordField(match[0]));
    else if (eat(NO_NUMBER)) add(fieldOf(NaN));
    else if ((match = eat(LABEL))) {
      if (label) add(wordField(''));
      for (const word of match[1].split(' ').slice(1)) fields.push(wordField(word, 'attached'));
      label = { text: match[1], declared: true };
    } else if ((match = eat(NUMBER))) addNumber(match[1], match[2], match[3]);
    else if ((match = eat(IN_PARENTHESES))) addNumber('-', match[1]);
    else if ((match = eat(NAME))) {
      if (!label && /[-+.\d]/.test(text[at] ?? '')) label = { text: match[0], declared: false };
      else add(wordField(match[0]));
    } else {
      const junk = eat(JUNK)?.[0] ?? '';
      add(/\d/.test(junk) ? fieldOf(NaN) : wordField(junk));
    }
  }
  if (label) add(wordField(''));
  return fields;
}
