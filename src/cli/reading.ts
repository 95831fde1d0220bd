import { InputError } from '../common/errors.js';
import { intervalText } from '../common/numbers.js';
import type { ReadingMessage } from '../vocabulary/messages.js';
import { askDaemon, type DaemonOptions } from './ask-daemon.js';
import { print, printJson } from './output.js';

interface Options extends DaemonOptions {
  json?: boolean;
  machine?: string;
  cut?: string;
  part?: string;
  surface?: string;
  ra?: number;
  rz?: number;
  note?: string;
}

async function ask(options: Options, method: string, path: string, body?: object): Promise<void> {
  const answer = await askDaemon(options, method, `/readings${path}`, body);
  if (options.json) return printJson(answer);
  for (const { id, change, ra, rz, cut, part, operation, predicted, inside } of [answer].flat() as ReadingMessage[]) {
    print(
      `${id} ${change}: Ra ${ra}${rz ? `, Rz ${rz}` : ''} um on ${part ? `${operation} of ${part}` : `cut ${cut}`}; predicted ${intervalText(predicted)}${inside === false ? ', OUTSIDE the interval' : ''}`,
    );
  }
}

export function addReading(options: Options): Promise<void> {
  const { machine, cut, part, surface, ra, rz, note } = options;
  return ask(options, 'POST', '', { machine, cut, part, surface, ra, rz, note });
}

export function correctReading(id: string, options: Options): Promise<void> {
  const { ra, rz, note } = options;
  if ((ra ?? rz ?? note) === undefined) throw new InputError('give --ra, --rz or --note');
  return ask(options, 'PATCH', `/${encodeURIComponent(id)}`, { ra, rz, note });
}

export const deleteReading = (id: string, options: Options): Promise<void> =>
  ask(options, 'DELETE', `/${encodeURIComponent(id)}`);

export const listReadings = (options: Options): Promise<void> =>
  ask(options, 'GET', options.machine ? `?machine=${encodeURIComponent(options.machine)}` : '');
