import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { deviationWords } from '../../../vocabulary/acceptance.js';
import type { PartMessage } from '../../../vocabulary/messages.js';
import type { EdgeLife } from '../../../vocabulary/parts.js';
import { machinePath } from '../api.js';
import { Dialog } from '../dialog.js';
import { TextField } from '../fields.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { LimitDialog } from './tool-dialogs.js';

export const acceptPath = (id: string): string => `parts/${encodeURIComponent(id)}/accept`;

function AcceptDialog({ part, close }: { part: PartMessage; close: () => void }): JSX.Element {
  const { act } = usePage();
  const [note, setNote] = useState('');
  const { verdict, deviations = [] } = part.ifAccepted ?? {};
  function confirm(): void {
    close();
    void act('POST', acceptPath(part.id), { note });
  }
  return (
    <Dialog title="Was this part fine?" confirm="Yes, it was fine" onConfirm={confirm} onCancel={close}>
      <p>
        Say so only after looking at the part and the insert.{' '}
        {verdict !== 'good' && 'It still has to be measured before it is good.'}
      </p>
      <p>
        {deviations.length
          ? `The job learns, at that place only: ${deviations.map(deviationWords).join('; ')}.`
          : 'The job learns nothing from it, so the same will make a part suspect again.'}{' '}
        No limit changes, and it can be undone.
      </p>
      <TextField name="Note, if any" value={note} onChange={setNote} />
    </Dialog>
  );
}

/** The answers to a false alarm, on the record of a part that was suspect at its end. */
export function AcceptPart({ machine, part }: { machine: Machine; part: PartMessage }): JSX.Element | null {
  const { act, connected } = usePage();
  const [asking, setAsking] = useState<'accept' | EdgeLife | null>(null);
  const { accepted, ifAccepted, alarms, program } = part;
  if (!ifAccepted) return null;
  // A wear limit is set on the job that runs.
  const worn = alarms.includes('tool-wear') && program === machine.status.parts?.program;
  const close = (): void => setAsking(null);
  return (
    <section class="card actions" aria-label="False alarm">
      <h2>{accepted ? 'Someone said that this part was fine' : 'Was it a false alarm?'}</h2>
      {accepted && (
        <ul class="flags">
          {accepted.learned.map((words) => (
            <li>{words}</li>
          ))}
        </ul>
      )}
      <fieldset disabled={!connected} class="buttons">
        {accepted ? (
          <button onClick={() => void act('DELETE', acceptPath(part.id))}>Take that back</button>
        ) : (
          <button onClick={() => setAsking('accept')}>This part was fine</button>
        )}
        {worn &&
          machine.toolLife?.map((tool) => (
            <button onClick={() => setAsking(tool)}>
              Wear limit{tool.edge === 'tool' ? '' : ` of ${tool.edge}`}: ×{tool.limit}
            </button>
          ))}
      </fieldset>
      {asking === 'accept' && <AcceptDialog part={part} close={close} />}
      {asking && asking !== 'accept' && (
        <LimitDialog
          tool={asking}
          machineLimit={machine.wearLimit}
          close={close}
          setLimit={(limit) => {
            close();
            void act('PUT', machinePath(machine.id, 'wear-limit'), { tool: asking.edge, limit });
          }}
        />
      )}
    </section>
  );
}
