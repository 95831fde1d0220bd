import { separatorOf } from '../../../common/number-lines.js';

// A dash may be a separator, the sign of the number after it, or the sign of the number before it.
const DASH = ' - ';
const SIGN_BEHIND = /(\d[\d.,]*)([+-])(?=[\s\p{L}]|$)/gu;

/** Undefined when the line can be read in two ways that differ in sign. */
export function findSeparator(line: string, usual: string | undefined): string | undefined {
  for (const mark of '|&') if (line.indexOf(mark) !== line.lastIndexOf(mark)) return mark;
  const lone = /^[^:/]*\d *([:/])/.exec(line)?.[1];
  const parts = lone ? line.split(lone) : [];
  if (parts.length > 2 && parts.every((part) => /^ *[+-]?\d+(\.\d+)? *$/.test(part))) return lone;
  const separator = separatorOf(line.includes(',') ? line.replace(/ *([=:]) */g, '$1') : line);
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

/**
 * Whether signs come before their numbers. In "  12.5-   3.1" the minus could belong to either; field widths decide.
 */
export function signsLead(line: string): boolean {
  if (/(^|[^\d.,])[+-] *\d/.test(line.replace(/e[+-]/gi, ''))) return true;
  const ends = [...line.matchAll(/[\d.,]+/g)].map((match) => match.index + match[0].length);
  const widths = ends.slice(1).map((end, i) => end - ends[i]);
  if (/[+-]\s*$/.test(line) || widths.some((width) => width !== widths[0])) return false;
  return line.startsWith(' ') ? ends[0] === widths[0] : !/^\d/.test(line) && /\d$/.test(line);
}

export const signsInFront = (text: string): string => text.replace(SIGN_BEHIND, '$2$1');
