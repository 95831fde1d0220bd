import type { GaugeResult, GaugeState } from '../vocabulary/gauges.js';
import { askDaemon } from './ask-daemon.js';
import type { MachineOptions } from './machine-path.js';
import { print, printJson } from './output.js';
import { showReadings, type ReadingOptions } from './reading.js';

const resultText = ({ id, time, ra, rz }: GaugeResult): string =>
  `${id}  ${time}  Ra ${ra}${rz ? `, Rz ${rz}` : ''} um`;
const resultPath = (id: string): string => `/gauges/results/${encodeURIComponent(id)}`;

export async function listGauges(options: MachineOptions): Promise<void> {
  const gauges = await askDaemon<GaugeState[]>(options, 'GET', '/gauges');
  if (options.json) return printJson(gauges);
  if (!gauges.length) print('No gauge is configured.');
  for (const { name, state, problem, results } of gauges)
    print(`${name}: ${state}${problem ? `; ${problem}` : ''}`, ...results.map((result) => `  ${resultText(result)}`));
}

export function giveResult(id: string, options: ReadingOptions): Promise<void> {
  const { machine, cut, part, surface } = options;
  return showReadings(options, 'POST', resultPath(id), { machine, cut, part, surface });
}

export async function discardResult(id: string, options: MachineOptions): Promise<void> {
  const result = await askDaemon<GaugeResult>(options, 'DELETE', resultPath(id));
  if (options.json) printJson(result);
  else print(`discarded ${resultText(result)}`);
}
