import { dirname, resolve } from 'node:path';
import { InputError } from '../../common/errors.js';
import { plausibilityWarnings } from '../../common/plausibility.js';
import { loadConfig } from '../../config/load.js';
import { partsSchema, type MachineConfig } from '../../config/machine-schema.js';
import { loadModel } from '../../files/load-model.js';
import { openRecording, type Recording, type RecordingOptions } from '../../files/recordings/recording.js';
import {
  checkAgainstModels,
  machineSettings,
  machineWarnings,
  missingFactors,
  modelLoader,
} from '../../pipeline/machine/machine-settings.js';
import { singleOperation } from '../../pipeline/machine/offline.js';
import { isAdaptive } from '../../models/adaptive/adaptive-model.js';
import type { ModelInput } from '../../models/model.js';
import type { MachineSettings } from '../../pipeline/stream/settings.js';
import { factorsIn, flagName } from '../options.js';
import { readCncLog, type TimedReport } from './cnc-log.js';

const DEFAULT_LATENCY_SECONDS = 2;

export interface SetupOptions extends ModelInput, RecordingOptions {
  model?: string;
  limit?: number;
  forceLimit?: number;
  threshold?: number;
  config?: string;
  machine?: string;
  cncLog?: string;
  cncOffset?: number;
  parts?: boolean;
  firstPass?: number;
}

/** What to play, and through which settings. */
interface Setup {
  recording: Recording;
  settings: MachineSettings;
  reports: TimedReport[];
  /** The settings in a line, for the report. */
  summary: string;
  /** What was assumed or left out. */
  remarks: string[];
}

async function fromFlags(file: string, options: SetupOptions): Promise<Setup> {
  const stray = (['machine', 'cncLog', 'cncOffset'] as const).find((key) => options[key] !== undefined);
  if (stray) throw new InputError(`${flagName(stray)} needs --config`);
  const conditions = factorsIn(options);
  const model = options.model === undefined ? undefined : loadModel(options.model);
  const missing = model ? missingFactors(model, conditions) : [];
  if (missing.includes('stepover')) throw new InputError(`${model?.name} is for "predict" only, not for turning`);
  if (missing.length) throw new InputError(`the model ${model?.name} needs ${missing.map(flagName).join(', ')}`);

  const recording = await openRecording(file, options);
  const limits = { ra: options.limit, force: options.forceLimit };
  const { threshold } = options;
  const settings = singleOperation({ sampleRate: recording.sampleRate, model, conditions, threshold, limits });
  if (options.parts) settings.parts = partsSchema.parse({});
  const factors = Object.entries(conditions).map(([factor, value]) => `, ${factor} ${value}`);
  const remarks = plausibilityWarnings({ ...conditions, limits }).map((warning) => `warning: ${warning}`);
  if (!model) remarks.unshift('no --model, so forces and no Ra');
  return { recording, settings, reports: [], summary: `model: ${model?.name ?? 'none'}${factors.join('')}`, remarks };
}

function pickMachine(machines: MachineConfig[], id: string | undefined): MachineConfig {
  const machine = id === undefined && machines.length === 1 ? machines[0] : machines.find((one) => one.id === id);
  if (machine) return machine;
  const problem = id === undefined ? 'the configuration has several machines' : `no machine has the id "${id}"`;
  throw new InputError(`${problem}; give --machine with one of: ${machines.map((one) => one.id).join(', ')}`);
}

/** The machine's own source says how to read what the flags and the file do not. */
async function openFor(
  { source }: MachineConfig,
  file: string,
  options: SetupOptions,
  remarks: string[],
): Promise<Recording> {
  const own = source.type === 'recording' ? { axes: source.axes, scale: source.scale, rate: source.sampleRate } : {};
  const given = { ...own, ...options };
  if (
    source.type !== 'recording' &&
    !options.scale &&
    Object.values(source.channels).some(({ scale, sign }) => scale * sign !== 1)
  )
    remarks.push(
      "the recording is taken to be in newtons: the source's scales and signs are not applied (see --scale)",
    );
  return openRecording(file, given).catch(async (error) => {
    if (!(error instanceof InputError) || given.rate || !source.sampleRate) throw error;
    const recording = await openRecording(file, { ...given, rate: source.sampleRate });
    remarks.push("the file gives no usable sample rate, so the source's is used (see --rate)");
    return recording;
  });
}

async function fromConfig(file: string, config: string, options: SetupOptions): Promise<Setup> {
  const { cncLog, cncOffset } = options;
  const keys = [...Object.keys(factorsIn(options)), 'model', 'limit', 'forceLimit', 'threshold', 'parts'];
  const clash = keys.find((key) => options[key as keyof SetupOptions] !== undefined);
  if (clash)
    throw new InputError(`${flagName(clash)} cannot be used with --config, which gives the machine's settings`);
  if (cncOffset !== undefined && !cncLog) throw new InputError('--cnc-offset needs --cnc-log');

  const load = modelLoader(dirname(resolve(config)));
  const machine = pickMachine(loadConfig(config, checkAgainstModels(load)).machines, options.machine);
  const remarks = machineWarnings({ ...machine, feedOverride: { apply: false, min: 50, max: 150 } }).map(
    (warning) => `warning: ${warning}`,
  );
  const recording = await openFor(machine, file, options, remarks);
  const log = cncLog ? await readCncLog(cncLog, machine.cnc) : [];
  const settings = machineSettings(machine, recording.sampleRate, load);
  settings.cnc = cncLog ? (machine.cnc ?? { latencySeconds: DEFAULT_LATENCY_SECONDS }) : undefined;
  settings.feedOverride = { ...settings.feedOverride, apply: false };

  if (machine.cnc && !cncLog) remarks.push('no --cnc-log, so the lathe is taken to run as programmed');
  if (cncLog && log.every(({ report }) => report.values.feed === undefined))
    remarks.push(
      'the log gives no feed (a feed rate needs cnc.feedRateUnit), so the programmed one and the knob are used',
    );
  if (settings.operations.some(({ model }) => model && isAdaptive(model)))
    remarks.push("the daemon's stored readings are not used, so an adaptive model is as it was before them");
  const shift = cncOffset === undefined ? 0 : cncOffset - recording.originSeconds;
  const reports = log.map(({ seconds, report }) => ({ seconds: seconds + shift, report }));
  return { recording, settings, reports, summary: `the settings of ${machine.id} in ${config}`, remarks };
}

export const setUp = (file: string, options: SetupOptions): Promise<Setup> =>
  options.config === undefined ? fromFlags(file, options) : fromConfig(file, options.config, options);
