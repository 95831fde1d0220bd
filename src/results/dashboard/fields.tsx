import type { JSX } from 'preact';
import { useState } from 'preact/hooks';

interface Field {
  name: string;
  value: string;
  onChange: (value: string) => void;
}

export const Choice = ({ name, value, onChange, options }: Field & { options: [string, string][] }): JSX.Element => (
  <label>
    {name}
    <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {options.map(([id, words]) => (
        <option key={id} value={id}>
          {words}
        </option>
      ))}
    </select>
  </label>
);

export const TextField = ({ name, value, onChange }: Field): JSX.Element => (
  <label>
    {name}
    <input autocomplete="off" value={value} onInput={(event) => onChange(event.currentTarget.value)} />
  </label>
);

const TimeField = ({ name, value, onChange }: Field): JSX.Element => (
  <label class="time">
    {name}
    <input type="datetime-local" value={value} onInput={(event) => onChange(event.currentTarget.value)} />
  </label>
);

function inMinute(local: string, ms: number): string {
  const date = new Date(Date.parse(local) + ms);
  return date.getUTCFullYear() <= 9999 ? date.toISOString() : '';
}

/** The start and the end of the minute that a `TimeField` names, for the API; empty while it names none. */
const startOfMinute = (local: string): string => inMinute(local, 0);
const endOfMinute = (local: string): string => inMinute(local, 59_999);

/** A filter's two fields for a span of time, and that span for the API. `verb` begins their names. */
export function useTimeSpan(verb: string): [span: { from: string; to: string }, fields: JSX.Element] {
  const [from, setFrom] = useState('');
  const [until, setUntil] = useState('');
  return [
    { from: startOfMinute(from), to: endOfMinute(until) },
    <>
      <TimeField name={`${verb} from`} value={from} onChange={setFrom} />
      <TimeField name={`${verb} until`} value={until} onChange={setUntil} />
    </>,
  ];
}
