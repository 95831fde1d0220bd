import type { JSX } from 'preact';
import { ALL_ALARMS } from './address.js';
import { AlarmTitle } from './alarms.js';
import { toneOf, worstFirst } from './format.js';
import { usePage } from './page-context.js';
import { counted } from './parts/words.js';
import type { PlantState } from './plant.js';

/** The plant's worst open alarm, and their count. It keeps its place when all is well, so that no button moves. */
export function AlarmBar({ plant: { alarms, machines } }: { plant: PlantState }): JSX.Element {
  const { connected } = usePage();
  const worst = worstFirst(alarms).at(0);
  const over = alarms.filter(({ active }) => !active).length;
  const paused = [...machines.values()].filter(({ status }) => status.paused).length;
  const lathe = machines.get(worst?.machine ?? '')?.name;
  return (
    <a class={`alarm-bar ${toneOf(worst)}`} href={ALL_ALARMS} aria-live="polite">
      {worst ? (
        <>
          <span class="worst">
            <AlarmTitle alarm={worst} /> {lathe && <span>{lathe}</span>}
          </span>
          <span class="count">
            <strong>{counted(alarms.length, 'alarm')}</strong>{' '}
            <span>{connected ? over > 0 && `${over} over` : 'last seen'}</span>
          </span>
        </>
      ) : (
        <>
          <span>{connected ? 'No alarms' : 'Alarms unknown'}</span>
          {paused > 0 && <strong>{counted(paused, 'lathe')} not watched</strong>}
        </>
      )}
    </a>
  );
}
