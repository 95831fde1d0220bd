import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { EdgeLife, PastEdge } from '../../vocabulary/parts.js';
import { machinePath } from '../api.js';
import { Dialog } from '../dialog.js';
import { Choice } from '../fields.js';
import { clock, fixed } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { WearGauge } from '../summary.js';
import { counted, edgeName, partsLeftWords } from './words.js';

const PAST_SHOWN = 5;

function pastWords({ until, parts, wear, life, assumed }: PastEdge): string {
  const end = life !== null ? `worn at part ${life}` : wear === null ? 'wear unknown' : `wear ×${fixed(wear, 2)}`;
  return `${counted(parts, 'part')}, ${end}; ${assumed ? 'taken as changed' : 'changed'} ${clock(until)}`;
}

function Edge({ life, limit, confirm }: { life: EdgeLife; limit: number; confirm?: () => void }): JSX.Element {
  const { edge, parts, wear, partsLeft, looksNew, past } = life;
  const [declined, setDeclined] = useState(false);
  if (declined && !looksNew) setDeclined(false);
  return (
    <div class="edge">
      <p>
        <strong>{edgeName(edge)}</strong> has made {counted(parts, 'part')}.{' '}
        {!looksNew && `${partsLeftWords(partsLeft)}.`}
      </p>
      <WearGauge wear={wear} limit={limit} />
      {looksNew && !declined && (
        <div class="question">
          <p>
            The forces are back to those of a new edge.{' '}
            {confirm ? 'Was the insert changed?' : 'If they stay so, the insert is taken as changed.'}
          </p>
          <div class="buttons">
            {confirm && (
              <button class="primary" onClick={confirm}>
                It was changed
              </button>
            )}
            <button onClick={() => setDeclined(true)}>Not now</button>
          </div>
        </div>
      )}
      {past.length > 0 && (
        <ul class="flags" aria-label={`${edgeName(edge)}: earlier ones`}>
          {past
            .slice(-PAST_SHOWN)
            .reverse()
            .map((one) => (
              <li>{pastWords(one)}</li>
            ))}
        </ul>
      )}
    </div>
  );
}

export function ToolLife({ machine }: { machine: Machine }): JSX.Element {
  const { act, connected } = usePage();
  const { id, toolLife = [], wearLimit } = machine;
  /** The operation whose edge is asked about; empty for all edges. */
  const [asking, setAsking] = useState<string | null>(null);
  const change = (operation: string | null): void => {
    setAsking(null);
    void act('POST', machinePath(id, 'new-insert'), operation ? { operation } : {});
  };
  return (
    <section class="card tool-life">
      <h2>Tool life</h2>
      <fieldset disabled={!connected}>
        {toolLife.map((life) => (
          <Edge
            key={life.edge}
            life={life}
            limit={wearLimit}
            confirm={life.operation !== null || toolLife.length === 1 ? () => change(life.operation) : undefined}
          />
        ))}
        <div class="buttons">
          <button onClick={() => setAsking('')}>New insert</button>
        </div>
      </fieldset>
      {asking !== null && (
        <Dialog title="New insert?" confirm="Yes" onCancel={() => setAsking(null)} onConfirm={() => change(asking)}>
          {toolLife.length > 1 && (
            <Choice
              name="Which was changed"
              value={asking}
              onChange={setAsking}
              options={[
                ['', 'Every insert'],
                ...toolLife.flatMap(({ edge, operation }): [string, string][] =>
                  operation === null ? [] : [[operation, edgeName(edge)]],
                ),
              ]}
            />
          )}
          <p>Its count of parts starts from zero, and the tool alarms end. The signature is kept.</p>
        </Dialog>
      )}
    </section>
  );
}
