import type { JSX } from 'preact';
import { Actions } from '../actions.js';
import { PartActions } from '../parts/part-actions.js';
import { PartInProgress } from '../parts/part-in-progress.js';
import type { Machine } from '../plant.js';

export function JobTab({ machine }: { machine: Machine }): JSX.Element {
  const { parts } = machine.status;
  if (!parts) return <Actions machine={machine} />;
  return (
    <>
      <PartActions machine={machine} parts={parts} />
      <PartInProgress machine={machine} />
    </>
  );
}
