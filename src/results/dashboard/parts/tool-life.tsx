import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { EdgeLife, PastEdge } from '../../../vocabulary/parts.js';
import { machinePath } from '../api.js';
import { clock, fixed } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { WearGauge } from '../summary.js';
import { FINDING_WORDS, LimitDialog, NewInsertDialog } from './tool-dialogs.js';
import { counted, edgeName, partsLeftWords } from './words.js';

const PAST_SHOWN = 5;
/** For this many parts after a change, the old insert may still lie by the lathe. */
const PARTS_TO_ASK = 20;

function pastWords({ until, parts, wear, life, assumed, found }: PastEdge): string {
  const end = life !== null ? `worn at part ${life}` : wear === null ? 'wear unknown' : `wear ×${fixed(wear, 2)}`;
  const finding = found ? `; found ${FINDING_WORDS[found].toLowerCase()}` : '';
  return `${counted(parts, 'part')}, ${end}; ${assumed ? 'taken as changed' : 'changed'} ${clock(until)}${finding}`;
}

function Question({ text, answers }: { text: string; answers: [words: string, act: () => void][] }): JSX.Element {
  return (
    <div class="question">
      <p>{text}</p>
      <div class="buttons">
        {answers.map(([words, act]) => (
          <button onClick={act}>{words}</button>
        ))}
      </div>
    </div>
  );
}

interface ToolProps {
  life: EdgeLife;
  ask: (about: 'insert' | 'limit') => void;
  send: (method: string, leaf: string, body?: object) => void;
}

function Tool({ life, ask, send }: ToolProps): JSX.Element {
  const { edge, surfaces, parts, wear, limit, proposedLimit, partsLeft, usualParts, looksNew, past } = life;
  const [declined, setDeclined] = useState(false);
  if (declined && !looksNew) setDeclined(false);
  const last = past.at(-1);
  return (
    <li class="edge">
      <p>
        <strong>{edgeName(edge)}</strong>
        {surfaces.length > 0 && ` (${surfaces.join(', ')})`} has made {counted(parts, 'part')}
        {usualParts !== null && `, of usually ${usualParts}`}. {!looksNew && `${partsLeftWords(partsLeft)}.`}
      </p>
      <WearGauge wear={wear} limit={limit} />
      {looksNew && !declined && (
        <Question
          text="The forces are back to those of a new edge. Was the insert changed?"
          answers={[
            ['It was changed', () => send('POST', 'new-insert')],
            ['Not now', () => setDeclined(true)],
          ]}
        />
      )}
      {last && !last.found && !looksNew && parts <= PARTS_TO_ASK && (
        <Question
          text="How was the old insert?"
          answers={Object.entries(FINDING_WORDS).map(([found, words]) => [
            words,
            () => send('PUT', 'old-insert', { found }),
          ])}
        />
      )}
      {proposedLimit !== null && <p>The inserts that were inspected suggest a limit of ×{proposedLimit}.</p>}
      <div class="buttons">
        <button onClick={() => ask('insert')}>New insert</button>
        <button onClick={() => ask('limit')}>Change the limit</button>
      </div>
      {last && (
        <details>
          <summary>Earlier inserts</summary>
          <ul class="flags">
            {past
              .slice(-PAST_SHOWN)
              .reverse()
              .map((one) => (
                <li>{pastWords(one)}</li>
              ))}
          </ul>
        </details>
      )}
    </li>
  );
}

/** The tools of the running program, the next one due first. */
export function ToolLife({ machine }: { machine: Machine }): JSX.Element {
  const { act, connected } = usePage();
  const { id, toolLife = [] } = machine;
  // The dialogs stand outside the list, whose order can change while one is open. A `tool` of null is every tool.
  const [asking, setAsking] = useState<{ about: 'insert' | 'limit'; tool: EdgeLife | null } | null>(null);
  const close = (): void => setAsking(null);
  function send(tool: EdgeLife | null, method: string, leaf: string, body?: object): void {
    close();
    void act(method, machinePath(id, leaf), { tool: tool?.edge, ...body });
  }
  return (
    <section class="card tool-life">
      <h2>Tool life</h2>
      <fieldset disabled={!connected}>
        <ul class="tools">
          {toolLife.map((tool) => (
            <Tool
              key={tool.edge}
              life={tool}
              ask={(about) => setAsking({ about, tool })}
              send={(...request) => send(tool, ...request)}
            />
          ))}
        </ul>
        {toolLife.length !== 1 && (
          <div class="buttons">
            <button onClick={() => setAsking({ about: 'insert', tool: null })}>New inserts on all tools</button>
          </div>
        )}
      </fieldset>
      {asking?.about === 'insert' && (
        <NewInsertDialog
          tool={asking.tool}
          close={close}
          change={(found) => send(asking.tool, 'POST', 'new-insert', { found })}
        />
      )}
      {asking?.about === 'limit' && asking.tool && (
        <LimitDialog
          tool={asking.tool}
          machineLimit={machine.wearLimit}
          close={close}
          setLimit={(limit) => send(asking.tool, 'PUT', 'wear-limit', { limit })}
        />
      )}
    </section>
  );
}
