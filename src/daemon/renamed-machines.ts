import { idsOf } from '../results/store/former-ids.js';
import type { MachineRunner } from './machine-runner.js';

/** What was stored before a rename has the id that its machine had then. */
export interface Machines {
  runners: ReadonlyMap<string, MachineRunner>;
  /** The `state` table, which records the renames. */
  states: ReadonlyMap<string, string>;
}

/** The machine that runs now, by its id or by an earlier one. */
export const runnerOf = ({ runners, states }: Machines, machine: string): MachineRunner | undefined =>
  runners.get(machine) ?? [...runners].find(([id]) => idsOf(id, states).includes(machine))?.[1];

/** All the ids of a machine, the present one first. One that another machine has taken since is that machine's. */
export function allIdsOf(machines: Machines, machine: string): string[] {
  const present = runnerOf(machines, machine)?.plan.config.id ?? machine;
  return idsOf(present, machines.states).filter((id) => id === present || !machines.runners.has(id));
}
