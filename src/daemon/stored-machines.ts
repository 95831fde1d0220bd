import type { MachineConfig } from '../config/machine-schema.js';
import { carryOver, type CarriedOver, type StoredMachine } from '../machine/carry-over.js';
import { MACHINE_KEY_PREFIX, type Batch } from '../store/types.js';
import type { MachinePlan } from './machine-runner.js';

/** The rows of the store's `state` table: JSON by key. */
type States = ReadonlyMap<string, string>;

/** `movedTo` marks the row of a former id once its machine has taken it over, so that this happens only once. */
type Row = StoredMachine & { movedTo?: string };

export const JOBS = 'signature:';
export const machineKey = (id: string): string => MACHINE_KEY_PREFIX + id;
export const jobKey = (machine: string, program: string | null): string => JOBS + JSON.stringify([machine, program]);

const rowOf = (states: States, id: string): Row => JSON.parse(states.get(machineKey(id)) || '{}') as Row;
const hasPast = (states: States, id: string): boolean => states.has(machineKey(id)) && !rowOf(states, id).movedTo;

/** The rows that give a machine the state and the signatures of its former id. */
function takeOver(states: States, id: string, formerly: string): Batch['states'] {
  const former = rowOf(states, formerly);
  const jobs = [...states].flatMap(([key, job]): Batch['states'] => {
    if (!key.startsWith(JOBS)) return [];
    const [machine, program] = JSON.parse(key.slice(JOBS.length)) as [string, string | null];
    return machine === formerly ? [[jobKey(id, program), job]] : [];
  });
  return [
    // Each alarm is cleared under the id that it was raised under.
    [machineKey(id), JSON.stringify({ ...former, alarms: rowOf(states, id).alarms ?? [] })],
    [machineKey(formerly), JSON.stringify({ ...former, movedTo: id })],
    ...jobs,
  ];
}

/** The rows to store before the `starting` machines start, and what their ids replace or leave behind. */
export function followRenames(
  states: States,
  starting: readonly MachineConfig[],
  all: readonly MachineConfig[],
): { rows: Batch['states']; notes: string[] } {
  const claimed = all.flatMap(({ id, formerly }) => [id, formerly]);
  const unused = [...states.keys()]
    .flatMap((key) => (key.startsWith(MACHINE_KEY_PREFIX) ? key.slice(MACHINE_KEY_PREFIX.length) : []))
    .filter((id) => !claimed.includes(id) && hasPast(states, id));
  const rows: Batch['states'] = [];
  const notes: string[] = [];
  for (const { id, formerly } of starting) {
    const { movedTo } = rowOf(states, id);
    if (formerly !== undefined && hasPast(states, formerly)) {
      rows.push(...takeOver(states, id, formerly));
      if (hasPast(states, id))
        notes.push(`${id}: what was taught for ${formerly} replaces what it has under its new id`);
    } else if (movedTo && unused.includes(movedTo)) {
      notes.push(
        `${id} goes on from before it was renamed, and what was taught for ${movedTo} is left behind. To keep that, add "formerly: ${movedTo}" to it`,
      );
    } else if (unused.length && !states.has(machineKey(id))) {
      notes.push(
        `${id} starts with nothing taught, and what was taught for ${unused.join(', ')} is left behind. If it was renamed, add "formerly: ${unused.length > 1 ? 'OLD-ID' : unused[0]}" to it`,
      );
    }
  }
  return { rows, notes };
}

/** What a machine starts from, and what its edited settings reset or leave behind. */
export const startingState = (states: States, { config, settings, modelDigests }: MachinePlan): CarriedOver =>
  carryOver(rowOf(states, config.id), settings, modelDigests);
