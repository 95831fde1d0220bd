import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Dialog } from '../dialog.js';
import { usePage } from '../page-context.js';

export type Request = [method: string, path: string, body?: object];

interface Props<Answer> {
  title: string;
  confirm: string;
  /** A text says what is still missing. */
  request: () => Request | string;
  /** With the answer, or with nothing if it was cancelled. */
  done: (answer?: Answer) => void;
  children: ComponentChildren;
}

/** Stays open when its request is refused, so that nothing has to be entered again. */
export function RequestDialog<Answer>({ title, confirm, request, done, children }: Props<Answer>): JSX.Element {
  const { act } = usePage();
  const [problem, setProblem] = useState('');
  async function send(): Promise<void> {
    const asked = request();
    if (typeof asked === 'string') return setProblem(asked);
    const answer = await act<Answer>(asked[0], asked[1], asked[2], setProblem);
    if (answer) done(answer);
  }
  return (
    <Dialog title={title} confirm={confirm} onConfirm={() => void send()} onCancel={() => done()}>
      {children}
      <p role="alert" class="failed">
        {problem}
      </p>
    </Dialog>
  );
}
