import { InputError } from '../common/errors.js';
import { isUnit, unitName } from '../common/units.js';

export interface Heading {
  text: string;
  /** The name without its unit, case, spaces and punctuation; and each part of a name such as "Feed, f" or "Depth (ap)". */
  keys: string[];
  unit: string;
}

const keyOf = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

export const FORCE_NAMES = {
  fx: ['fx', 'fp', 'passiveforce', 'radialforce', 'forcex', 'xforce', 'passivkraft', 'radialkraft', 'passive'],
  fy: ['fy', 'ff', 'feedforce', 'axialforce', 'forcey', 'yforce', 'vorschubkraft', 'axialkraft'],
  fz: [
    'fz',
    'fc',
    'mainforce',
    'cuttingforce',
    'maincuttingforce',
    'tangentialforce',
    'forcez',
    'zforce',
    'schnittkraft',
    'hauptschnittkraft',
    'main',
  ],
};

/** Splits "Ra (um)", "Fz [N]", "Zeit / s" and "feed_mm_rev" into name and unit. `unitBelow` comes from a row of units. */
export function readHeading(cell: string, unitBelow = ''): Heading {
  const text = cell.normalize('NFKC').replace(/^#/, '').trim();
  let name = text;
  let unit = '';
  const bracketed = /^(.*\S)\s*[([]([^()[\]]*)[)\]]$/.exec(text.slice(0, 200));
  if (bracketed) [, name, unit] = bracketed;
  else {
    for (const { index, 0: gap } of text.slice(0, 200).matchAll(/\s+in\s+|\s*[/,]\s*|[\s_]+/g)) {
      if (!index || !isUnit(text.slice(index + gap.length))) continue;
      [name, unit] = [text.slice(0, index), text.slice(index + gap.length)];
      break;
    }
  }
  const words = name.split(/[\s,()[\]]+/).filter(Boolean);
  const last = words.at(-1) ?? '';
  const parts = words.length > 1 && last.length <= 2 ? [`${keyOf(words.slice(0, -1).join(''))} ${keyOf(last)}`] : [];
  const symbol = unit && !isUnit(unit) && unit.length <= 2 ? [`${keyOf(name)} ${keyOf(unit)}`] : [];
  const stated = unitName(unit || unitBelow);
  return { text, keys: [keyOf(name), ...parts, ...symbol], unit: stated === '-' ? '' : stated };
}

/** Whether the heading is one of these names, or two of them side by side, as in "Cutting speed Vc". */
export const isNamed = ({ keys }: Heading, names: readonly string[]): boolean =>
  keys.some((key) => key.split(' ').every((part) => names.includes(part)));

/** In "Depth (ap)" the brackets hold a symbol and no unit. */
export const unitOf = (heading: Heading, names: readonly string[]): string =>
  names.includes(heading.unit) && !isUnit(heading.unit) ? '' : heading.unit;

export const listHeadings = (headings: readonly Heading[]): string =>
  headings.flatMap(({ text }, i) => (text && i < 40 ? `${i} "${text.slice(0, 40)}"` : [])).join(', ');

/** The column that the user means by a name, or by a number from 0. */
export function chosenColumn(headings: readonly Heading[], wanted: string | number, columnCount: number): number {
  const tests = [
    ({ text }: Heading) => text === wanted,
    ({ text }: Heading) => text.toLowerCase() === String(wanted).toLowerCase(),
    ({ keys }: Heading) => keys[0] !== '' && keys[0] === keyOf(String(wanted)),
  ];
  if (/^\d+$/.test(String(wanted))) {
    if (Number(wanted) < columnCount) return Number(wanted);
    throw new InputError(`there is no column ${wanted}: the ${columnCount} columns count from 0`);
  }
  for (const test of tests) {
    const matches = headings.flatMap((heading, i) => (test(heading) ? i : []));
    if (matches.length === 1) return matches[0];
    if (matches.length)
      throw new InputError(`columns ${matches.join(' and ')} are both named "${wanted}": choose one by its number`);
  }
  throw new InputError(
    `no column is named "${wanted}"; the columns are: ${listHeadings(headings) || 'unnamed, so use numbers from 0'}`,
  );
}
