import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { LIBRARY_MISSING, libraryPath } from '../devices/cnc/opcua/library.js';
import { loadConfig } from '../config/load.js';
import type { MachineConfig } from '../config/machine-schema.js';
import type { Config } from '../config/schema.js';
import type { ModelDigests } from '../pipeline/stream/settings.js';
import {
  machineWarnings,
  checkAgainstModels,
  machineSettings,
  modelLoader,
  type ModelLoader,
} from '../pipeline/machine/machine-settings.js';
import { readTls } from '../results/server/server.js';
import { deviceStream } from '../devices/sources/source.js';
import type { MachinePlan } from './machine-runner.js';

/** A validated configuration, with its models loaded. */
export interface Plan {
  config: Config;
  /** The folder of the configuration file. */
  folder: string;
  /** Absent if it comes from no file, as the demo's. */
  file?: string;
  machines: MachinePlan[];
}

/** A hash of a model file that ignores white space, so that reformatting does not count as a new model. */
const digestOf = (path: string): string =>
  createHash('sha256').update(readFileSync(path, 'utf8').replace(/\s/g, '')).digest('hex').slice(0, 16);

/** All that the devices, the signal and the mode of watching depend on. The rest can change while a machine runs. */
function wiringOf(config: MachineConfig): string {
  const { chatter, breakage } = config.alarms;
  const free = { name: null, simulated: null, limits: null, operations: null };
  return JSON.stringify({ ...config, ...free, alarms: [chatter, breakage], parts: !!config.parts });
}

async function planMachine(config: MachineConfig, folder: string, load: ModelLoader): Promise<MachinePlan> {
  const { source, operations } = config;
  const modelFiles = operations
    .flatMap(({ model, control }) => [model, control?.model ?? model])
    .map((name) => resolve(folder, name));
  const fingerprint = JSON.stringify([
    config,
    modelFiles.map((path) => existsSync(path) && readFileSync(path, 'latin1')),
  ]);
  const modelDigests = operations.flatMap(({ id, model }): ModelDigests => {
    const path = resolve(folder, model);
    return existsSync(path) ? [[id, digestOf(path)]] : [];
  });
  const warnings = machineWarnings(config);
  if (config.cnc?.type === 'opcua' && !libraryPath()) warnings.push(LIBRARY_MISSING);
  const common = { config, warnings, fingerprint, wiring: wiringOf(config), loadModel: load };
  if (source.type !== 'recording') {
    return {
      ...common,
      settings: { ...machineSettings(config, source.sampleRate, load), modelDigests },
      openSource: (busOf) => deviceStream(source, busOf, !!config.record),
    };
  }
  const { sampleRate, stream } = await (await import('./recording-source.js')).recordingSource(source);
  return {
    ...common,
    settings: { ...machineSettings(config, sampleRate, load), modelDigests },
    openSource: () => stream,
  };
}

export async function planFrom(config: Config, folder: string, load = modelLoader(folder)): Promise<Plan> {
  readTls(config.server);
  return {
    config,
    folder,
    machines: await Promise.all(config.machines.map((machine) => planMachine(machine, folder, load))),
  };
}

export async function loadPlan(file: string): Promise<Plan> {
  const folder = dirname(resolve(file));
  const load = modelLoader(folder);
  return { ...(await planFrom(loadConfig(file, checkAgainstModels(load)), folder, load)), file };
}
