import { InputError } from '../common/errors.js';
import type { MachineState } from '../vocabulary/messages.js';
import { askDaemon } from './ask-daemon.js';
import { machinePath, type MachineOptions } from './machine-path.js';
import { cutText, partText, print, printJson } from './output.js';

interface Options extends MachineOptions {
  operation?: string;
}

function lineOf({ id, status, operation, lot, lastPart, lastCut }: MachineState): string {
  const { state, parts, control, paused } = status;
  const doing = [
    paused ? 'PAUSED, not watched' : state,
    parts ? parts.program && `program ${parts.program}` : operation,
    lot && `lot ${lot}`,
    control && `feed ${control.apply ? 'control' : 'advice'} ${control.enabled ? 'on' : 'off'}`,
  ];
  const last = parts ? lastPart && `part ${lastPart.number} ${partText(lastPart)}` : lastCut && cutText(lastCut);
  return `${id}: ${doing.filter(Boolean).join(', ')}${last ? `; last ${last}` : ''}`;
}

export async function listLathes(options: Options): Promise<void> {
  const machines = await askDaemon<MachineState[]>(options, 'GET', '/machines');
  if (options.json) printJson(machines);
  else print(...machines.map(lineOf));
}

async function change(options: Options, method: string, path: string, body: object): Promise<void> {
  const machine = await askDaemon<MachineState>(options, method, path, body);
  if (options.json) printJson(machine);
  else print(lineOf(machine));
}

/** On a lathe with parts, these routes would reach every tool, or the whole job. */
async function ofOperation(options: Options, leaf: string, instead: string): Promise<void> {
  const path = await machinePath(options, 'any');
  const { id, status } = await askDaemon<MachineState>(options, 'GET', path);
  if (status.parts) throw new InputError(`${id} watches whole parts: use "lathewatch ${instead}"`);
  await change(options, 'POST', `${path}/${leaf}`, { operation: options.operation });
}

export const nameLot = async (lot: string | undefined, options: Options): Promise<void> =>
  change(options, 'PUT', `${await machinePath(options)}/lot`, { lot: lot ?? null });
export const switchControl = async (state: 'on' | 'off', options: Options): Promise<void> =>
  change(options, 'PUT', `${await machinePath(options, 'any')}/control`, { enabled: state === 'on' });
export const chooseOperation = async (operation: string, options: Options): Promise<void> =>
  change(options, 'PUT', `${await machinePath(options, 'any')}/operation`, { operation });
export const newInsert = (options: Options): Promise<void> => ofOperation(options, 'new-insert', 'tools new-insert');
export const teachOperation = (options: Options): Promise<void> => ofOperation(options, 'teach', 'parts teach');
