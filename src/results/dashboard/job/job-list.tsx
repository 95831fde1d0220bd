import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { JobDetail, JobSummary, Program } from '../../../vocabulary/jobs.js';
import { machinePath } from '../api.js';
import { Choice, TextField } from '../fields.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { jobName } from './job-path.js';
import { RequestDialog, type Request } from './request-dialog.js';

interface Props {
  machine: Machine;
  jobs: JobSummary[];
  shown: Program;
  show: (program?: Program) => void;
}

function ImportDialog({ machine, done }: { machine: string; done: (job?: JobDetail) => void }): JSX.Element {
  const [file, setFile] = useState<File>();
  const [name, setName] = useState('');
  const [replace, setReplace] = useState('false');
  const query = new URLSearchParams({ replace, ...(name.trim() && { program: name }) });
  const request = (): Request | string =>
    file ? ['POST', `${machinePath(machine, 'job/import')}?${query.toString()}`, file] : 'Please choose a file.';
  return (
    <RequestDialog title="Import a job" confirm="Import" request={request} done={done}>
      <label>
        A job file from "Export"
        <input type="file" accept=".json" onChange={(event) => setFile(event.currentTarget.files?.[0])} />
      </label>
      <TextField name="Its name here, if another" value={name} onChange={setName} />
      <Choice
        name="If that job has surfaces already"
        value={replace}
        onChange={setReplace}
        options={[
          ['false', 'Import nothing'],
          ['true', 'Replace them'],
        ]}
      />
      <p>The file holds the surfaces and their limits. This lathe is taught the forces by its own first parts.</p>
    </RequestDialog>
  );
}

export function JobList({ machine, jobs, shown, show }: Props): JSX.Element {
  const { connected } = usePage();
  const [asking, setAsking] = useState<'new' | 'import' | null>(null);
  const [name, setName] = useState('');
  function done(result?: Partial<JobDetail>): void {
    setAsking(null);
    setName('');
    if (result) show(result.running === false ? result.program : undefined);
  }
  const begin = (): Request | string =>
    name.trim() ? ['PUT', machinePath(machine.id, 'program'), { program: name.trim() }] : 'Please give a name.';
  return (
    <section class="card job-list">
      <fieldset disabled={!connected}>
        <div class="card-head">
          <h2>This lathe's jobs</h2>
          <div class="buttons">
            {!machine.status.cnc?.program && <button onClick={() => setAsking('new')}>New job</button>}
            <button onClick={() => setAsking('import')}>Import</button>
          </div>
        </div>
        <ul class="rows">
          {jobs.map(({ program, running, surfaces }) => (
            <li key={program}>
              <div>
                <strong>{jobName(program)}</strong> {running && <span class="tag">running</span>}{' '}
                {surfaces.join(', ') || 'No surfaces'}
              </div>
              {program !== shown && (
                <button aria-label={`Open: ${jobName(program)}`} onClick={() => show(running ? undefined : program)}>
                  Open
                </button>
              )}
            </li>
          ))}
        </ul>
      </fieldset>
      {asking === 'new' && (
        <RequestDialog title="Which job runs from now on?" confirm="Save" request={begin} done={done}>
          <TextField name="Its name" value={name} onChange={setName} />
          <p>A new name is taught from its first good parts. A part that is being cut ends as it is.</p>
        </RequestDialog>
      )}
      {asking === 'import' && <ImportDialog machine={machine.id} done={done} />}
    </section>
  );
}
