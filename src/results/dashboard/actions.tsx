import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { machinePath } from './api.js';
import { Dialog } from './dialog.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';

const CONFIRMED = {
  'new-insert': [
    'New insert',
    'Cutting time and chip volume start from zero, and the tool alarms end. What is normal for the operation is kept.',
  ],
  teach: [
    'Teach again',
    'What is normal for the operation is forgotten, and learned anew from the next good cuts. Do this with a good insert only.',
  ],
};

export function ControlButton({
  machine: {
    id,
    status: { control },
  },
}: {
  machine: Machine;
}): JSX.Element | null {
  const { act } = usePage();
  return (
    control && (
      <button onClick={() => void act('PUT', machinePath(id, 'control'), { enabled: !control.enabled })}>
        Switch feed {control.apply ? 'control' : 'advice'} {control.enabled ? 'off' : 'on'}
      </button>
    )
  );
}

/** Asks before it acts on the running operation. */
export function OperationButton({
  machine,
  action,
}: {
  machine: Machine;
  action: keyof typeof CONFIRMED;
}): JSX.Element {
  const { act, connected } = usePage();
  // The operation is captured when the button is pressed, since the CNC may change tools while the dialog is open.
  const [operation, setOperation] = useState<string | null>(null);
  const [words, consequence] = CONFIRMED[action];
  return (
    <>
      <button disabled={!connected || machine.operation === null} onClick={() => setOperation(machine.operation)}>
        {words}
      </button>
      {operation !== null && (
        <Dialog
          title={`${words} for ${operation}?`}
          confirm="Yes"
          onCancel={() => setOperation(null)}
          onConfirm={() => {
            setOperation(null);
            void act('POST', machinePath(machine.id, action), { operation });
          }}
        >
          <p>{consequence}</p>
        </Dialog>
      )}
    </>
  );
}

export function Actions({ machine }: { machine: Machine }): JSX.Element {
  const { act, connected } = usePage();
  const { id, operation, operations, status } = machine;
  const { cnc } = status;
  const byTool = cnc?.tool !== undefined && operations.some(({ tool }) => tool !== null);
  return (
    <section class="card actions">
      <h2>Operation</h2>
      <fieldset disabled={!connected}>
        <div class="filters">
          <label>
            {byTool ? "Chosen by the CNC's tool number" : 'Running now'}
            <select
              value={operation ?? ''}
              onChange={(event) =>
                void act('PUT', machinePath(id, 'operation'), { operation: event.currentTarget.value })
              }
            >
              {operation === null && <option value="">none for this tool</option>}
              {operations.map((one) => (
                <option value={one.id}>{one.id + (one.tool === null ? '' : ` (tool ${one.tool})`)}</option>
              ))}
            </select>
          </label>
        </div>
        <div class="buttons">
          <OperationButton machine={machine} action="teach" />
          <ControlButton machine={machine} />
        </div>
      </fieldset>
    </section>
  );
}
