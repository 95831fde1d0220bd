import type { ChannelConfig } from './fields.js';

export const CHANNEL_NAMES = ['fx', 'fy', 'fz', 'temperature'] as const;
export type Channels = Record<'fy' | 'fz', ChannelConfig> & { fx?: ChannelConfig; temperature?: ChannelConfig };

/** The forces come first among the channels. */
export const forceCount = ({ fx }: { fx?: object }): number => (fx ? 3 : 2);

/** What a device says of one of its columns. Null, in a list of them, is a plain number. */
export interface Column {
  /** `attached` is a unit or a label that stands apart from its number; `word` is any other text. */
  kind: 'number' | 'word' | 'attached';
  label: string | null;
  unit: string | null;
  /** The value came on a line of its own, so its position only reflects the alphabetical order of the labels. */
  ownLine?: boolean;
}
export type Columns = readonly (Column | null)[];

const NEWTONS_PER = new Map([
  ['kN', 1000],
  ['daN', 10],
  ['mN', 0.001],
  ...['kg', 'kgs', 'kgf', 'kp'].map((unit) => [unit, 9.80665] as const),
  ...['g', 'gf'].map((unit) => [unit, 0.00980665] as const),
  ...['lb', 'lbs', 'lbf'].map((unit) => [unit, 4.4482216] as const),
  ['oz', 0.27801385],
  ['t', 9806.65],
]);
const NO_FORCE = /^(t|ts|time(stamp)?|ms|us|millis|micros|n|i|id|seq|count(er)?|sample|temp(erature)?)$/;

/** Newtons per unit of force or weight; undefined for the newton itself and for unknown units. */
export const newtonsPer = (unit: string | null | undefined): number | undefined =>
  unit
    ? NEWTONS_PER.get(unit.length > 1 && !unit.endsWith('N') ? unit.toLowerCase() : unit.replace('K', 'k'))
    : undefined;

const plain = (label: string): string =>
  label
    .toLowerCase()
    .replace(/\(.*\)|\[.*\]|_(k?n|kgf?|lbf?)$/, '')
    .replace(/[\s_.]/g, '');

/** Finds a column by exact label, then ignoring case, spaces and brackets, then by the label's last word. Else -1. */
function findLabel(columns: Columns, wanted: string): number {
  const tests = [
    (label: string) => label === wanted,
    (label: string) => plain(label) === plain(wanted),
    (label: string) => plain(label.replace(/ *[([].*/, '').replace(/.*[ .]/, '')) === plain(wanted),
  ];
  for (const test of tests) {
    const found = [...columns.keys()].filter((i) => columns[i]?.label && test(columns[i].label));
    if (found.length) return found.length === 1 ? found[0] : -1;
  }
  return -1;
}

/** The labels by which the device itself names the channels, if it does. */
export function ownLabels(columns: Columns): string[] | undefined {
  const has = (label: string): boolean => findLabel(columns, label) >= 0;
  const temperature = has('temp') ? 'temp' : 'temperature';
  if (['fx', 'fy', 'fz'].some(has)) return ['fx', 'fy', 'fz', temperature];
  const axes = ['force', '']
    .map((stem) => ['x', 'y', 'z'].map((axis) => stem + axis))
    .find((names) => names.every(has));
  return axes && (has(temperature) ? [...axes, temperature] : axes);
}

const formSeries = (labels: string[]): boolean =>
  labels.every((label) => [...label].filter((letter, i) => letter !== labels[0][i]).length <= 1);

/** The column of each channel, in the order of `CHANNEL_NAMES`, or what is wrong. */
export function pickColumns(channels: Channels, columns: Columns): number[] | string {
  const wanted = CHANNEL_NAMES.flatMap((name) => (channels[name] ? [{ name, ...channels[name] }] : []));
  const kindAt = (i: number): Column['kind'] => columns[i]?.kind ?? 'number';
  const all = [...columns.keys()];
  const values = all.filter((i) => kindAt(i) !== 'attached');
  const numbers = all.filter((i) => kindAt(i) === 'number');
  // An index normally counts every field. If one lands on a unit or a label, the user counted only the values.
  const byIndex = wanted.some(({ index }) => index !== undefined && kindAt(index) === 'attached') ? values : all;
  const inOrder = numbers.length === wanted.length ? numbers : values;
  const names = ownLabels(columns);

  const picked: number[] = [];
  const unnamed: string[] = [];
  for (const [position, { name, index, label = names?.[CHANNEL_NAMES.indexOf(name)] }] of wanted.entries()) {
    if (index === undefined && label !== undefined) {
      picked.push(findLabel(columns, label));
      if (picked[position] < 0) return `no value is labelled "${label}" for the channel ${name}, or several are`;
      continue;
    }
    if (index === undefined && !channels.fx && numbers.length > wanted.length)
      return `it has ${numbers.length} values a sample, and the channels have no fx: give each its index or label`;
    const column = index === undefined ? inOrder.at(position) : byIndex.at(index);
    if (column === undefined)
      return `it has ${values.length} values a sample, and the channel ${name} wants index ${index ?? position}`;
    const { label: found, ownLine } = columns[column] ?? {};
    if (
      index === undefined &&
      name !== 'temperature' &&
      numbers.length > wanted.length &&
      found &&
      NO_FORCE.test(plain(found))
    )
      return `the channel ${name} would read "${found}": give each channel its label`;
    if (ownLine && found && name !== 'temperature') unnamed.push(found);
    picked.push(column);
  }
  if (!formSeries(unnamed)) return `${unnamed.join(', ')} come on lines of their own: give each channel its label`;
  return new Set(picked).size < picked.length ? 'two channels read the same value: give each its index' : picked;
}
