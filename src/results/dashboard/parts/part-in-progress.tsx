import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { PartListing, PartTrace } from '../../../vocabulary/parts.js';
import { machinePath } from '../api.js';
import { Choice } from '../fields.js';
import { roughness } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { operationOf } from '../summary.js';
import { Problem, useLoaded, type Loaded } from '../use-loaded.js';
import { surfaceLetter, TraceChart, type Stretch } from './trace-chart.js';
import { partName, statusWords } from './words.js';

const atBlock = ({ pass, from, to }: Stretch): string => `at: { pass: ${pass}, from: ${from}, to: ${to} }`;

/** Polls the live trace. Each request waits for the previous answer, so that they cannot pile up on a slow link. */
function useLiveTrace(machine: string): Loaded<PartTrace | null> {
  const [round, setRound] = useState(0);
  const loaded = useLoaded<PartTrace | null>(machinePath(machine, 'trace'), {}, round);
  useEffect(() => {
    const timer = setTimeout(() => setRound((count) => count + 1), 500);
    return () => clearTimeout(timer);
  }, [loaded]);
  return loaded;
}

/** Each surface's Ra: live while it is cut, and otherwise the last part's. */
function SurfaceKeys({ machine, trace }: { machine: Machine; trace: PartTrace }): JSX.Element {
  const { unit } = usePage();
  const { estimate, lastPart } = machine;
  return (
    <ul class="surface-keys" aria-label="Surfaces">
      {trace.surfaces.map(({ operation }) => {
        const live = estimate?.operation === operation ? estimate : null;
        const { ra, flags } = live ?? lastPart?.surfaces.find((one) => one.operation === operation) ?? {};
        const limit = operationOf(machine, operation)?.limits.ra;
        return (
          <li key={operation}>
            <strong>{surfaceLetter(trace, operation)}</strong> {operation}:{' '}
            <strong>
              Ra {flags?.includes('process-changed') ? 'not trusted' : `${roughness(ra?.value, unit)} ${unit.label}`}
            </strong>{' '}
            <span class="key">
              {live ? 'now' : 'last part'}, {limit ? `limit ${roughness(limit, unit)}` : 'no limit'}
            </span>
          </li>
        );
      })}
    </ul>
  );
}

export function PartInProgress({ machine }: { machine: Machine }): JSX.Element {
  const { id, lastPart, status, revision } = machine;
  const live = useLiveTrace(id);
  const passes = useLoaded<PartListing>(machinePath(id, 'passes'), {}, revision);
  const [chosen, setChosen] = useState('');
  const stretches = (passes.value?.listing ?? []).flatMap(({ pass, stretches: own }) =>
    own.map((stretch) => ({ ...stretch, pass })),
  );
  const selected = stretches.find((stretch) => atBlock(stretch) === chosen);
  const begun = live.value?.passes.some(({ seen }) => seen.fz.some((force) => force !== null));
  // Between parts, keep showing the last one if it has the same taught signature.
  const outline = (trace: PartTrace | null | undefined): string => String(trace?.passes.map(({ taught }) => taught.fz));
  const last = !begun && lastPart?.trace && outline(lastPart.trace) === outline(live.value) ? lastPart : null;
  const trace = last?.trace ?? live.value;

  function chooseNearest(pass: number, position: number): void {
    const distance = ({ from, to }: Stretch): number => Math.max(from - position, position - to);
    const nearest = stretches
      .filter((one) => one.pass === pass)
      .sort((a, b) => distance(a) - distance(b))
      .at(0);
    setChosen(nearest ? atBlock(nearest) : '');
  }

  return (
    <section class="card in-progress">
      <h2>{last ? `${partName(last)}, finished` : 'The part in progress'}</h2>
      <Problem of={[live, passes]} />
      {trace && <TraceChart trace={trace} selected={selected} onPoint={chooseNearest} />}
      {trace && <SurfaceKeys machine={machine} trace={trace} />}
      {status.parts?.state === 'teaching' && (
        <p class="note">{statusWords(status.parts)}. Then the forces are drawn here against what was taught.</p>
      )}
      {stretches.length > 0 && (
        <div class="filters">
          <Choice
            name="A stretch, to make it a surface"
            value={selected ? chosen : ''}
            onChange={setChosen}
            options={[
              ['', 'None'],
              ...stretches.map((one): [string, string] => [
                atBlock(one),
                `Pass ${one.pass}, ${one.from} to ${one.to} s${one.interrupted ? ', interrupted' : ''}`,
              ]),
            ]}
          />
          <code aria-live="polite">{selected && chosen}</code>
        </div>
      )}
    </section>
  );
}
