import type { JSX } from 'preact';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import type { Machine } from './plant.js';
import { Tile } from './tile.js';

/** A tile's content is about this much wider than high. */
const TILE_SHAPE = 1.4;
/** More lathes than this do not make the tiles smaller, but the page longer. */
const MOST_IN_VIEW = 12;

/** The number of columns that gives the largest tiles in this window. */
function columnsFor(count: number): number {
  const size = (columns: number): number =>
    Math.min(innerWidth / columns, (TILE_SHAPE * innerHeight) / Math.ceil(count / columns));
  return Array.from({ length: count }, (_, i) => i + 1).reduce((best, one) => (size(one) > size(best) ? one : best), 1);
}

export const Overview = ({ machines, alarms }: { machines: Machine[]; alarms: AlarmMessage[] }): JSX.Element => (
  <div class="tiles" style={{ '--columns': columnsFor(Math.min(machines.length, MOST_IN_VIEW)) }}>
    {machines.map((machine) => (
      <Tile key={machine.id} machine={machine} alarms={alarms.filter((alarm) => alarm.machine === machine.id)} />
    ))}
  </div>
);
