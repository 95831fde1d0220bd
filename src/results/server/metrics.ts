import { Counter, Gauge, Registry } from 'prom-client';
import type { HelloMessage, MachineState } from '../../vocabulary/messages.js';
import { VERDICTS } from '../../vocabulary/parts.js';
import type { Health } from './health.js';
import type { ServerCounts } from './server-counts.js';

type Sample = [labels: Record<string, string>, value: number | boolean | null | undefined];

/** Built afresh for each scrape, so that a value that is no longer known is no longer there. */
export async function renderMetrics(
  { machines, alarms }: HelloMessage,
  health: Health,
  { clients, parts }: ServerCounts,
): Promise<string> {
  const registry = new Registry();
  function add(name: string, help: string, samples: Sample[]): void {
    const options = { name, help, labelNames: Object.keys(samples.at(0)?.[0] ?? {}), registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of samples) if (value != null) metric.inc(labels, Number(value));
  }
  const perMachine = (name: string, help: string, valueOf: (machine: MachineState) => Sample[1]): void =>
    add(
      `lathewatch_${name}`,
      help,
      machines.map((machine) => [{ machine: machine.id }, valueOf(machine)]),
    );
  const perOutput = (name: string, help: string, valueOf: (output: Health['outputs'][number]) => Sample[1]): void =>
    add(
      `lathewatch_output_${name}`,
      help,
      health.outputs.map((output) => [{ output: output.id }, valueOf(output)]),
    );

  perMachine('link_up', 'Whether forces are arriving.', ({ status }) => status.link === 'up');
  perMachine(
    'paused',
    'Whether the lathe is paused for maintenance, and not watched.',
    ({ status }) => !!status.paused,
  );
  perMachine('cutting', 'Whether the tool is in a cut.', ({ status }) => status.state === 'cutting');
  perMachine('samples_total', 'Samples received.', ({ status }) => status.samples);
  perMachine('lost_samples_total', 'Samples that never arrived.', ({ status }) => status.dropped.lostSamples);
  perMachine(
    'bad_frames_total',
    'Lines, frames and polls that were dropped.',
    ({ status }) => status.dropped.badFrames,
  );
  perMachine('ra_micrometers', 'The live estimate of Ra; absent between cuts.', ({ estimate }) => estimate?.ra?.value);
  perMachine('last_cut_wear_ratio', "The last cut's wear indicator.", ({ lastCut }) => lastCut?.wear);
  add(
    'lathewatch_parts_total',
    'Parts that have ended since the start.',
    [...parts].flatMap(([machine, { verdicts }]) =>
      VERDICTS.map((verdict): Sample => [{ machine, verdict }, verdicts[verdict] ?? 0]),
    ),
  );
  perMachine('last_part_wear_ratio', "The last part's wear indicator.", ({ id }) => parts.get(id)?.last.wear);
  perMachine(
    'parts_left',
    'Parts until tool-wear; absent without a trend.',
    ({ id }) => parts.get(id)?.last.partsLeft?.value,
  );
  const active = alarms.filter((alarm) => alarm.active);
  add(
    'lathewatch_alarms_active',
    'Active alarms.',
    active.map(({ machine, kind, severity }) => [{ machine: machine ?? '', kind, severity }, 1]),
  );
  perOutput('up', 'Whether the last delivery worked.', ({ failure }) => failure === null);
  perOutput('waiting', 'Messages in the outbox.', ({ waiting }) => waiting);
  perOutput('dropped_total', 'Messages given up on.', ({ dropped }) => dropped);
  perOutput('refused', 'Messages given up on that are kept, and can be sent again.', ({ refused }) => refused);
  add('lathewatch_store_up', 'Whether the database takes writes.', [[{}, health.store.problem === null]]);
  add('lathewatch_store_lost_total', 'Cuts, parts, readings and alarms never saved.', [[{}, health.store.unsavedLost]]);
  add('lathewatch_websocket_clients', 'Connected clients.', [[{}, clients]]);
  const { user, system } = process.cpuUsage();
  add('process_cpu_seconds_total', 'CPU time used.', [[{}, (user + system) / 1e6]]);
  add('process_resident_memory_bytes', 'Resident memory.', [[{}, process.memoryUsage.rss()]]);
  add('nodejs_heap_size_used_bytes', 'JavaScript heap in use.', [[{}, process.memoryUsage().heapUsed]]);
  return registry.metrics();
}
