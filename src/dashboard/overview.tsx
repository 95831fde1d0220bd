import type { JSX } from 'preact';
import type { AlarmMessage } from '../monitor/messages.js';
import { AlarmTitle } from './alarms.js';
import { toneOf, worstFirst } from './format.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';
import { SimulatedTag, StateLabel, Summary } from './summary.js';

function Tile({ machine, alarms }: { machine: Machine; alarms: AlarmMessage[] }): JSX.Element {
  const { connected } = usePage();
  const [worst, ...others] = worstFirst(alarms) as (AlarmMessage | undefined)[];
  return (
    <a class={`tile card edge-${toneOf(worst)}`} href={`#/machine/${encodeURIComponent(machine.id)}`}>
      <h2>{machine.name}</h2>
      <p class="caption">
        <StateLabel machine={machine} />
        <span class="operation">
          {machine.operation ?? 'no operation'} <SimulatedTag machine={machine} />
        </span>
      </p>
      <Summary machine={machine} />
      <p class={`strip ${toneOf(worst)}`}>
        {worst ? <AlarmTitle alarm={worst} /> : connected ? 'No alarms' : 'Alarms unknown'}
        {others.length > 0 && <span>+{others.length}</span>}
      </p>
    </a>
  );
}

export const Overview = ({ machines, alarms }: { machines: Machine[]; alarms: AlarmMessage[] }): JSX.Element => (
  <div class="tiles">
    {machines.map((machine) => (
      <Tile key={machine.id} machine={machine} alarms={alarms.filter((alarm) => alarm.machine === machine.id)} />
    ))}
  </div>
);
