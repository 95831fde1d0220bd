import { InputError } from '../common/errors.js';
import { intervalText } from '../common/numbers.js';
import type { PartMessage, ReadingMessage } from '../vocabulary/messages.js';
import { askDaemon, type DaemonOptions } from './ask-daemon.js';
import { print, printJson } from './output.js';

export interface ReadingOptions extends DaemonOptions {
  json?: boolean;
  machine?: string;
  cut?: string;
  part?: string;
  surface?: string;
  ra?: number;
  rz?: number;
  note?: string;
}

/** A part by its number and id, or by its id alone if it is no longer stored. */
const partName = (options: DaemonOptions, id: string): Promise<string> =>
  askDaemon<PartMessage>(options, 'GET', `/parts/${encodeURIComponent(id)}`).then(
    ({ number }) => (number ? `part ${number} (${id})` : id),
    () => id,
  );

/** Prints the reading or readings with which the daemon answers. */
export async function showReadings(
  options: ReadingOptions,
  method: string,
  path: string,
  body?: object,
): Promise<void> {
  const answer = await askDaemon(options, method, path, body);
  if (options.json) return printJson(answer);
  for (const { id, change, ra, rz, cut, part, operation, predicted, inside } of [answer].flat() as ReadingMessage[]) {
    print(
      `${id} ${change}: Ra ${ra}${rz ? `, Rz ${rz}` : ''} um on ${part ? `${operation} of ${await partName(options, part)}` : `cut ${cut}`}; predicted ${intervalText(predicted)}${inside === false ? ', OUTSIDE the interval' : ''}`,
    );
  }
}

const ask = (options: ReadingOptions, method: string, path: string, body?: object): Promise<void> =>
  showReadings(options, method, `/readings${path}`, body);

export function addReading(options: ReadingOptions): Promise<void> {
  const { machine, cut, part, surface, ra, rz, note } = options;
  return ask(options, 'POST', '', { machine, cut, part, surface, ra, rz, note });
}

export function correctReading(id: string, options: ReadingOptions): Promise<void> {
  const { ra, rz, note } = options;
  if ((ra ?? rz ?? note) === undefined) throw new InputError('give --ra, --rz or --note');
  return ask(options, 'PATCH', `/${encodeURIComponent(id)}`, { ra, rz, note });
}

export const deleteReading = (id: string, options: ReadingOptions): Promise<void> =>
  ask(options, 'DELETE', `/${encodeURIComponent(id)}`);

export const listReadings = (options: ReadingOptions): Promise<void> =>
  ask(options, 'GET', options.machine ? `?machine=${encodeURIComponent(options.machine)}` : '');
