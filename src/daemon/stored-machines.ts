import { z } from 'zod';
import { readStored, text } from '../common/stored.js';
import type { MachineConfig } from '../config/machine-schema.js';
import type { SavedJob } from '../pipeline/parts/stored-job.js';
import { carryOver, type CarriedOver, type StoredMachine } from '../pipeline/restart/carry-over.js';
import type { MachineSettings } from '../pipeline/stream/settings.js';
import { idsOf } from '../results/store/former-ids.js';
import { MACHINE_KEY_PREFIX, RESTORED_KEY, type Batch } from '../results/store/types.js';
import { surfacesKey } from './jobs/stored-surfaces.js';
import { renamedAlarm } from './stored-alarms.js';

/** The rows of the store's `state` table: JSON by key. */
type States = ReadonlyMap<string, string>;

/** `movedTo` is set on a renamed machine's old row once its state has been copied, so that it is copied only once. */
type Row = StoredMachine & { movedTo?: string };

/** The key prefix of part signatures, which have one row for each machine and program. */
export const JOB_KEY_PREFIX = 'signature:';
export const machineKey = (id: string): string => MACHINE_KEY_PREFIX + id;
export const jobKey = (machine: string, program: string | null): string =>
  JOB_KEY_PREFIX + JSON.stringify([machine, program]);

/** An empty row is that of a job that was deleted or renamed. */
export const storedJob = (states: States, machine: string, program: string | null): SavedJob | null =>
  JSON.parse(states.get(jobKey(machine, program)) || 'null') as SavedJob | null;

/** The programs that a machine has run. */
export const programsOf = (states: States, id: string): (string | null)[] =>
  [...states].flatMap(([key, json]) => {
    if (!json || !key.startsWith(JOB_KEY_PREFIX)) return [];
    const [machine, program] = JSON.parse(key.slice(JOB_KEY_PREFIX.length)) as [string, string | null];
    return machine === id ? [program] : [];
  });

const RESTORED = z.object({ machines: z.array(text) });

/** Whether a restore may have taken something from this machine. It has not if the machine came later. */
export function wasRestored(states: States, id: string): boolean {
  const row = states.get(RESTORED_KEY);
  if (row === undefined) return false;
  const machines = readStored(RESTORED, row).value?.machines;
  return !machines || idsOf(id, states).some((one) => machines.includes(one));
}

const rowOf = (states: States, id: string): Row => JSON.parse(states.get(machineKey(id)) || '{}') as Row;
const hasStoredState = (states: States, id: string): boolean =>
  states.has(machineKey(id)) && !rowOf(states, id).movedTo;

/** The rows that copy a renamed machine's state, signatures and surfaces from its former id to its new one. */
function takeOver(states: States, id: string, formerly: string): Batch['states'] {
  const former = rowOf(states, formerly);
  const copied = [
    ...programsOf(states, formerly).map((program) => [jobKey(id, program), jobKey(formerly, program)]),
    [surfacesKey(id), surfacesKey(formerly)],
  ];
  const jobs = copied.map(([to, from]): [string, string] => [to, states.get(from) ?? '']);
  // The alarms also stay in the old row, until they have been cleared under the id that they were raised with.
  const alarms = [
    ...(rowOf(states, id).alarms ?? []),
    ...(former.alarms ?? []).map((alarm) => renamedAlarm(alarm, id)),
  ];
  return [
    [machineKey(id), JSON.stringify({ ...former, alarms })],
    [machineKey(formerly), JSON.stringify({ ...former, movedTo: id })],
    ...jobs,
  ];
}

/**
 * Applies `formerly` for the `starting` machines. Returns the rows to store, and warnings about taught data that is
 * replaced or left unused.
 */
export function followRenames(
  states: States,
  starting: readonly MachineConfig[],
  all: readonly MachineConfig[],
): { rows: Batch['states']; notes: string[] } {
  const claimed = all.flatMap(({ id, formerly }) => [id, formerly]);
  const unused = [...states.keys()]
    .flatMap((key) => (key.startsWith(MACHINE_KEY_PREFIX) ? key.slice(MACHINE_KEY_PREFIX.length) : []))
    .filter((id) => !claimed.includes(id) && hasStoredState(states, id));
  const rows: Batch['states'] = [];
  const notes: string[] = [];
  for (const { id, formerly } of starting) {
    const { movedTo } = rowOf(states, id);
    if (formerly !== undefined && hasStoredState(states, formerly)) {
      rows.push(...takeOver(states, id, formerly));
      if (hasStoredState(states, id))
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

/** A machine's stored state adapted to its current settings, with warnings about what was reset. */
export const startingState = (states: States, settings: MachineSettings): CarriedOver =>
  carryOver(rowOf(states, settings.id), settings);
