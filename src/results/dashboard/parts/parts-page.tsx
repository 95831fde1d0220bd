import type { JSX } from 'preact';
import type { PartMessage } from '../../../vocabulary/messages.js';
import type { PartsStatus } from '../../../vocabulary/parts.js';
import { AlarmLog } from '../alarm-log.js';
import { Facts, Flags } from '../facts.js';
import { LiveCharts, SpectrumChart } from '../live-charts.js';
import type { Machine } from '../plant.js';
import { ReadingForm } from '../reading-form.js';
import { StateLabel } from '../summary.js';
import { useLoaded } from '../use-loaded.js';
import { LotCard } from './lot-card.js';
import { PartActions } from './part-actions.js';
import { PartHistory } from './part-history.js';
import { PartInProgress } from './part-in-progress.js';
import { PartSummary } from './part-summary.js';
import { ToolLife } from './tool-life.js';
import { statusWords } from './words.js';

const PARTS_CHARTED = '100';

/** The page of a machine that watches whole parts. */
export function PartsPage({ machine, status }: { machine: Machine; status: PartsStatus }): JSX.Element {
  const parts = useLoaded<PartMessage[]>('parts', { machine: machine.id, limit: PARTS_CHARTED }, machine.partRevision);
  return (
    <div class="machine">
      <div class="column side">
        <section class="card now" aria-label="Now">
          <p class="caption">
            <StateLabel machine={machine} />
            <span class="operation">{statusWords(status)}</span>
          </p>
          <PartSummary machine={machine} />
          <Flags machine={machine} />
        </section>
        <ReadingForm machine={machine} made={parts.value ?? []} />
        <LotCard machine={machine} />
        <ToolLife machine={machine} />
        <PartActions machine={machine} parts={status} />
      </div>
      <div class="column side">
        <PartInProgress machine={machine} />
        <section class="card last-minute" aria-label="The last minute">
          <LiveCharts machine={machine} />
          <SpectrumChart machine={machine} />
        </section>
      </div>
      <PartHistory machine={machine} parts={parts} />
      <Facts machine={machine} />
      <AlarmLog machine={machine} />
    </div>
  );
}
