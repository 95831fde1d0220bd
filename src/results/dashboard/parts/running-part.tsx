import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { PartTrace } from '../../../vocabulary/parts.js';
import { machinePath } from '../api.js';
import { roughness } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { operationOf } from '../summary.js';
import { Problem, useLoaded, type Loaded } from '../use-loaded.js';
import { surfaceLetter, TraceChart } from './trace-chart.js';
import { partName, statusWords } from './words.js';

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

/** The forces of the part in progress against the taught ones, for a card. */
export function RunningPart({ machine }: { machine: Machine }): JSX.Element {
  const { id, lastPart, status } = machine;
  const live = useLiveTrace(id);
  const begun = live.value?.passes.some(({ seen }) => seen.fz.some((force) => force !== null));
  // Between parts, keep showing the last one if it has the same taught signature.
  const outline = (trace: PartTrace | null | undefined): string => String(trace?.passes.map(({ taught }) => taught.fz));
  const last = !begun && lastPart?.trace && outline(lastPart.trace) === outline(live.value) ? lastPart : null;
  const trace = last?.trace ?? live.value;
  return (
    <>
      <h2>{last ? `${partName(last)}, finished` : 'The part in progress'}</h2>
      <Problem of={[live]} />
      {trace && <TraceChart trace={trace} />}
      {trace && <SurfaceKeys machine={machine} trace={trace} />}
      {status.parts?.state === 'teaching' && (
        <p class="note">{statusWords(status.parts)}. Then the forces are drawn here against what was taught.</p>
      )}
    </>
  );
}
