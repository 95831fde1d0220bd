import { InputError } from '../common/errors.js';
import { isoTime } from '../common/numbers.js';
import { localTime } from '../results/reports/lot-words.js';
import type { ChangeMessage, MachineState } from '../vocabulary/messages.js';
import { askDaemon } from './ask-daemon.js';
import { machinePath, type MachineOptions } from './machine-path.js';
import { print, printJson } from './output.js';

interface PauseOptions extends MachineOptions {
  minutes?: number;
  until?: number;
  note?: string;
}

async function send(options: MachineOptions, method: string, body?: object): Promise<void> {
  const path = `${await machinePath(options, 'any')}/pause`;
  const { id, status } = await askDaemon<MachineState>(options, method, path, body);
  if (options.json) return printJson(status);
  const { paused } = status;
  print(paused ? `${id} is NOT being watched until ${localTime(paused.until)}` : `${id} is being watched again`);
}

export function pause({ minutes, until, note, ...options }: PauseOptions): Promise<void> {
  if ((minutes ?? until) === undefined) throw new InputError('a pause needs an end: give --minutes or --until');
  return send(options, 'PUT', { minutes, until: until === undefined ? undefined : isoTime(until), note });
}

export const resume = (options: MachineOptions): Promise<void> => send(options, 'DELETE');

export async function listChanges(options: MachineOptions): Promise<void> {
  const query = options.machine === undefined ? '' : `?machine=${encodeURIComponent(options.machine)}`;
  const changes = await askDaemon<ChangeMessage[]>(options, 'GET', `/changes${query}`);
  if (options.json) printJson(changes);
  else print(...changes.map(({ time, machine, message }) => `${localTime(time)}  ${machine}  ${message}`));
}
