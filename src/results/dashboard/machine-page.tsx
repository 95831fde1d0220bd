import type { JSX } from 'preact';
import { Actions } from './actions.js';
import { AlarmLog } from './alarm-log.js';
import { Facts, Flags } from './facts.js';
import { History, useCutHistory } from './history.js';
import { LiveCharts, SpectrumChart } from './live-charts.js';
import type { Machine } from './plant.js';
import { ReadingForm } from './reading-form.js';
import { StateLabel, Summary } from './summary.js';

export function MachinePage({ machine }: { machine: Machine }): JSX.Element {
  const past = useCutHistory(machine);
  return (
    <div class="machine">
      <div class="column side">
        <section class="card now" aria-label="Now">
          <p class="caption">
            <StateLabel machine={machine} />
            <span class="operation">{machine.operation ?? 'no operation'}</span>
          </p>
          <Summary machine={machine} />
          <Flags machine={machine} />
        </section>
        <ReadingForm machine={machine} made={past.cuts} />
        <Actions machine={machine} />
      </div>
      <section class="card live" aria-label="The last minute">
        <LiveCharts machine={machine} />
        <SpectrumChart machine={machine} />
      </section>
      <Facts machine={machine} />
      <History machine={machine} past={past} />
      <AlarmLog machine={machine} />
    </div>
  );
}
