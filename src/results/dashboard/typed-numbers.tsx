import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';

/** A gauge's keyboard cable types wherever the focus is. This hears the keys of a number that no field wants. */
export function useTypedNumber(onKey: () => void): void {
  useEffect(() => {
    const listener = ({ key, target, ctrlKey, altKey, metaKey }: KeyboardEvent): void => {
      if (!/^[\d.,+<>-]$/.test(key) || ctrlKey || altKey || metaKey || target instanceof HTMLInputElement) return;
      if (!document.querySelector('dialog[open]')) onKey();
    };
    addEventListener('keydown', listener);
    return () => removeEventListener('keydown', listener);
  }, []);
}

/** For the tabs that have no form for a reading. */
export function StrayNumber(): JSX.Element | null {
  const [typed, setTyped] = useState(false);
  useTypedNumber(() => setTyped(true));
  return typed ? (
    <p class="banner" role="alert">
      That number was not saved. Open "Now", and send the reading again.
    </p>
  ) : null;
}
