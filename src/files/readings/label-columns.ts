import { InputError } from '../../common/errors.js';
import { readQuantity } from '../cells.js';
import { chosenColumn, keyOf, listHeadings, wordsOf, type Heading } from '../headings.js';
import { meaningAs } from '../meaning.js';
import { keysOf } from '../phrases.js';

const PART = 'part, piece, workpiece, teil, werkstück, peça, pieza, pièce, pezzo, parça';
const NUMBER = 'number, no, nr, n, num, id, nummer, número, numéro, numarası';
const withNumbers = (names: string): string =>
  names
    .split(',')
    .flatMap((name) => [name, ...NUMBER.split(',').flatMap((number) => [`${name} ${number}`, `${number} ${name}`])])
    .join();

/** The names of the columns that say what was measured. A later list counts only if no column is in an earlier one. */
const NAMES = {
  // A bare "No." is missing on purpose: it usually counts the rows.
  part: [`${withNumbers(PART)}, teilenummer, teile nr`, 'number, serial, serial number, serial no'],
  surface: [
    'surface, surface name, operation, feature, fläche, oberfläche, merkmal, superfície, yüzey',
    'position, location, messstelle',
  ],
  machine: ['machine, lathe, maschine, máquina, macchina, makine'],
  lot: [withNumbers('lot, los, lote, lotto'), withNumbers('batch, charge, chargen, parti')],
  unit: [
    'ra unit, ra units, unit ra',
    'unit, units, uom, unit of measure, einheit, unidade, unidad, unité, unità, birim',
  ],
  note: ['note, notes, remark, remarks, comment, comments, bemerkung, nota, remarque'],
};

export type LabelRole = keyof typeof NAMES;
const LABEL_ROLES = Object.keys(NAMES) as LabelRole[];
export type LabelColumns = Partial<Record<LabelRole, number>>;

const KEYS = new Map(LABEL_ROLES.map((role) => [role, NAMES[role].map((list) => keysOf(list))]));

const isAmong = (keys: Set<string>, name: string): boolean => keys.has(keyOf(name)) || keys.has(wordsOf(name).join(''));

export const headsParts = (cell = ''): boolean => !!KEYS.get('part')?.some((keys) => isAmong(keys, cell));

/** The "seat" of "Ra seat". The daemon refuses it if the part has no such surface. */
export function surfaceNamedBy(heading: Heading, role: 'ra' | 'rz'): string | undefined {
  const name = heading.labels.findLast((label) => label.name)?.name.trim() ?? '';
  const [, after, before] = new RegExp(`^${role}[\\s_:-]+(.+)|(.+?)[\\s_:-]+${role}$`, 'i').exec(name) ?? [];
  return meaningAs(heading, role) ? undefined : (after ?? before);
}

function namedColumns(role: LabelRole, headings: readonly Heading[]): number[] {
  // Rows above the name may be a form's title or groups.
  const names = headings.map(({ labels }) => labels.findLast(({ name }) => name)?.name ?? '');
  const found = KEYS.get(role)?.map((keys) => names.flatMap((name, i) => (isAmong(keys, name) ? i : [])));
  return found?.find(({ length }) => length) ?? [];
}

/** Finds the columns of the part, the surface and so on: first by the user's choices, then by their usual names. */
export function labelColumns(headings: readonly Heading[], choices: Partial<Record<LabelRole, string>>): LabelColumns {
  const columns: LabelColumns = {};
  for (const role of LABEL_ROLES) {
    const wanted = choices[role];
    if (wanted !== undefined) columns[role] = chosenColumn(headings, wanted, headings.length);
  }
  for (const role of LABEL_ROLES.filter((one) => !(one in columns))) {
    const found = namedColumns(role, headings).filter((index) => !Object.values(columns).includes(index));
    if (found.length > 1 && role !== 'note')
      throw new InputError(
        `columns ${found.map((i) => `${i} "${headings[i].text}"`).join(' and ')} could each be the ${role}: choose with --columns ${role}=COLUMN`,
      );
    if (found.length) columns[role] = found[0];
  }
  if (columns.part === undefined)
    throw new InputError(
      `no column names the part; head one "Part", or choose one with --columns part=COLUMN from: ${listHeadings(headings)}`,
    );
  return columns;
}

/** A name as it was typed. A workbook's numeric cell arrives in exponent notation. */
export const nameIn = (cell = ''): string => (/^\d(\.\d+)?e[+-]\d+$/.test(cell) ? String(Number(cell)) : cell.trim());

/** The part's number in plain digits, or its id; null for anything else. */
export function partIn(cell = ''): string | null {
  const text = nameIn(cell).normalize('NFKC');
  if (/-part-[\da-z]+$/.test(text)) return text;
  const digits = text.replace(/^(part\s*)?#?\s*/i, '');
  // 1.000 is part 1 or part 1000. With other digits, the mark can only group thousands.
  if (/^\d{1,3}[.,]000$/.test(digits)) return null;
  const numbers = (['.', ','] as const).map((mark) => readQuantity(digits, mark));
  const whole = numbers.find((one) => one?.suffix === '' && Number.isSafeInteger(one.value) && one.value > 0);
  return whole ? String(whole.value) : null;
}
