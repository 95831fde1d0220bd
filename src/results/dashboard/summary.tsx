import type { ComponentChildren, JSX } from 'preact';
import { clamp } from '../../common/numbers.js';
import type { Assessment, OperationState } from '../../vocabulary/messages.js';
import { clock, fixed, flagWords, range, roughness } from './format.js';
import { usePage } from './page-context.js';
import { statusWords } from './parts/words.js';
import type { Machine } from './plant.js';

const STATES = { cutting: '● Cutting', air: '○ In air', zeroing: '◌ Zeroing', offline: '✕ Offline' };
const DOUBTS = {
  'process-changed': 'Process changed: do not trust',
  'zero-unconfirmed': 'Zero not confirmed',
  uncalibrated: 'A guess: no readings yet',
  extrapolated: 'Extrapolated',
};

export const operationOf = (machine: Machine, id = machine.operation): OperationState | undefined =>
  machine.operations.find((operation) => operation.id === id);

/** The live estimate in a cut, and otherwise the last cut. A lathe that is offline shows neither. */
export function shownOf({ status, estimate, lastCut }: Machine): { values: Assessment | null; label: string } {
  if (status.state === 'offline') return { values: null, label: 'unknown' };
  if (status.state === 'cutting') return { values: estimate, label: 'now' };
  return lastCut
    ? { values: lastCut, label: `last cut, ${clock(lastCut.end)}` }
    : { values: null, label: 'no cut yet' };
}

/** What the lathe is doing. */
export function Activity({ machine, children }: { machine: Machine; children?: ComponentChildren }): JSX.Element {
  const { connected } = usePage();
  const { state, parts, paused } = machine.status;
  return (
    <div class="caption activity">
      <span class="state">{!connected ? '? Unknown' : paused ? '‖ Paused' : STATES[state]}</span>
      {!paused && <p class="operation">{parts ? statusWords(parts) : (machine.operation ?? 'no operation')}</p>}
      {children}
    </div>
  );
}

export const SimulatedTag = ({ machine }: { machine: Machine }): JSX.Element | null =>
  machine.simulated ? <span class="tag">simulated</span> : null;

function Gauge({
  top,
  band,
  value,
  limit,
}: {
  top: number;
  band?: [number, number];
  value?: number | null;
  limit?: number;
}): JSX.Element {
  const at = (amount: number): string => `${clamp((100 * amount) / top, 0, 100)}%`;
  return (
    <div class="gauge" aria-hidden="true">
      {band && <span class="gauge-band" style={{ left: at(band[0]), width: at(Math.min(top, band[1]) - band[0]) }} />}
      {limit !== undefined && <span class="gauge-limit" style={{ left: at(limit) }} />}
      {value != null && <span class="gauge-value" style={{ left: at(clamp(value, 0.025 * top, 0.975 * top)) }} />}
    </div>
  );
}

export const WearGauge = ({ wear, limit }: { wear: number | null; limit: number }): JSX.Element => (
  <div class="wear">
    <Gauge
      top={1.5 * (limit - 1)}
      band={wear === null ? undefined : [0, wear - 1]}
      value={wear === null ? null : wear - 1}
      limit={limit - 1}
    />
    <p class="caption figures">
      <span>Wear {wear === null ? fixed(null, 0) : `×${fixed(wear, 2)}`}</span>
      <span>alarm at ×{limit}</span>
    </p>
  </div>
);

/** Ra with its interval against the limit. */
export function Summary({ machine }: { machine: Machine }): JSX.Element {
  const { unit, connected } = usePage();
  const { values, label } = shownOf(machine);
  const { ra = null, flags = [] } = values ?? {};
  const limit = operationOf(machine, values?.operation ?? machine.operation)?.limits.ra;
  const doubt = ra && Object.entries(DOUBTS).find(([flag]) => flags.includes(flag))?.[1];
  const whyNone = !ra && flagWords(flags.filter((flag) => flag !== 'teaching')).at(0);
  return (
    <div class="summary">
      <p class="caption label">
        <span>Ra, {connected ? label : 'last seen'}</span>
      </p>
      <p class={`ra ${label === 'now' && !doubt ? '' : 'quiet'}`}>
        <span class="ra-value">{roughness(ra?.value, unit)}</span> <span class="ra-unit">{unit.label}</span>
      </p>
      {doubt && <p class="doubt">{doubt}</p>}
      <Gauge
        top={limit ? 1.5 * limit : 2.5 * (ra?.value ?? 1)}
        band={ra?.lower != null ? [ra.lower, ra.upper ?? 0] : undefined}
        value={ra?.value}
        limit={limit}
      />
      <p class="caption figures">
        <span class={whyNone ? 'why' : ''}>{whyNone || `95%: ${range(ra, unit)}`}</span>
        <span>{limit ? `limit ${roughness(limit, unit)}` : 'no limit'}</span>
      </p>
    </div>
  );
}
