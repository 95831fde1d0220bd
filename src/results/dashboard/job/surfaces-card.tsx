import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { JobDetail, SurfaceListing } from '../../../vocabulary/jobs.js';
import { inPlainWords, inUnit } from '../format.js';
import { usePage } from '../page-context.js';
import { counted } from '../parts/words.js';
import { jobPath } from './job-path.js';
import { RequestDialog } from './request-dialog.js';
import { StretchChart } from './stretch-chart.js';
import { SurfaceDialog, type Editing } from './surface-dialog.js';

function surfaceWords({ keys, place, sharedWith, readOnly }: SurfaceListing, taught: boolean): string {
  const { limits, speed, feed, depth, material, insert } = keys;
  const unplaced = taught ? 'Its stretch is not found' : 'Its stretch is looked for once the job is taught';
  return [
    limits.ra ? `Ra up to ${limits.ra} um` : 'No Ra limit',
    place ? `Pass ${place.pass}, ${place.from} to ${place.to} s` : unplaced,
    `${speed} m/min, ${feed} mm/rev, ${depth} mm deep`,
    [material, insert].filter(Boolean).join(' with '),
    sharedWith > 0 && `Shares its readings with ${counted(sharedWith, 'other surface')}`,
    readOnly && `Read-only: it ${readOnly}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

function invitation({ passes, surfaces }: JobDetail): string {
  if (!passes.length) return 'The part is drawn here once it has been seen.';
  return `${surfaces.length ? '' : 'No Ra is checked on this job yet. '}Press a stretch to make it a surface.`;
}

export function SurfacesCard({
  machine,
  job,
  changed,
}: {
  machine: string;
  job: JobDetail;
  changed: () => void;
}): JSX.Element {
  const { unit, connected } = usePage();
  const [editing, setEditing] = useState<Editing | null>(null);
  const [deleting, setDeleting] = useState<string | null>(null);
  const [refusal, setRefusal] = useState('');
  function open(what: Editing): void {
    const why = what.surface?.readOnly;
    setRefusal(why ? `${what.surface?.name} ${why}, and can be changed only there.` : '');
    if (!why) setEditing(what);
  }
  function done(): void {
    setEditing(null);
    setDeleting(null);
    changed();
  }
  return (
    <section class="card surfaces-card">
      <h2>
        Surfaces <span class="note">{invitation(job)}</span>
      </h2>
      <fieldset disabled={!connected}>
        {job.passes.length > 0 && <StretchChart job={job} onPress={(stretch, surface) => open({ stretch, surface })} />}
        <p role="alert">{refusal}</p>
        <ul class="rows">
          {job.surfaces.map((surface) => (
            <li key={surface.name}>
              <div>
                <strong>{surface.name}</strong> {inUnit(surfaceWords(surface, job.taught), unit)}
                {surface.doubt && <p class="failed">{`${surface.doubt}.`}</p>}
                {surface.warnings.map((warning) => (
                  <p class="failed">{inPlainWords(warning)}</p>
                ))}
              </div>
              {!surface.readOnly && (
                <div class="buttons">
                  <button aria-label={`Change ${surface.name}`} onClick={() => open({ surface })}>
                    Change
                  </button>
                  <button aria-label={`Delete ${surface.name}`} onClick={() => setDeleting(surface.name)}>
                    Delete
                  </button>
                </div>
              )}
            </li>
          ))}
        </ul>
        {job.passes.length > 0 && (
          <div class="buttons">
            <button onClick={() => open({})}>Add a surface by its times</button>
          </div>
        )}
      </fieldset>
      {editing && <SurfaceDialog {...{ machine, job, done }} {...editing} />}
      {deleting !== null && (
        <RequestDialog
          title={`Delete the surface ${deleting}?`}
          confirm="Yes"
          request={() => ['DELETE', jobPath(machine, job.program, `surfaces/${encodeURIComponent(deleting)}`)]}
          done={done}
        >
          <p>From the next part on, its Ra is no longer checked. Its readings are kept.</p>
        </RequestDialog>
      )}
    </section>
  );
}
