import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { machinePath } from './api.js';
import { Dialog } from './dialog.js';
import { Choice, TextField } from './fields.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';

/** In minutes. */
const LENGTHS: [string, string][] = [
  ['15', '15 minutes'],
  ['30', '30 minutes'],
  ['60', '1 hour'],
  ['120', '2 hours'],
  ['240', '4 hours'],
  ['480', '8 hours'],
  ['1440', '1 day'],
  ['4320', '3 days'],
  ['10080', '1 week'],
];

function PauseDialog({ machine, close }: { machine: Machine; close: () => void }): JSX.Element {
  const { act } = usePage();
  const { paused, signals } = machine.status;
  const [minutes, setMinutes] = useState('60');
  const [note, setNote] = useState(paused?.note ?? '');
  function confirm(): void {
    close();
    void act('PUT', machinePath(machine.id, 'pause'), { minutes: Number(minutes), note });
  }
  return (
    <Dialog title={`Stop watching ${machine.name}?`} confirm="Pause" onConfirm={confirm} onCancel={close}>
      <p>
        No alarm is raised, not even for a collision, and no part is called good.
        {signals?.stop && ' The stop stays until its alarm is acknowledged.'}
      </p>
      <Choice name="From now, for" value={minutes} onChange={setMinutes} options={LENGTHS} />
      <TextField name="What is being done" value={note} onChange={setNote} />
    </Dialog>
  );
}

export function ResumeButton({ machine }: { machine: Machine }): JSX.Element {
  const { act, connected } = usePage();
  return (
    <button disabled={!connected} onClick={() => void act('DELETE', machinePath(machine.id, 'pause'))}>
      Watch it again
    </button>
  );
}

export function Maintenance({ machine }: { machine: Machine }): JSX.Element {
  const { connected } = usePage();
  const [asking, setAsking] = useState(false);
  return (
    <section class="card" aria-label="Maintenance">
      <h2>Maintenance</h2>
      <button disabled={!connected} onClick={() => setAsking(true)}>
        {machine.status.paused ? 'Change the pause' : 'Pause for maintenance'}
      </button>
      {asking && <PauseDialog machine={machine} close={() => setAsking(false)} />}
    </section>
  );
}
