import type { MachineConfig } from '../config/machine-schema.js';
import { carryOver, type CarriedOver } from '../machine/carry-over.js';
import type { SavedMachine } from '../machine/saved-machine.js';
import type { MachinePlan } from './machine-runner.js';

/** The rows of the store's `state` table: JSON by key. */
type States = ReadonlyMap<string, string>;

const MACHINE = 'machine:';
export const JOBS = 'signature:';
export const machineKey = (id: string): string => MACHINE + id;
export const jobKey = (machine: string, program: string | null): string => JOBS + JSON.stringify([machine, program]);

/** What a machine starts from, and what its edited settings reset or leave behind. */
export function startingState(states: States, { config: { id, formerly }, settings }: MachinePlan): CarriedOver {
  const own = states.get(machineKey(id));
  const inherited = own === undefined && formerly !== undefined ? states.get(machineKey(formerly)) : undefined;
  const saved = JSON.parse(own || inherited || '{}') as Partial<SavedMachine>;
  // The alarms of its former name are cleared under that name.
  return carryOver(inherited ? { ...saved, alarms: [] } : saved, settings);
}

/** For a machine that has no past, while another's lies unused: it may have been renamed. */
export function notesOnNewMachines(states: States, machines: readonly MachineConfig[]): string[] {
  const claimed = machines.flatMap(({ id, formerly }) => [id, formerly]);
  const unused = [...states.keys()]
    .flatMap((key) => (key.startsWith(MACHINE) ? key.slice(MACHINE.length) : []))
    .filter((id) => !claimed.includes(id));
  return machines
    .filter(
      ({ id, formerly }) =>
        unused.length && !states.has(machineKey(id)) && !(formerly && states.has(machineKey(formerly))),
    )
    .map(
      ({ id }) =>
        `${id} starts with nothing taught, and what was taught for ${unused.join(', ')} is left behind. If it was renamed, add "formerly: ${unused[0]}" to it`,
    );
}
