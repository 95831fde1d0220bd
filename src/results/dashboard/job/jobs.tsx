import './job.css';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { JobDetail, JobSummary, Program } from '../../../vocabulary/jobs.js';
import type { ChangeMessage } from '../../../vocabulary/messages.js';
import type { PartsStatus } from '../../../vocabulary/parts.js';
import { machinePath } from '../api.js';
import { clock, inUnit } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { Problem, useLoaded } from '../use-loaded.js';
import { JobCard } from './job-card.js';
import { JobList } from './job-list.js';
import { jobPath } from './job-path.js';
import { SurfacesCard } from './surfaces-card.js';

const LATEST_CHANGES = '20';

function Changes({ changes }: { changes: ChangeMessage[] }): JSX.Element {
  const { unit } = usePage();
  return (
    <section class="card job-changes">
      <h2>The latest changes</h2>
      <ul class="rows">
        {changes.map(({ id, time, message }) => (
          <li key={id}>
            <div>
              <span class="note">{clock(time)}</span> {inUnit(message, unit)}
            </div>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** A lathe's jobs. The running one is shown until another is opened. */
export function Jobs({ machine, parts }: { machine: Machine; parts: PartsStatus }): JSX.Element {
  const [opened, setOpened] = useState<Program>();
  const [edits, setEdits] = useState(0);
  const { id } = machine;
  const { program, taught, passes, changesWaiting, needs } = parts;
  const revision = JSON.stringify([machine.revision, edits, program, taught, passes, changesWaiting, needs]);
  const job = useLoaded<JobDetail>(
    opened === undefined ? machinePath(id, 'job') : jobPath(id, opened, 'job'),
    {},
    revision,
  );
  const jobs = useLoaded<JobSummary[]>(machinePath(id, 'jobs'), {}, revision);
  const changes = useLoaded<ChangeMessage[]>('changes', { machine: id, limit: LATEST_CHANGES }, revision);
  const changed = (): void => setEdits((count) => count + 1);
  function show(next?: Program): void {
    setOpened(next);
    changed();
    scrollTo(0, 0);
  }
  const shown = job.value;
  return (
    <>
      <Problem of={[job, jobs, changes]} />
      {shown && (
        // A dialog belongs to one job, and closes when the lathe goes on to another.
        <div class="job" key={JSON.stringify(shown.program)}>
          <JobCard {...{ machine, parts, show }} job={shown} />
          <SurfacesCard machine={id} job={shown} changed={changed} />
        </div>
      )}
      {jobs.value && <JobList machine={machine} jobs={jobs.value} shown={shown?.program ?? null} show={show} />}
      {!!changes.value?.length && <Changes changes={changes.value} />}
    </>
  );
}
