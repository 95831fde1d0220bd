import { InputError } from '../common/errors.js';
import type { MachineState, PartMessage } from '../vocabulary/messages.js';
import type { PartListing } from '../vocabulary/parts.js';
import { askDaemon, type DaemonOptions } from './ask-daemon.js';
import { partText, print, printJson } from './output.js';
import { listingLines } from './pass-listing.js';

interface Options extends DaemonOptions {
  machine?: string;
  json?: boolean;
}

/** The API path of the machine: the one named, or else the only one that watches parts. */
async function machinePath(options: Options): Promise<string> {
  if (options.machine !== undefined) return `/machines/${encodeURIComponent(options.machine)}`;
  const machines = (await askDaemon<MachineState[]>(options, 'GET', '/machines')).filter(({ status }) => status.parts);
  if (!machines.length) throw new InputError('no machine watches whole parts: set "parts: {}" on one');
  if (machines.length > 1)
    throw new InputError(`give --machine with one of: ${machines.map(({ id }) => id).join(', ')}`);
  return `/machines/${encodeURIComponent(machines[0].id)}`;
}

export async function listPasses(options: Options): Promise<void> {
  const listing = await askDaemon<PartListing>(options, 'GET', `${await machinePath(options)}/passes`);
  if (options.json) printJson(listing);
  else print(...listingLines(listing));
}

export async function listParts(options: Options): Promise<void> {
  const query = options.machine === undefined ? '' : `&machine=${encodeURIComponent(options.machine)}`;
  const parts = await askDaemon<PartMessage[]>(options, 'GET', `/parts?limit=20${query}`);
  if (options.json) printJson(parts);
  else print(...parts.map((part) => `${part.end}  ${part.id}  ${partText(part)}`));
}

async function change(options: Options, method: string, leaf: string, body: object): Promise<void> {
  const path = await machinePath(options);
  // This request fails on a machine without parts, where "teach" would reset an operation's baseline instead.
  await askDaemon(options, 'GET', `${path}/passes`);
  const { id, status } = await askDaemon<MachineState>(options, method, `${path}/${leaf}`, body);
  const { program, state, passes } = status.parts ?? {};
  if (options.json) return printJson(status.parts);
  print(
    `${id}${program ? `, program ${program}` : ''}: ${state === 'teaching' ? 'teaching from the next good parts' : `${passes} passes are known`}`,
  );
}

export const teachAgain = (options: Options): Promise<void> => change(options, 'POST', 'teach', {});
export const chooseProgram = (program: string | undefined, options: Options): Promise<void> =>
  change(options, 'PUT', 'program', { program: program ?? null });
export const chooseFirstPass = (pass: number, options: Options): Promise<void> =>
  change(options, 'PUT', 'first-pass', { pass });
