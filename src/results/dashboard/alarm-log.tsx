import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { ALARM_CHANGES } from '../../vocabulary/alarm-kinds.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { Choice, useTimeSpan } from './fields.js';
import { ALARM_TITLES, clock, inUnit, titleOf } from './format.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';
import { Table } from './table.js';
import { Problem, useLoaded } from './use-loaded.js';

const FIRST_ROWS = 10;
const MOST_ROWS = 640;

interface Props {
  machines: Machine[];
  /** Also the alarms about lathewatch itself. Otherwise those of the first machine only. */
  all?: boolean;
  revision: unknown;
}

export function AlarmLog({ machines, all, revision }: Props): JSX.Element {
  const { unit } = usePage();
  const [kind, setKind] = useState('');
  const [change, setChange] = useState('raised');
  const [span, spanFields] = useTimeSpan('Logged');
  const [rows, setRows] = useState(FIRST_ROWS);
  const query = { machine: all ? '' : machines[0].id, kind, change, ...span, limit: String(rows) };
  const log = useLoaded<AlarmMessage[]>('alarms/history', query, revision);
  const alarms = log.value ?? [];
  const about = ({ machine, subject }: AlarmMessage): string =>
    [all && (machines.find(({ id }) => id === machine)?.name ?? machine), subject].filter(Boolean).join(', ');
  return (
    <section class="card alarm-log">
      <h2>Alarm log</h2>
      <div class="filters">
        <Choice name="Kind" value={kind} onChange={setKind} options={[['', 'All'], ...Object.entries(ALARM_TITLES)]} />
        <Choice
          name="What happened"
          value={change}
          onChange={setChange}
          options={[['', 'Anything'], ...ALARM_CHANGES.map((one): [string, string] => [one, one])]}
        />
        {spanFields}
      </div>
      <Problem of={[log]} />
      {log.value && !alarms.length && <p class="note">No alarm fits.</p>}
      {alarms.length > 0 && (
        <Table
          name="Table of alarms"
          heads={['Time', 'Alarm', 'Change', 'About', 'Text']}
          rows={alarms.map((one) => ({
            key: String(one.seq),
            cells: [clock(one.time), titleOf(one), one.change, about(one), inUnit(one.message, unit)],
          }))}
        />
      )}
      <div class="buttons">
        {alarms.length === rows && rows < MOST_ROWS && <button onClick={() => setRows(4 * rows)}>More alarms</button>}
      </div>
    </section>
  );
}
