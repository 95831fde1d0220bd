import type { JSX } from 'preact';
import type { AlarmMessage, CutMessage, PartMessage } from '../../../vocabulary/messages.js';
import { machineAddress } from '../address.js';
import { Alarm } from '../alarms.js';
import { notesOn } from '../facts.js';
import { toneOf, worstFirst } from '../format.js';
import { LiveRaChart } from '../live-charts.js';
import { PartSummary } from '../parts/part-summary.js';
import { RunningPart } from '../parts/running-part.js';
import type { Machine } from '../plant.js';
import { OFFERED, ReadingForm } from '../reading-form.js';
import { Activity, Summary } from '../summary.js';
import { Problem, useLoaded } from '../use-loaded.js';
import { InsertDue } from './insert-due.js';

function Notes({ machine }: { machine: Machine }): JSX.Element {
  const [first, ...others] = notesOn(machine);
  const { needs, unchecked, obstacle, firstPassInDoubt, state } = machine.status.parts ?? {};
  return (
    <>
      <ul class="flags" aria-label="Notes on the estimate">
        {first && <li>{first + (others.length ? ` (and ${others.length} more under "Forces")` : '')}</li>}
      </ul>
      {(needs || unchecked || obstacle || firstPassInDoubt || state === 'other-job') && (
        <a class="button" href={machineAddress(machine.id, 'job')}>
          The job needs your attention
        </a>
      )}
    </>
  );
}

function Judgement({ machine }: { machine: Machine }): JSX.Element {
  const { paused, parts } = machine.status;
  // The last verdict would be taken for that of the part which is made meanwhile.
  if (paused) return <p class="no-part note">Nothing is judged</p>;
  return parts ? <PartSummary machine={machine} linked /> : <Summary machine={machine} />;
}

/** Three answers on one screen: is this part good, what must I measure, and when do I change the insert? */
export function NowTab({ machine, alarms }: { machine: Machine; alarms: AlarmMessage[] }): JSX.Element {
  const { id, status, partRevision, revision } = machine;
  const made = useLoaded<(PartMessage | CutMessage)[]>(
    status.parts ? 'parts' : 'cuts',
    { machine: id, limit: String(OFFERED) },
    status.parts ? partRevision : revision,
  );
  const own = worstFirst(alarms.filter((alarm) => alarm.machine === id));
  return (
    <>
      {toneOf(own.at(0)) !== 'calm' && <Alarm alarm={own[0]} />}
      <div class="answers">
        <section class="card now" aria-label="Now">
          <Activity machine={machine} />
          <Judgement machine={machine} />
          <Notes machine={machine} />
          <Problem of={[made]} />
        </section>
        <ReadingForm machine={machine} made={made.value ?? []} asks />
        <InsertDue machine={machine} alarms={own} />
        <div class="spare">
          <section class="card in-progress" aria-label="The cut">
            {status.parts ? <RunningPart machine={machine} /> : <LiveRaChart machine={machine} />}
          </section>
        </div>
      </div>
    </>
  );
}
