import type { JSX } from 'preact';
import type { PartMessage, ReadingMessage } from '../../../vocabulary/messages.js';
import { flagWords, range, roughness, UNKNOWN } from '../format.js';
import { usePage } from '../page-context.js';
import { ReadingButton } from '../reading-button.js';
import { Table } from '../table.js';
import { surfaceLetter } from './trace-chart.js';

export function SurfaceTable({ part, readings }: { part: PartMessage; readings: ReadingMessage[] }): JSX.Element {
  const { unit } = usePage();
  if (!part.surfaces.length) return <p class="note">No surface was seen on this part.</p>;
  const rows = part.surfaces.map(({ operation, ra, limit, flags }) => {
    const own = readings.filter((reading) => reading.part === part.id && reading.operation === operation);
    const over = own.some((reading) => reading.ra > (limit ?? Infinity)) ? ['Measured over the limit'] : [];
    return {
      key: operation,
      cells: [
        <span>
          <strong>{part.trace && surfaceLetter(part.trace, operation)}</strong> {operation}
        </span>,
        roughness(ra?.value, unit),
        range(ra, unit),
        roughness(limit, unit),
        own.length ? own.map((reading) => <ReadingButton key={reading.id} reading={reading} />) : UNKNOWN,
        [...over, ...flagWords(flags)].join('. '),
      ],
    };
  });
  const heads = ['Surface', `Estimated Ra (${unit.label})`, '95% interval', 'Limit', 'Measured Ra', 'Notes'];
  return <Table name="Table of surfaces" heads={heads} rows={rows} />;
}
