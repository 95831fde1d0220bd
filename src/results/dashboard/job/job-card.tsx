import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { JobDetail, Program } from '../../../vocabulary/jobs.js';
import type { PartsStatus } from '../../../vocabulary/parts.js';
import { ControlButton } from '../actions.js';
import { machinePath } from '../api.js';
import { download } from '../download.js';
import { Choice, TextField } from '../fields.js';
import { inPlainWords } from '../format.js';
import { usePage } from '../page-context.js';
import { ADVICE, counted, statusWords } from '../parts/words.js';
import type { Machine } from '../plant.js';
import { jobName, jobPath } from './job-path.js';
import { RequestDialog, type Request } from './request-dialog.js';
import { SurfaceQuestions } from './surface-questions.js';

interface Question {
  button: string;
  offered: boolean;
  title: string;
  /** What stands in its field at first. */
  first?: string;
  body: ComponentChildren;
  request: Request | string;
}

interface Props {
  machine: Machine;
  parts: PartsStatus;
  job: JobDetail;
  /** Shows a job afresh; without one, the running job. */
  show: (program?: Program) => void;
}

function questionsOn({ machine, parts, job }: Props, answer: string, setAnswer: (text: string) => void): Question[] {
  const { program, running, passes, taught } = job;
  const path = (leaf: string): string => jobPath(machine.id, program, leaf);
  const namedByCnc = !!machine.status.cnc?.program;
  const naming = (leaf: string): Request | string =>
    answer.trim() ? ['POST', path(leaf), { to: answer }] : 'Please give a name.';
  const nameField = <TextField name="The new name" value={answer} onChange={setAnswer} />;
  const byCnc = namedByCnc && ' The name must be that of the program, as the CNC reports it.';
  return [
    {
      button: 'Run this job',
      offered: !running && !namedByCnc,
      title: `${jobName(program)} runs from now on?`,
      body: <p>A part that is being cut ends as it is.</p>,
      request: ['PUT', machinePath(machine.id, 'program'), { program }],
    },
    {
      button: 'Rename',
      offered: !running || !namedByCnc,
      title: 'Rename this job?',
      first: program ?? '',
      body: [nameField, <p>It keeps its surfaces and all that it was taught.{byCnc}</p>],
      request: naming('job/rename'),
    },
    {
      button: 'Copy',
      offered: job.surfaces.length > 0,
      title: 'Copy this job?',
      body: [
        nameField,
        <p>The copy gets the surfaces and their limits, and is taught from its own first parts.{byCnc}</p>,
      ],
      request: naming('job/copy'),
    },
    {
      button: 'Teach again',
      offered: true,
      title: 'Teach this job again?',
      body: (
        <p>
          Its forces are forgotten, and learned from its next {counted(parts.teach, 'good part')}. Its surfaces stay. Do
          this with a good insert only.
        </p>
      ),
      request: ['POST', path('job/teach')],
    },
    {
      button: 'Choose the first pass',
      offered: running && taught && passes.length > 1,
      title: 'Which pass begins a part?',
      first: '1',
      body: [
        <Choice
          name="As the chart numbers them"
          value={answer}
          onChange={setAnswer}
          options={passes.map(({ pass }) => [String(pass), `Pass ${pass}`])}
        />,
        <p>The passes are then numbered from that one. Check the place of each read-only surface afterwards.</p>,
      ],
      request: ['PUT', machinePath(machine.id, 'first-pass'), { pass: Number(answer) }],
    },
    {
      button: 'Delete the job',
      offered: !running,
      title: 'Delete this job?',
      body: <p>Its surfaces and what it was taught are lost. Its parts and readings stay in the history.</p>,
      request: ['DELETE', path('job')],
    },
  ];
}

function RunningNotes({ machine, parts }: Pick<Props, 'machine' | 'parts'>): JSX.Element {
  const { obstacle, state, firstPassInDoubt, changesWaiting } = parts;
  return (
    <>
      <p>{obstacle ? `Teaching has not ended. ${inPlainWords(obstacle)}` : ADVICE[state]}</p>
      <p>{firstPassInDoubt && 'The forces do not show which pass is the first. Check the chart, and choose it.'}</p>
      <p role="status">{changesWaiting && 'Saved. The change counts from the next part.'}</p>
      <SurfaceQuestions machine={machine} parts={parts} />
    </>
  );
}

export function JobCard(props: Props): JSX.Element {
  const { machine, parts, job, show } = props;
  const { connected } = usePage();
  const [asking, setAsking] = useState('');
  const [answer, setAnswer] = useState('');
  const [failure, setFailure] = useState('');
  const questions = questionsOn(props, answer, setAnswer).filter(({ offered }) => offered);
  const asked = questions.find(({ button }) => button === asking);
  function ask({ button, first = '' }: Question): void {
    setAnswer(first);
    setAsking(button);
  }
  function done(result?: Partial<JobDetail>): void {
    setAsking('');
    if (result) show(result.running === false ? result.program : undefined);
  }
  const save = (): void =>
    void download(jobPath(machine.id, job.program, 'job/export'), {}, `job-${job.program ?? machine.id}.json`).then(
      () => setFailure(''),
      (error: Error) => setFailure(`It cannot be exported: ${error.message}`),
    );
  return (
    <section class="card job-card">
      <fieldset disabled={!connected}>
        <div class="card-head">
          <h2>
            {jobName(job.program)} <span class="note">{job.running ? statusWords(parts) : 'Not running'}</span>
          </h2>
          <div class="buttons">
            {questions.map((question) => (
              <button key={question.button} onClick={() => ask(question)}>
                {question.button}
              </button>
            ))}
            {job.surfaces.length > 0 && <button onClick={save}>Export</button>}
            {job.running && <ControlButton machine={machine} />}
          </div>
        </div>
        <p role="alert">{failure}</p>
        {job.running && <RunningNotes machine={machine} parts={parts} />}
      </fieldset>
      {asked && (
        <RequestDialog title={asked.title} confirm="Yes" request={() => asked.request} done={done}>
          {asked.body}
        </RequestDialog>
      )}
    </section>
  );
}
