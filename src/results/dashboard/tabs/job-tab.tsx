import type { JSX } from 'preact';
import { Actions } from '../actions.js';
import { Jobs } from '../job/jobs.js';
import type { Machine } from '../plant.js';

export function JobTab({ machine }: { machine: Machine }): JSX.Element {
  const { parts } = machine.status;
  return parts ? <Jobs key={machine.id} machine={machine} parts={parts} /> : <Actions machine={machine} />;
}
