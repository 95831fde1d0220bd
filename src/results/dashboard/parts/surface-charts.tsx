import type { JSX } from 'preact';
import { mean } from '../../../common/numbers.js';
import type { PartMessage, ReadingMessage } from '../../../vocabulary/messages.js';
import { Chart, type Curve } from '../chart.js';
import { usePage } from '../page-context.js';
import { roughnessCurves } from '../roughness-curves.js';

interface Props {
  /** Newest first. */
  parts: PartMessage[];
  readings: ReadingMessage[];
  surface: string;
  wearLimit: number;
}

/** One surface over the parts: estimates and readings, and the wear of its edge. */
export function SurfaceCharts({ parts, readings, surface, wearLimit }: Props): JSX.Element {
  const { unit } = usePage();
  const rows = parts
    .flatMap(({ id, number, surfaces }) => {
      const seen = surfaces.find(({ operation }) => operation === surface);
      return seen && number ? { ...seen, id, number } : [];
    })
    .sort((a, b) => a.number - b.number)
    // Another job's surface of this name is another surface.
    .filter(({ job }, _, all) => job === all.at(-1)?.job);
  const x = rows.map(({ number }) => number);
  const [first = 1, last = 1] = [x.at(0), x.at(-1)];
  const axis = {
    x,
    xKind: 'count' as const,
    xRange: [first - 0.5, Math.max(first + 4, last) + 0.5] as [number, number],
  };
  const measured = rows.map(({ id }) => {
    const own = readings.filter(({ part, operation }) => part === id && operation === surface);
    return mean(own.map(({ ra }) => ra * unit.perMicrometre)) || null;
  });
  const changes: Curve = {
    label: 'New insert',
    look: 'marks',
    colour: 'muted',
    values: [rows.map(({ insert }, i) => (i > 0 && insert !== rows[i - 1].insert ? 1 : null))],
  };
  return (
    <div class="edge-charts">
      <Chart
        title={`Ra (${unit.label}) by part`}
        {...axis}
        size="medium"
        yRange={[0, unit.perMicrometre]}
        curves={[
          ...roughnessCurves(rows, (row) => row?.limit, unit),
          { label: 'Measured', look: 'dots', colour: 'ink', values: [measured] },
          changes,
        ]}
      />
      <Chart
        title="Wear by part"
        {...axis}
        size="medium"
        yRange={[0.8, wearLimit]}
        curves={[
          { label: 'Wear', look: 'line', colour: 'data', values: [rows.map(({ wear }) => wear ?? null)] },
          { label: 'Alarm', look: 'heavy', colour: 'limit', values: [rows.map(() => wearLimit)] },
          changes,
        ]}
      />
    </div>
  );
}
