import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PartsStatus } from '../../../vocabulary/parts.js';
import { ControlButton } from '../actions.js';
import { machinePath } from '../api.js';
import { Dialog } from '../dialog.js';
import { Choice, TextField } from '../fields.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { JobSurfaces } from './job-surfaces.js';
import { ADVICE, counted } from './words.js';

type Question = 'teach' | 'program' | 'first-pass';

export function PartActions({ machine, parts }: { machine: Machine; parts: PartsStatus }): JSX.Element {
  const { act, connected } = usePage();
  const [asking, setAsking] = useState<Question | null>(null);
  const [answer, setAnswer] = useState('');
  const { program, passes, state, teach, firstPassInDoubt, obstacle } = parts;
  const ask = (question: Question, words: string, first = ''): JSX.Element => (
    <button
      onClick={() => {
        setAnswer(first);
        setAsking(question);
      }}
    >
      {words}
    </button>
  );
  const sending = (method: string, body: object): { onConfirm: () => void; onCancel: () => void } => ({
    onCancel: () => setAsking(null),
    onConfirm() {
      setAsking(null);
      void act(method, machinePath(machine.id, asking ?? ''), body);
    },
  });
  return (
    <section class="card actions">
      <h2>{program === null ? 'The job' : `Program ${program}`}</h2>
      <p>{obstacle ? `Teaching has not ended. ${obstacle}` : ADVICE[state]}</p>
      <p>{firstPassInDoubt && 'The forces do not show which pass is the first. Check the chart, and choose it.'}</p>
      <fieldset disabled={!connected}>
        <JobSurfaces machine={machine} parts={parts} />
        <div class="buttons">
          {ask('teach', 'Teach again')}
          {!machine.status.cnc?.program && ask('program', 'Name the program', program ?? '')}
          {passes !== null && passes > 1 && ask('first-pass', 'Choose the first pass', '1')}
          <ControlButton machine={machine} />
        </div>
      </fieldset>
      {asking === 'teach' && (
        <Dialog title="Teach this job again?" confirm="Yes" {...sending('POST', {})}>
          <p>
            Its signature is forgotten, and learned from the next {counted(teach, 'good part')}. Do this with a good
            insert only.
          </p>
        </Dialog>
      )}
      {asking === 'program' && (
        <Dialog title="Which program runs now?" confirm="Save" {...sending('PUT', { program: answer.trim() || null })}>
          <TextField name="Its name" value={answer} onChange={setAnswer} />
          <p>Each name has a signature of its own. A new name starts teaching.</p>
        </Dialog>
      )}
      {asking === 'first-pass' && (
        <Dialog title="Which pass begins a part?" confirm="Save" {...sending('PUT', { pass: Number(answer) })}>
          <Choice
            name="As the chart numbers them"
            value={answer}
            onChange={setAnswer}
            options={Array.from({ length: passes ?? 0 }, (_, i) => [String(i + 1), `Pass ${i + 1}`])}
          />
          <p>The passes are then numbered from that one, so check each operation's "at".</p>
        </Dialog>
      )}
    </section>
  );
}
