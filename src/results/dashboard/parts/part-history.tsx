import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { PartMessage, ReadingMessage } from '../../../vocabulary/messages.js';
import { VERDICTS, type VerdictRecord } from '../../../vocabulary/parts.js';
import { partAddress } from '../address.js';
import { DownloadButton } from '../download.js';
import { Choice, TextField, useTimeSpan } from '../fields.js';
import { clock, fixed } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { Table } from '../table.js';
import { Problem, useLoaded } from '../use-loaded.js';
import { VerdictLabel } from './part-summary.js';
import { SurfaceCharts } from './surface-charts.js';
import { counted, partName, reasonWords, VERDICT_LOOKS } from './words.js';

const PARTS_CHARTED = '100';
const FIRST_ROWS = 10;
const MOST_ROWS = 640;

function recordWords(records: VerdictRecord[]): string {
  const good = records.find(({ verdict }) => verdict === 'good');
  return good?.measured
    ? `Of ${counted(good.measured, 'part')} called good and then measured, ${good.overLimit} ${good.overLimit === 1 ? 'was' : 'were'} over the limit.`
    : 'No part that was called good has been measured yet. Measure one now and then, to see how the verdicts hold.';
}

export function PartSearch({ machine }: { machine: Machine }): JSX.Element {
  const { unit } = usePage();
  const [number, setNumber] = useState('');
  const [verdict, setVerdict] = useState('');
  const [span, spanFields] = useTimeSpan('Made');
  const [rows, setRows] = useState(FIRST_ROWS);
  const filter = { machine: machine.id, number, verdict, ...span };
  const found = useLoaded<PartMessage[]>('parts', { ...filter, limit: String(rows) }, machine.partRevision);
  const parts = found.value ?? [];
  return (
    <section class="card history" aria-label="Parts">
      <div class="filters">
        <TextField
          name="Part number"
          value={number}
          onChange={(text) => setNumber(text.replace(/^0+|\D/g, '').slice(0, 12))}
        />
        <Choice
          name="Verdict"
          value={verdict}
          onChange={setVerdict}
          options={[['', 'All'], ...VERDICTS.map((one): [string, string] => [one, VERDICT_LOOKS[one].words])]}
        />
        {spanFields}
      </div>
      <Problem of={[found]} />
      {found.value && !parts.length && <p class="note">No part fits.</p>}
      {parts.length > 0 && (
        <Table
          name="Table of parts"
          heads={['Record', 'Ended', 'Verdict', 'Program', 'Wear', 'Why']}
          rows={parts.map((part) => ({
            key: part.id,
            cells: [
              <a class="button" href={partAddress(part)}>
                {partName(part)}
              </a>,
              clock(part.end),
              <VerdictLabel verdict={part.verdict} />,
              part.program,
              fixed(part.wear, 2),
              part.reasons.map((reason) => reasonWords(reason, unit)).join('. '),
            ],
          }))}
        />
      )}
      <div class="buttons">
        {parts.length === rows && rows < MOST_ROWS && <button onClick={() => setRows(4 * rows)}>More parts</button>}
        <DownloadButton table="parts" filter={filter} />
      </div>
    </section>
  );
}

export function PartTrends({ machine }: { machine: Machine }): JSX.Element {
  const { id, revision, partRevision, toolLife } = machine;
  const parts = useLoaded<PartMessage[]>('parts', { machine: id, limit: PARTS_CHARTED }, partRevision);
  const readings = useLoaded<ReadingMessage[]>('readings', { machine: id, limit: '200' }, revision);
  const records = useLoaded<VerdictRecord[]>('verdicts', { machine: id }, revision);
  const [chosen, setChosen] = useState('');
  const names = [...new Set(parts.value?.flatMap(({ surfaces }) => surfaces.map(({ operation }) => operation)))];
  const surface = names.includes(chosen) ? chosen : names.at(0);
  const wearLimit = toolLife?.find(({ surfaces }) => surfaces.includes(surface ?? ''))?.limit ?? machine.wearLimit;
  // Memoised, since the page is drawn several times a second and the history changes once a part.
  const charts = useMemo(
    () =>
      surface !== undefined && (
        <SurfaceCharts parts={parts.value ?? []} readings={readings.value ?? []} {...{ surface, wearLimit }} />
      ),
    [parts, readings, surface, wearLimit],
  );
  return (
    <section class="card">
      <h2>Trends</h2>
      <Problem of={[parts, readings, records]} />
      <p class="score">{records.value && recordWords(records.value)}</p>
      {surface !== undefined && (
        <div class="filters">
          <Choice name="Charts of" value={surface} onChange={setChosen} options={names.map((name) => [name, name])} />
        </div>
      )}
      {charts}
    </section>
  );
}
