import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { ALARM_CHANGES } from '../../vocabulary/alarm-kinds.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { Choice, endOfMinute, TimeField } from './fields.js';
import { ALARM_TITLES, clock, inUnit } from './format.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';
import { Table } from './table.js';
import { Problem, useLoaded } from './use-loaded.js';

const FIRST_ROWS = 10;
const MOST_ROWS = 640;

export function AlarmLog({ machine }: { machine: Machine }): JSX.Element {
  const { unit } = usePage();
  const [kind, setKind] = useState('');
  const [change, setChange] = useState('raised');
  const [until, setUntil] = useState('');
  const [rows, setRows] = useState(FIRST_ROWS);
  const query = { machine: machine.id, kind, change, to: endOfMinute(until), limit: String(rows) };
  const log = useLoaded<AlarmMessage[]>('alarms/history', query, machine.alarmRevision);
  const alarms = log.value ?? [];
  return (
    <section class="card wide alarm-log">
      <h2>Alarm log</h2>
      <div class="filters">
        <Choice name="Kind" value={kind} onChange={setKind} options={[['', 'All'], ...Object.entries(ALARM_TITLES)]} />
        <Choice
          name="What happened"
          value={change}
          onChange={setChange}
          options={[['', 'Anything'], ...ALARM_CHANGES.map((one): [string, string] => [one, one])]}
        />
        <TimeField name="Logged until" value={until} onChange={setUntil} />
      </div>
      <Problem of={[log]} />
      {log.value && !alarms.length && <p class="note">No alarm fits.</p>}
      {alarms.length > 0 && (
        <Table
          name="Table of alarms"
          heads={['Time', 'Alarm', 'Change', 'About', 'Text']}
          rows={alarms.map((one) => ({
            key: String(one.seq),
            cells: [clock(one.time), ALARM_TITLES[one.kind], one.change, one.subject, inUnit(one.message, unit)],
          }))}
        />
      )}
      <div class="buttons">
        {alarms.length === rows && rows < MOST_ROWS && <button onClick={() => setRows(4 * rows)}>More alarms</button>}
      </div>
    </section>
  );
}
