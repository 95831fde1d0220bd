import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { machinePath } from '../api.js';
import { Dialog } from '../dialog.js';
import { download } from '../download.js';
import { TextField, useTimeSpan } from '../fields.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { ImportReadings } from './import-readings.js';

function ReportDialog({ machine, done }: { machine: Machine; done: () => void }): JSX.Element {
  const [lot, setLot] = useState(machine.lastPart?.lot ?? '');
  const [program, setProgram] = useState('');
  const [span, spanFields] = useTimeSpan('Ended');
  const [problem, setProblem] = useState('');
  function start(): void {
    const chosen = { lot: lot.trim(), program: program.trim(), ...span };
    // A lot may be made on several lathes, and its report must leave none out.
    const query = { ...chosen, machine: chosen.lot ? '' : machine.id };
    download('report', query, `report-${chosen.lot || machine.id}.html`).then(done, (error: Error) =>
      setProblem(error.message),
    );
  }
  return (
    <Dialog title="A report on which parts?" confirm="Download" onConfirm={start} onCancel={done}>
      <div class="pair">
        <TextField name="Of the lot" value={lot} onChange={setLot} />
        <TextField name="Of the program" value={program} onChange={setProgram} />
      </div>
      {spanFields}
      <p>Fill in at least one. The report is one file, which opens and prints in any browser.</p>
      <p role="alert">{problem}</p>
    </Dialog>
  );
}

export function LotCard({ machine }: { machine: Machine }): JSX.Element {
  const { act, connected } = usePage();
  const [asking, setAsking] = useState<'lot' | 'report' | null>(null);
  const [name, setName] = useState('');
  const close = (): void => setAsking(null);
  function save(): void {
    close();
    void act('PUT', machinePath(machine.id, 'lot'), { lot: name.trim() || null });
  }
  return (
    <section class="card lot">
      <h2>{machine.lot ? `Lot ${machine.lot}` : 'No lot is named'}</h2>
      <fieldset disabled={!connected}>
        <div class="buttons">
          <button
            onClick={() => {
              setName('');
              setAsking('lot');
            }}
          >
            {machine.lot ? 'Next lot' : 'Name the lot'}
          </button>
          <button onClick={() => setAsking('report')}>Report</button>
        </div>
      </fieldset>
      <ImportReadings machine={machine} />
      {asking === 'lot' && (
        <Dialog title="Which lot begins now?" confirm="Save" onConfirm={save} onCancel={close}>
          <TextField name="The lot's name" value={name} onChange={setName} />
          <p>It counts from the next part that begins. An empty name ends the lot.</p>
        </Dialog>
      )}
      {asking === 'report' && <ReportDialog machine={machine} done={close} />}
    </section>
  );
}
