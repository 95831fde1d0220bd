import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { AlarmMessage } from '../../../vocabulary/messages.js';
import type { EdgeLife } from '../../../vocabulary/parts.js';
import { OperationButton } from '../actions.js';
import { machineAddress } from '../address.js';
import { machinePath } from '../api.js';
import { edgeWords } from '../facts.js';
import { usePage } from '../page-context.js';
import { NewInsertDialog } from '../parts/tool-dialogs.js';
import { counted, edgeName, partsLeftWords } from '../parts/words.js';
import type { Machine } from '../plant.js';
import { operationOf, shownOf, WearGauge } from '../summary.js';

function OfParts({ machine, tool }: { machine: Machine; tool: EdgeLife }): JSX.Element {
  const { act, connected } = usePage();
  // The tool is captured when the button is pressed, since another may become due while the dialog is open.
  const [asking, setAsking] = useState<EdgeLife | null>(null);
  const { edge, parts, partsLeft, looksNew, wear, limit } = tool;
  function change({ edge: changed }: EdgeLife, found?: string): void {
    setAsking(null);
    void act('POST', machinePath(machine.id, 'new-insert'), { tool: changed, found });
  }
  return (
    <>
      <h2>
        {edgeName(edge)}, after {counted(parts, 'part')}
      </h2>
      <p class={looksNew || partsLeft ? 'answer' : 'note'}>
        {looksNew ? 'Was the insert changed?' : partsLeftWords(partsLeft)}
      </p>
      <WearGauge wear={wear} limit={limit} />
      <button disabled={!connected} onClick={() => (looksNew ? change(tool) : setAsking(tool))}>
        {looksNew ? 'It was changed' : 'New insert'}
      </button>
      {asking && (
        <NewInsertDialog tool={asking} close={() => setAsking(null)} change={(found) => change(asking, found)} />
      )}
    </>
  );
}

function OfCuts({ machine, worn }: { machine: Machine; worn: boolean }): JSX.Element {
  const { edge } = operationOf(machine) ?? {};
  return (
    <>
      <h2>The insert</h2>
      <p class={worn ? 'answer' : 'note'}>{worn ? 'Worn: change the insert' : edge && edgeWords(edge)}</p>
      <WearGauge wear={shownOf(machine).values?.wear ?? null} limit={machine.wearLimit} />
      <OperationButton machine={machine} action="new-insert" />
    </>
  );
}

/** The insert that is due first. */
export function InsertDue({ machine, alarms }: { machine: Machine; alarms: AlarmMessage[] }): JSX.Element {
  const { toolLife = [], status, operation } = machine;
  const tool = toolLife.find(({ looksNew }) => looksNew) ?? toolLife.at(0);
  const worn = alarms.some((one) => one.kind === 'tool-wear' && one.active && one.operation === operation);
  return (
    <section class="card insert">
      {!status.parts && <OfCuts machine={machine} worn={worn} />}
      {tool && <OfParts machine={machine} tool={tool} />}
      {status.parts && !tool && (
        <>
          <h2>The insert</h2>
          <p class="note">Its wear is followed once the job is taught.</p>
          <a class="button" href={machineAddress(machine.id, 'tools')}>
            All tools
          </a>
        </>
      )}
    </section>
  );
}
