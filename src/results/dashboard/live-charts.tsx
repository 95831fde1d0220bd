import type { JSX } from 'preact';
import { Chart, type Curve } from './chart.js';
import { usePage } from './page-context.js';
import { LIVE_SECONDS, type Machine } from './plant.js';
import { roughnessCurves } from './roughness-curves.js';
import { operationOf } from './summary.js';

const FORCES = [
  ['fz', 'Fz main', 'line'],
  ['fy', 'Fy feed', 'dashed'],
  ['fx', 'Fx passive', 'dotted'],
] as const;

function lastMinute({ moments, status }: Machine): { x: number[]; xKind: 'time'; xRange: [number, number] } {
  const now = Math.max(moments.at(-1)?.seconds ?? 0, Date.parse(status.time) / 1000);
  return { x: moments.map(({ seconds }) => seconds), xKind: 'time', xRange: [now - LIVE_SECONDS, now] };
}

export function LiveRaChart({ machine }: { machine: Machine }): JSX.Element {
  const { unit } = usePage();
  return (
    <Chart
      title={`Ra (${unit.label})`}
      {...lastMinute(machine)}
      size="medium"
      yRange={[0, unit.perMicrometre]}
      curves={roughnessCurves(
        machine.moments.map(({ estimate }) => estimate),
        (row) => operationOf(machine, machine.status.parts ? (row?.operation ?? null) : undefined)?.limits.ra,
        unit,
      )}
    />
  );
}

export function ForceCharts({ machine }: { machine: Machine }): JSX.Element {
  const { moments } = machine;
  const time = lastMinute(machine);
  const forces = FORCES.flatMap(([axis, label, look]): Curve[] => [
    // The band runs from the lowest to the highest sample of each window, so that no spike is averaged away.
    {
      look: 'band',
      colour: `${axis}-band`,
      values: (['low', 'high'] as const).map((end) => moments.map(({ trace }) => trace?.[end][axis] ?? null)),
    },
    { label, look, colour: axis, values: [moments.map(({ trace }) => trace?.[axis] ?? null)] },
  ]);
  return (
    <>
      <Chart title="Forces (N), with their peaks shaded" {...time} size="large" yRange={[0, 100]} curves={forces} />
      <Chart
        title="Fy/Fz"
        {...time}
        size="small"
        yRange={[0, 1]}
        curves={[{ look: 'line', colour: 'data', values: [moments.map(({ estimate }) => estimate?.ratio ?? null)] }]}
      />
    </>
  );
}

export function SpectrumChart({ machine: { spectrum, status } }: { machine: Machine }): JSX.Element {
  if (status.chatter !== 'on') {
    return (
      <p class="note">
        Chatter watching is off
        {status.chatter === 'rate-too-low' && `: ${status.sampleRate} samples a second cannot show it`}.
      </p>
    );
  }
  const { amplitudes = [], binHz = 1 } = spectrum ?? {};
  return (
    <Chart
      title={`Vibration (N)${status.state === 'cutting' ? '' : ', last cut'}`}
      x={amplitudes.map((_, bin) => bin * binHz)}
      xKind="hz"
      xRange={[0, status.sampleRate / 2]}
      yRange={[0, 10]}
      size="small"
      curves={[{ look: 'line', colour: 'data', values: [amplitudes] }]}
    />
  );
}
