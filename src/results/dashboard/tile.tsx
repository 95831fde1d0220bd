import type { JSX } from 'preact';
import { extent } from '../../common/numbers.js';
import type { AlarmMessage, EstimateMessage } from '../../vocabulary/messages.js';
import { machineAddress } from './address.js';
import { AlarmTitle } from './alarms.js';
import { clock, toneOf, worstFirst } from './format.js';
import { usePage } from './page-context.js';
import { PartsLeftLine, PartSummary } from './parts/part-summary.js';
import { counted } from './parts/words.js';
import { LIVE_SECONDS, type Machine } from './plant.js';
import { Activity, SimulatedTag, Summary } from './summary.js';

/** The last minute's Ra between the ends of its normal range: a drift shows here before it is an alarm. */
function Trend({ machine: { moments } }: { machine: Machine }): JSX.Element {
  const now = moments.at(-1)?.seconds ?? 0;
  const [low, high] = extent(
    moments.flatMap(({ estimate }) =>
      [estimate?.ra?.value, estimate?.expected?.lower, estimate?.expected?.upper].map((um) => um ?? NaN),
    ),
  );
  function path(pick: (estimate: EstimateMessage) => number | undefined): string {
    const heights = moments.map(({ estimate }) => (estimate ? pick(estimate) : undefined));
    const steps = heights.map((um, i) => {
      if (um === undefined) return '';
      const [x, y] = [
        100 - (100 * (now - moments[i].seconds)) / LIVE_SECONDS,
        92 - 84 * ((um - low) / (high - low) || 0),
      ];
      return `${heights[i - 1] === undefined ? 'M' : 'L'}${x.toFixed(1)},${y.toFixed(1)}`;
    });
    return steps.join('');
  }
  return (
    <div class="trend-box">
      <svg class="trend" viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
        <path class="normal" d={path(({ expected }) => expected?.lower) + path(({ expected }) => expected?.upper)} />
        <path d={path(({ ra }) => ra?.value)} />
      </svg>
      <p class="key">Ra in the last minute, and its normal range</p>
    </div>
  );
}

function AlarmStrip({ alarms }: { alarms: AlarmMessage[] }): JSX.Element | null {
  const { connected } = usePage();
  const worst = alarms.at(0);
  if (!worst) return connected ? null : <div class="strip calm">Alarms unknown</div>;
  return (
    <div class={`strip ${toneOf(worst)}`}>
      {alarms.some(({ active }) => active) ? (
        <>
          <AlarmTitle alarm={worst} />
          {alarms.length > 1 && <span class="more">+{alarms.length - 1}</span>}
        </>
      ) : (
        <span class="alarm-title">△ {counted(alarms.length, 'alarm')} over</span>
      )}
    </div>
  );
}

function Condition({ machine }: { machine: Machine }): JSX.Element {
  const { paused, parts } = machine.status;
  if (paused)
    return (
      <p class="paused">
        <strong>Not being watched</strong> until {clock(paused.until)}
      </p>
    );
  return parts ? (
    <>
      <PartSummary machine={machine} />
      <PartsLeftLine machine={machine} />
    </>
  ) : (
    <>
      <Summary machine={machine} />
      <Trend machine={machine} />
    </>
  );
}

/** The smaller a tile is, the less of this its style shows. */
export function Tile({ machine, alarms }: { machine: Machine; alarms: AlarmMessage[] }): JSX.Element {
  return (
    <a class={`tile edge-${toneOf(worstFirst(alarms).at(0))}`} href={machineAddress(machine.id)}>
      <div class="tile-body">
        <h2 style={{ '--letters': machine.name.length }}>{machine.name}</h2>
        <Activity machine={machine}>
          <SimulatedTag machine={machine} />
        </Activity>
        <Condition machine={machine} />
        <AlarmStrip alarms={worstFirst(alarms)} />
      </div>
    </a>
  );
}
