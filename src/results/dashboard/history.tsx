import type { ComponentChildren, JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { groupBy } from '../../common/collections.js';
import { mean } from '../../common/numbers.js';
import type { ModelScore } from '../learning/readings.js';
import type { CutMessage, ReadingMessage } from '../../vocabulary/messages.js';
import { OperationButton } from './actions.js';
import { Chart, type Curve } from './chart.js';
import { DownloadButton } from './download.js';
import { edgeWords } from './facts.js';
import { useTimeSpan } from './fields.js';
import { ALARM_TITLES, clock, fixed, flagWords, range, roughness } from './format.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';
import { ReadingButton } from './reading-button.js';
import { roughnessCurves } from './roughness-curves.js';
import { operationOf } from './summary.js';
import { Table } from './table.js';
import { Problem, useLoaded, type Loaded } from './use-loaded.js';

const CUTS_LOADED = '500';
const TABLE_ROWS = 15;

interface CutHistory {
  /** Newest first. */
  cuts: CutMessage[];
  readings: Map<string, ReadingMessage[]>;
  loads: Loaded<unknown>[];
}

function useCutHistory({ id, revision }: Machine, span = {}): CutHistory {
  const query = { machine: id, limit: CUTS_LOADED };
  const cuts = useLoaded<CutMessage[]>('cuts', { ...query, ...span }, revision);
  const readings = useLoaded<ReadingMessage[]>('readings', query, revision);
  return useMemo(
    () => ({
      cuts: cuts.value ?? [],
      readings: groupBy(readings.value ?? [], ({ cut }) => cut),
      loads: [cuts, readings],
    }),
    [cuts, readings],
  );
}

function EdgeCharts({ machine, past }: { machine: Machine; past: CutHistory }): JSX.Element {
  const { unit } = usePage();
  const operation = operationOf(machine);
  const cuts = past.cuts
    .filter((cut) => cut.operation === operation?.id && cut.edge?.since === operation.edge.since)
    .reverse();
  const x = cuts.map((cut) => cut.edge?.cuts ?? 0);
  const axis = {
    x,
    xKind: 'count' as const,
    xRange: [(x.at(0) ?? 1) - 0.5, Math.max(5, x.at(-1) ?? 0) + 0.5] as [number, number],
  };
  const measured = cuts.map(
    ({ id }) => mean(past.readings.get(id)?.map(({ ra }) => ra * unit.perMicrometre) ?? []) || null,
  );
  const wear: Curve[] = [
    { label: 'Wear', look: 'line', colour: 'data', values: [cuts.map((cut) => cut.wear)] },
    { label: 'Alarm', look: 'heavy', colour: 'limit', values: [cuts.map(() => machine.wearLimit)] },
  ];
  const curves: Curve[] = [
    ...roughnessCurves(cuts, () => operation?.limits.ra, unit),
    { label: 'Measured', look: 'dots', colour: 'ink', values: [measured] },
  ];
  return (
    <div class="edge-charts">
      <Chart
        title={`Ra (${unit.label}) by cut on this edge`}
        {...axis}
        size="medium"
        yRange={[0, unit.perMicrometre]}
        curves={curves}
      />
      <Chart title="Wear by cut on this edge" {...axis} size="medium" yRange={[0.8, machine.wearLimit]} curves={wear} />
    </div>
  );
}

function CutTable({ past, rows }: { past: CutHistory; rows: number }): JSX.Element {
  const { unit } = usePage();
  const heads = [
    'Ended',
    `Ra (${unit.label})`,
    '95% interval',
    'Measured',
    'Wear',
    'Fz (N)',
    'Fy/Fz',
    'Operation',
    'Part',
    'Notes',
  ];
  const cellsOf = (cut: CutMessage, readings = past.readings.get(cut.id) ?? []): ComponentChildren[] => [
    clock(cut.end),
    roughness(cut.ra?.value, unit),
    range(cut.ra, unit),
    readings.map((reading) => <ReadingButton key={reading.id} reading={reading} />),
    fixed(cut.wear, 2),
    fixed(cut.fz, 0),
    fixed(cut.ratio, 2),
    cut.operation,
    cut.part,
    <>
      <strong>{cut.alarms.map((kind) => `${ALARM_TITLES[kind]}. `)}</strong>
      {flagWords(cut.flags.filter((flag) => flag !== 'process-changed')).join('. ')}
      {readings.map(({ note }) => note && <p class="reading-note">Reading: {note}</p>)}
    </>,
  ];
  const shown = past.cuts.slice(0, rows).map((cut) => ({ key: cut.id, cells: cellsOf(cut) }));
  return <Table name="Table of cuts" heads={heads} rows={shown} />;
}

/** What the insert of the running operation has done. */
export function EdgeHistory({ machine }: { machine: Machine }): JSX.Element {
  const { unit } = usePage();
  const past = useCutHistory(machine);
  const { edge } = operationOf(machine) ?? {};
  // Memoised, since the page is drawn several times a second and the history changes once a cut.
  const charts = useMemo(() => <EdgeCharts machine={machine} past={past} />, [past, unit]);
  return (
    <section class="card">
      <div class="card-head">
        <h2>The insert{machine.operation !== null && ` of ${machine.operation}`}</h2>
        <OperationButton machine={machine} action="new-insert" />
      </div>
      <p>{edge && edgeWords(edge)}</p>
      <Problem of={past.loads} />
      {charts}
    </section>
  );
}

export function CutList({ machine }: { machine: Machine }): JSX.Element {
  const { unit } = usePage();
  const [rows, setRows] = useState(TABLE_ROWS);
  const [span, spanFields] = useTimeSpan('Ended');
  const past = useCutHistory(machine, span);
  const scores = useLoaded<(ModelScore & { ignored: number })[]>('scores', {}, machine.revision);
  const score = scores.value?.find(({ model }) => model === operationOf(machine)?.model);
  const table = useMemo(() => <CutTable past={past} rows={rows} />, [past, unit, rows]);
  return (
    <section class="card history" aria-label="Cuts">
      <div class="filters">{spanFields}</div>
      <Problem of={[...past.loads, scores]} />
      {past.cuts.length ? table : <p class="note">No cut fits.</p>}
      <div class="buttons">
        {past.cuts.length > rows && <button onClick={() => setRows(4 * rows)}>Show more</button>}
        <DownloadButton table="cuts" filter={{ machine: machine.id, ...span }} />
      </div>
      <p class="score">
        {score?.n
          ? `The model's score on ${score.n} measured ${score.n === 1 ? 'cut' : 'cuts'}, each predicted before it was measured: mean error ${fixed(score.meanErrorPercent, 0)}%, ${fixed(score.coveragePercent, 0)}% inside the interval.`
          : 'The model has no score on this material yet. Enter readings to give it one.'}
        {!!score?.ignored && ` Left out of its learning as likely typing slips: ${score.ignored}.`}
      </p>
    </section>
  );
}
