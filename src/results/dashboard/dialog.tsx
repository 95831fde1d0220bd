import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { tryToken, type Need } from './api.js';

interface Props {
  title: string;
  confirm: string;
  onConfirm: () => void;
  onCancel?: () => void;
  children: ComponentChildren;
}

/** Without `onCancel` it cannot be dismissed. */
export function Dialog({ title, confirm, onConfirm, onCancel, children }: Props): JSX.Element {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    // Closing the dialog returns the focus to the button that opened it; just removing it would not.
    return () => dialog?.close();
  }, []);
  const instead = (action?: () => void) => (event: Event) => {
    event.preventDefault();
    action?.();
  };
  return (
    <dialog ref={element} class="card" aria-label={title} onCancel={instead(onCancel)}>
      <form onSubmit={instead(onConfirm)}>
        <h2>{title}</h2>
        {children}
        <div class="buttons">
          <button class="primary">{confirm}</button>
          {onCancel && (
            <button type="button" onClick={onCancel}>
              Cancel
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}

export function TokenDialog({ need, done }: { need: Need; done: (granted: boolean) => void }): JSX.Element {
  const [token, setToken] = useState('');
  const [problem, setProblem] = useState('');
  const submit = (): void =>
    void tryToken(need, token.trim()).then(
      (good) => (good ? done(true) : setProblem('That token does not allow this.')),
      () => setProblem('lathewatch cannot be reached.'),
    );
  return (
    <Dialog
      title={need === 'act' ? 'Actions need the token' : 'Viewing needs a token'}
      confirm="Continue"
      onConfirm={submit}
      onCancel={need === 'act' ? () => done(false) : undefined}
    >
      <label>
        Token, which this browser will remember
        <input
          type="password"
          autocomplete="current-password"
          value={token}
          onInput={(event) => setToken(event.currentTarget.value)}
        />
      </label>
      <p role="alert">{problem}</p>
    </Dialog>
  );
}
