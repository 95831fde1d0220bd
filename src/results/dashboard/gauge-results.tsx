import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { GaugeResult, GaugeState } from '../../vocabulary/gauges.js';
import { clock, inUnit, roughness } from './format.js';
import { usePage } from './page-context.js';
import { useLoaded } from './use-loaded.js';

const ASK_EVERY_MS = 1000;
const STATE_WORDS = { down: 'not connected', idle: 'ready', measuring: 'measuring…' };

interface Props {
  machine: string;
  /** What a result would be given to, in words. */
  target: string;
  give: (result: GaugeResult) => Promise<void>;
}

/** The gauges at this machine, with the results that wait for a part. Without a gauge it shows and asks nothing more. */
export function GaugeResults({ machine, target, give }: Props): JSX.Element {
  const { act, unit } = usePage();
  const [turn, setTurn] = useState(0);
  const loaded = useLoaded<GaugeState[]>('gauges', { machine }, turn);
  const gauges = loaded.value ?? [];
  const askAgain = (): void => setTurn((count) => count + 1);
  useEffect(() => {
    const timer = setTimeout(askAgain, gauges.length ? ASK_EVERY_MS : 30 * ASK_EVERY_MS);
    return () => clearTimeout(timer);
  }, [loaded]);
  return (
    <>
      {gauges.map(({ name, state, problem, results }) => (
        <div class="gauge-results" key={name}>
          <p class="note">{`${name}: ${STATE_WORDS[state]}${problem ? `. ${inUnit(problem, unit)}` : ''}`}</p>
          {results.map((result) => (
            <div class="buttons" key={result.id}>
              <button type="button" class="primary" onClick={() => void give(result).then(askAgain)}>
                {`Give Ra ${roughness(result.ra, unit)} ${unit.label} (${clock(result.time)}) to ${target}`}
              </button>
              <button type="button" onClick={() => void act('DELETE', `gauges/results/${result.id}`).then(askAgain)}>
                Discard
              </button>
            </div>
          ))}
        </div>
      ))}
    </>
  );
}
