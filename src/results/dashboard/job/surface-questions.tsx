import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PartsStatus } from '../../../vocabulary/parts.js';
import { machinePath } from '../api.js';
import { Dialog } from '../dialog.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';

interface Answer {
  words: string;
  /** What it means, to read before confirming. */
  caution: string;
  warnings?: string[];
  request: [method: string, leaf: string, body: object];
}

function answersTo({ needs, offer, doubts }: PartsStatus): Answer[] {
  const answers: Answer[] = [];
  if (offer)
    answers.push({
      words: `Use the surfaces of ${offer.program ?? 'the unnamed job'}`,
      caution: `This job has the stretches of ${offer.surfaces.join(', ')}. Use them only if the drawing's limits, the material and the insert are the same.`,
      request: ['PUT', 'job-surfaces', { choice: { of: offer.program } }],
    });
  if (needs?.includes('limits'))
    answers.push({
      words: 'This job needs no Ra limit',
      caution: 'Its parts will be called good whatever their roughness.',
      request: ['PUT', 'job-surfaces', { choice: 'none' }],
    });
  if (needs?.includes('confirmation'))
    answers.push({
      words: 'The surfaces are where they were',
      caution:
        'Check on the chart that the same pass, by its number, still finishes each surface, and that its feed and speed are those of the program.',
      warnings: doubts?.map(({ operation, words }) => `${operation}: ${words}.`),
      request: ['POST', 'confirm-surfaces', {}],
    });
  return answers;
}

/** Why no part of the running job can be good, and the answers that settle it. */
export function SurfaceQuestions({ machine, parts }: { machine: Machine; parts: PartsStatus }): JSX.Element {
  const { act } = usePage();
  const [asking, setAsking] = useState<Answer | null>(null);
  const send = ({ request: [method, leaf, body] }: Answer): void => {
    setAsking(null);
    void act(method, machinePath(machine.id, leaf), body);
  };
  return (
    <>
      {parts.moved?.map(({ operation, pass }) => (
        <p>{`${operation} is now in pass ${pass}, and is judged there.`}</p>
      ))}
      {parts.unchecked?.map((why) => (
        <p class="failed">{`No part can be called good. ${why}.`}</p>
      ))}
      {parts.needs && (
        <div class="buttons">
          {answersTo(parts).map((answer) => (
            <button onClick={() => setAsking(answer)}>{answer.words}</button>
          ))}
        </div>
      )}
      {asking && (
        <Dialog
          title={`${asking.words}?`}
          confirm="Yes"
          onConfirm={() => send(asking)}
          onCancel={() => setAsking(null)}
        >
          {asking.warnings?.map((warning) => (
            <p class="failed">{warning}</p>
          ))}
          <p>{asking.caution}</p>
        </Dialog>
      )}
    </>
  );
}
