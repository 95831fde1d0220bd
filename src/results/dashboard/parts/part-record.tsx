import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { AlarmMessage, PartMessage, ReadingMessage } from '../../../vocabulary/messages.js';
import { ALARM_TITLES, clock, fixed, inUnit, roughness, UNKNOWN } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { ReadingForm } from '../reading-form.js';
import { Problem, useLoaded } from '../use-loaded.js';
import { AcceptPart } from './accept-part.js';
import { VerdictLabel } from './part-summary.js';
import { SurfaceTable } from './surface-table.js';
import { TraceChart } from './trace-chart.js';
import { partName, partsLeftWords, reasonWords } from './words.js';

const fullTime = (time: string): string =>
  new Date(time).toLocaleString([], { dateStyle: 'medium', timeStyle: 'long', hourCycle: 'h23' });

/**
 * The part's alarms. One that was already active when the part began has no log entry here, so only its title shows.
 */
function Alarms({ part }: { part: PartMessage }): JSX.Element {
  const { unit } = usePage();
  const { machine, start, time, alarms } = part;
  const log = useLoaded<AlarmMessage[]>('alarms/history', { machine, change: 'raised', from: start, to: time });
  return (
    <div>
      <h3>Alarms</h3>
      <Problem of={[log]} />
      {!alarms.length && <p>This part caused no alarm.</p>}
      <ul class="flags">
        {alarms.map((kind) => {
          const raised = log.value?.findLast((alarm) => alarm.kind === kind);
          return (
            <li>
              <strong>{ALARM_TITLES[kind]}</strong>
              {raised && `, ${clock(raised.time)}: ${inUnit(raised.message, unit)}`}
            </li>
          );
        })}
      </ul>
    </div>
  );
}

/** What was said when, and why it changed. */
function Revisions({ part }: { part: PartMessage }): JSX.Element | null {
  const { unit } = usePage();
  const { time, firstVerdict, firstReasons = [], revisions = [] } = part;
  const first = { time, verdict: firstVerdict, reasons: firstReasons, cause: 'The part ended' };
  return revisions.length ? (
    <div>
      <h3>How the verdict changed</h3>
      <ol class="flags">
        {[first, ...revisions].map((said) => (
          <li>
            <VerdictLabel verdict={said.verdict} /> {fullTime(said.time)}:{' '}
            {[said.cause, ...said.reasons].map((words) => reasonWords(words, unit)).join('. ')}
          </li>
        ))}
      </ol>
    </div>
  ) : null;
}

function Record({ machine, part }: { machine: Machine; part: PartMessage }): JSX.Element {
  const { unit } = usePage();
  const loaded = useLoaded<ReadingMessage[]>('readings', { part: part.id }, machine.revision);
  const readings = loaded.value ?? [];
  const facts = [
    ['Machine', machine.name + (machine.simulated ? ' (simulated)' : '')],
    ['Program', part.program ?? UNKNOWN],
    ...(part.lot ? [['Lot', part.lot]] : []),
    ['Started', fullTime(part.start)],
    ['Ended', fullTime(part.end)],
    ['Wear, estimated', part.wear === null ? UNKNOWN : `×${fixed(part.wear, 2)} of what was taught`],
    ['Insert, estimated', partsLeftWords(part.partsLeft)],
    ['Models', [...new Set(part.surfaces.flatMap(({ model }) => model ?? []))].join(', ') || UNKNOWN],
    ['Id', part.id],
  ];
  return (
    <article class="card record facts">
      <div class="record-head">
        <h2>
          {partName(part)} <VerdictLabel verdict={part.verdict} />
        </h2>
        <button onClick={() => print()}>Print</button>
      </div>
      <ul class="flags" aria-label="Reasons for the verdict">
        {part.reasons.map((reason) => (
          <li>{reasonWords(reason, unit)}</li>
        ))}
      </ul>
      <dl>
        {facts.map(([name, value]) => (
          <div>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {part.trace ? (
        <TraceChart trace={part.trace} />
      ) : (
        <p class="note">There was no signature yet to draw its forces against.</p>
      )}
      <Problem of={[loaded]} />
      <SurfaceTable part={part} readings={readings} />
      {readings.map(
        ({ operation, ra, note }) =>
          note && <p>{`Note on ${operation}, ${roughness(ra, unit)} ${unit.label}: ${note}`}</p>,
      )}
      <Revisions part={part} />
      <Alarms part={part} />
      <p class="disclaimer">
        Only the forces and "Measured Ra" are measurements. The first verdict, the estimated Ra and its interval, the
        wear and the parts left are estimates from the cutting forces, as they stood when the part ended. This is not an
        inspection certificate.
      </p>
    </article>
  );
}

/** What happened to one part, on a page that prints. */
export function PartRecord({ machine, id }: { machine: Machine; id: string }): JSX.Element {
  const loaded = useLoaded<PartMessage>(
    `parts/${encodeURIComponent(id)}`,
    {},
    `${machine.revision} ${machine.partRevision}`,
  );
  const part = loaded.value;
  useEffect(() => scrollTo(0, 0), []);
  if (!part) return <Problem of={[loaded]} />;
  if (part.machine !== machine.id) return <p role="alert">That part was made on {part.machine}.</p>;
  return (
    <div class="record-page">
      <AcceptPart machine={machine} part={part} />
      <Record machine={machine} part={part} />
      <ReadingForm machine={machine} made={[part]} />
    </div>
  );
}
