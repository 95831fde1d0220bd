import type { JSX } from 'preact';
import { Facts } from '../facts.js';
import { ForceCharts, LiveRaChart, SpectrumChart } from '../live-charts.js';
import type { Machine } from '../plant.js';

export const ForcesTab = ({ machine }: { machine: Machine }): JSX.Element => (
  <>
    <section class="card live" aria-label="The last minute">
      <ForceCharts machine={machine} />
      <LiveRaChart machine={machine} />
      <SpectrumChart machine={machine} />
    </section>
    <Facts machine={machine} />
  </>
);
