import { chmodSync, copyFileSync, existsSync, readFileSync, statSync } from 'node:fs';
import { Document, isMap, isNode, isScalar, isSeq, parseDocument, visit, type YAMLMap } from 'yaml';
import { decodeText } from '../../common/encoding.js';
import { fileError, InputError } from '../../common/errors.js';
import { valueAt } from '../../common/schema-problems.js';
import { checkSource } from '../../devices/sources/checks.js';
import { sourceSchema } from '../../devices/sources/schema.js';
import { writeOutput } from '../output.js';

type Keys = Record<string, unknown>;

// The braces of ${NAME} would break a YAML flow mapping. Placeholders of equal length keep the offsets valid.
const masked = (text: string): string => text.replace(/\$\{(\w+)\}/g, '\uE000\uE001$1\uE002');
const unmasked = (text: string): string => text.replace(/\uE000\uE001(\w+)\uE002/g, '${$1}');

/** The block as YAML whose lines after the first are indented. */
export function blockText(block: object, indent: number): string {
  const document = new Document(block, { aliasDuplicateObjects: false });
  visit(document, {
    Pair: (_, { key, value }) =>
      void (/^(f[xyz]|temperature)$/.test(String(key)) && isMap(value) && (value.flow = true)),
    Scalar: (_, scalar) => void (/[\r\n]/.test(String(scalar.value)) && (scalar.type = 'QUOTE_DOUBLE')),
  });
  return document
    .toString({ lineWidth: 0, doubleQuotedAsJSON: true })
    .trimEnd()
    .replaceAll('\n', `\n${' '.repeat(indent)}`);
}

function findMachine(file: string, id: string | undefined): { text: string; document: Document; machine: YAMLMap } {
  if (!existsSync(file)) throw new InputError(`${file} does not exist: "lathewatch init" writes it`);
  let text: string;
  try {
    text = masked(decodeText(readFileSync(file)));
  } catch (error) {
    throw fileError(file, error);
  }
  const document = parseDocument(text.replace(/\r(?!\n)/g, '\n'), { merge: true, logLevel: 'silent' });
  const list: unknown = document.errors.length ? null : document.get('machines');
  const machines = isSeq(list) ? list.items.filter((item) => isMap(item)) : [];
  if (!machines.length)
    throw new InputError(`${file} has no machine to write to: "lathewatch check" says what is wrong`);
  if (id === undefined && machines.length > 1)
    throw new InputError(`${file} has several machines: name one with --machine`);
  const machine = machines.find((one) => id === undefined || String(one.get('id')) === id);
  if (!machine) throw new InputError(`${file}: no machine has the id "${id}"`);
  return { text, document, machine };
}

/** Checks the file before the probe starts, so that the user does not take a cut for nothing. */
export const checkWritable = (file: string, id: string | undefined): void => void findMachine(file, id);

const CALIBRATION = ['scale', 'offset', 'range'];
const placeOf = (channel: unknown): unknown =>
  ['address', 'index', 'label'].map((key) => valueAt(channel, [key])).join();
const isCalibrated = (channel: unknown): boolean =>
  ['offset', 'range', 'sign'].some((key) => valueAt(channel, [key]) !== undefined) ||
  (valueAt(channel, ['scale']) ?? 1) !== 1;

const scalesOf = (source: Keys | null): number[] =>
  Object.values(source?.channels ?? {})
    .map((channel) => Number(valueAt(channel, ['scale']) ?? 1))
    .filter((scale) => scale !== 1);

/** Keeps each calibration with the column that it was made for, even if that column is now another force. */
function mergeChannels(old: Keys, found: Record<string, Keys>, sawCut: boolean): Keys {
  if (!sawCut && Object.values(old).some(isCalibrated)) return old;
  const merged: Keys = { ...old };
  for (const [name, channel] of Object.entries(found)) {
    const unplaced = placeOf(old[name]) === placeOf({}) ? old[name] : undefined;
    const before = Object.values(old).find((one) => placeOf(one) === placeOf(channel)) ?? unplaced ?? {};
    const kept = Object.entries(before).filter(([key]) => CALIBRATION.includes(key));
    // The probe saw the sign of the raw value, and a negative scale reverses it.
    const sign = Number(channel.sign ?? 1) * (Number(valueAt(before, ['scale'])) < 0 ? -1 : 1);
    merged[name] = { ...channel, ...Object.fromEntries(kept), sign: sign < 0 ? sign : undefined };
  }
  return merged;
}

/** Merges the probe's findings into the existing block, if that is for the same kind of device and stays valid. */
function merge(key: string, old: Keys | null, found: Keys, sawCut: boolean): Keys {
  const protocolOf = (device: Keys): unknown => device.protocol ?? 'text';
  if (!old || old.type !== found.type || protocolOf(old) !== protocolOf(found)) return found;
  const merged = { ...old, ...(JSON.parse(JSON.stringify(found)) as Keys) };
  if (found.path) delete merged.serialNumber;
  if (key === 'cnc') {
    // Keep the old URL if it is the same address, since it may hold a password that the probe has stripped.
    const url =
      String(old.url)
        .replace(/\/\/.*@/, '//')
        .replace(/\/$/, '') === found.url
        ? old.url
        : found.url;
    return { ...merged, url, items: { ...(found.items as Keys), ...(old.items as Keys) } };
  }
  merged.channels = mergeChannels((old.channels ?? {}) as Keys, found.channels as Record<string, Keys>, sawCut);
  const source = sourceSchema.safeParse(merged).data;
  let fits = true;
  if (source) checkSource(source, () => (fits = false));
  return fits ? merged : found;
}

/** Replaces the machine's `source` or `cnc` block, leaving the rest of the file unchanged. Returns lines to print. */
export async function writeBlock(
  file: string,
  id: string | undefined,
  block: object,
  sawCut: boolean,
): Promise<string[]> {
  const { text, document, machine } = findMachine(file, id);
  const [[key, found]] = Object.entries(block) as [string, Keys][];
  const pairOf = (name: string): (typeof machine.items)[number] | undefined =>
    machine.items.find((pair) => isScalar(pair.key) && pair.key.value === name);
  const old = pairOf(key);
  if (
    old &&
    isNode(old.value) &&
    /(^|\s)&\S/.test(text.slice(rangeOf(old.key)[0], rangeOf(old.value)[1]).replace(/#.*/g, ''))
  )
    throw new InputError(
      `${file}: this ${key} has an anchor that others may use, so it was left as it is; probe without --write`,
    );
  const before = isNode(old?.value) ? (old.value.toJS(document) as Keys | null) : null;
  const merged = merge(key, before, found, sawCut);
  const dropped = scalesOf(before).filter((scale) => !scalesOf(merged).includes(scale));

  const [from] = rangeOf((old ?? pairOf('operations') ?? machine.items[0]).key);
  const to = old ? from + text.slice(from, rangeOf(old.value ?? old.key)[1]).trimEnd().length : from;
  const indent = from - Math.max(text.lastIndexOf('\n', from), text.lastIndexOf('\r', from)) - 1;
  const written = machine.flow
    ? `"${key}": ${JSON.stringify(merged)}${old ? '' : ', '}`
    : blockText({ [key]: merged }, indent) + (old ? '' : `\n${' '.repeat(indent)}`);
  const backup = `${file}.bak`;
  const { mode } = statSync(file);
  try {
    copyFileSync(file, backup);
  } catch (error) {
    throw fileError(backup, error);
  }
  await writeOutput(
    file,
    unmasked(text.slice(0, from) + written.replaceAll('\n', /\r\n?/.exec(text)?.[0] ?? '\n') + text.slice(to)),
  );
  // The new file gets the old one's permissions, since it may hold secrets.
  chmodSync(file, mode);
  return [
    '',
    ...unmasked(blockText({ [key]: merged }, 0)).split('\n'),
    '',
    `Wrote this into ${file}. The file as it was is ${backup}.`,
    ...(dropped.length
      ? [`warning: the old scales (${dropped.join(', ')}) were for other columns, and are gone: set them again.`]
      : []),
  ];
}

const rangeOf = (node: unknown): number[] => (isNode(node) && node.range) || [0, 0];
