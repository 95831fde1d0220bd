import type { JSX } from 'preact';
import { falseAlarmWords, type FalseAlarms } from '../../../vocabulary/acceptance.js';
import { machinePath } from '../api.js';
import { ALARM_TITLES } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { Problem, useLoaded } from '../use-loaded.js';
import { acceptPath } from './accept-part.js';

/** How many of the running job's alarms were called false, and where its band is wider for that. */
export function FalseAlarmsCard({ machine }: { machine: Machine }): JSX.Element {
  const { act, connected } = usePage();
  const { id, partRevision, status } = machine;
  const revision = JSON.stringify([partRevision, status.parts?.program, status.parts?.state === 'teaching']);
  const loaded = useLoaded<FalseAlarms>(machinePath(id, 'false-alarms'), {}, revision);
  const found = loaded.value;
  return (
    <section class="card" aria-label="False alarms">
      <h2>False alarms</h2>
      <Problem of={[loaded]} />
      {found && <p>{falseAlarmWords(found)}</p>}
      <ul class="flags">
        {found?.alarms.map(({ kind, raised, calledFalse }) => (
          <li>{`${ALARM_TITLES[kind]}: ${calledFalse} of ${raised}`}</li>
        ))}
        {found?.accepted.map(({ part, number, places }) => (
          <li key={part}>
            Taken in from part {number}: {places.join('; ')}{' '}
            <button disabled={!connected} onClick={() => void act('DELETE', acceptPath(part))}>
              Take back part {number}
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
