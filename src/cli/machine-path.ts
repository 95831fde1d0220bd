import { InputError } from '../common/errors.js';
import type { MachineState } from '../vocabulary/messages.js';
import { askDaemon, type DaemonOptions } from './ask-daemon.js';

export interface MachineOptions extends DaemonOptions {
  machine?: string;
  json?: boolean;
}

/** The API path of the machine: the one named, or else the only one that watches parts, or of `any` kind. */
export async function machinePath(options: MachineOptions, kind: 'parts' | 'any' = 'parts'): Promise<string> {
  if (options.machine !== undefined) return `/machines/${encodeURIComponent(options.machine)}`;
  const machines = (await askDaemon<MachineState[]>(options, 'GET', '/machines')).filter(
    ({ status }) => kind === 'any' || status.parts,
  );
  if (!machines.length) throw new InputError('no machine watches whole parts: set "parts: {}" on one');
  if (machines.length > 1)
    throw new InputError(`give --machine with one of: ${machines.map(({ id }) => id).join(', ')}`);
  return `/machines/${encodeURIComponent(machines[0].id)}`;
}
