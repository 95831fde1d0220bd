import { createHash } from 'node:crypto';
import { InputError } from '../../common/errors.js';
import { AXES } from '../../common/forces.js';
import { plausibilityWarnings } from '../../common/plausibility.js';
import type { Path } from '../../common/schema-problems.js';
import type { OperationCheck } from '../../config/cross-checks.js';
import type { MachineConfig, OperationConfig } from '../../config/machine-schema.js';
import { forceForRa } from '../feed/targets.js';
import { feedWarnings, stopWarnings } from '../feed/wiring-warnings.js';
import { loadModel } from '../../files/load-model.js';
import { isAdaptive } from '../../models/adaptive/adaptive-model.js';
import { FORCE_FACTORS, type Model, type ModelInput } from '../../models/model.js';
import { needsAxis } from '../roughness/estimate.js';
import { planReads } from '../../devices/sources/modbus/registers.js';
import type { MachineSettings, OperationSettings } from '../stream/settings.js';

export type ModelLoader = (nameOrFile: string) => Model;

/** Loads each model once, with files relative to `folder`. */
export function modelLoader(folder: string): ModelLoader {
  const loaded = new Map<string, Model>();
  return (name) => loaded.get(name) ?? (loaded.set(name, loadModel(name, folder)).get(name) as Model);
}

class OperationError extends InputError {
  constructor(
    readonly path: Path,
    message: string,
  ) {
    super(message);
  }
}

function at<T>(path: Path, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError ? new OperationError(path, error.message) : error;
  }
}

/** The factors that the model needs and `input` lacks. Forces do not count, since the sensor gives them. */
export function missingFactors(model: Model, input: ModelInput): string[] {
  const sharpTip = model.uses.includes('edgeAngle') && input.noseRadius === 0;
  const needs = sharpTip ? (['feed', 'edgeAngle', 'minorEdgeAngle'] as const) : model.needs;
  return needs.filter(
    (factor) => !FORCE_FACTORS.includes(factor) && (factor === 'rake' ? input.rake === undefined : !input[factor]),
  );
}

function operationSettings(machine: string, operation: OperationConfig, load: ModelLoader): OperationSettings {
  const model = at(['model'], () => load(operation.model));
  if (model.needs.includes('stepover'))
    throw new OperationError(['model'], `${model.name} is for "predict" only, not for turning`);
  const [missing] = missingFactors(model, operation);
  if (missing)
    throw new OperationError(
      [missing],
      `expected a number, since the model ${model.name} needs it, found ${missing in operation ? 0 : 'nothing'}`,
    );
  if (operation.learnAs && !isAdaptive(model))
    throw new OperationError(['learnAs'], `is for adaptive models, and ${model.name} is none`);

  const { control } = operation;
  if (control?.mode === 'roughness' && !model.uses.includes('feed')) {
    throw new OperationError(
      ['control', 'mode'],
      `roughness needs a model with feed as a factor, and ${model.name} has none`,
    );
  }
  const { targetRa, force = null } = control ?? {};
  const targetForce = targetRa
    ? at(['control'], () => forceForRa(load(control?.model ?? operation.model), targetRa, operation))
    : force;
  if (control && targetForce !== null && targetForce <= control.minForce) {
    throw new OperationError(
      ['control'],
      `the force to hold, ${Math.round(targetForce)} N, is not above minForce, ${control.minForce} N`,
    );
  }
  const modelKey = isAdaptive(model)
    ? `adaptive:${operation.learnAs ?? `${machine}/${operation.formerly ?? operation.id}`}`
    : model.name;
  return { ...operation, model, modelKey, control: control && { ...control, targetForce } };
}

export const checkAgainstModels =
  (load: ModelLoader): OperationCheck =>
  (operation) => {
    try {
      operationSettings('', operation, load);
      return [];
    } catch (error) {
      if (!(error instanceof OperationError)) throw error;
      return [{ path: error.path, message: error.message }];
    }
  };

/** Whether the forces take several Modbus requests, and so are not read at the same moment. */
function readsAxesApart(source: MachineConfig['source']): boolean {
  if (source.type !== 'modbus-tcp' && source.type !== 'modbus-rtu') return false;
  const channels = AXES.flatMap((axis) => source.channels[axis] ?? []);
  const registers = channels.map(({ address, format = source.format }) => ({ address, format }));
  return new Set(channels.map(({ unit = source.unit }) => unit)).size > 1 || planReads(registers, true).length > 1;
}

export function machineSettings(machine: MachineConfig, sampleRate: number, load: ModelLoader): MachineSettings {
  const operations = machine.operations.map((operation) =>
    operationSettings(machine.formerly ?? machine.id, operation, load),
  );
  const absent = 'channels' in machine.source && !machine.source.channels.fx ? (['fx'] as const) : [];
  // In facing, Fx is the feed force.
  const needingFx = operations.find(({ model, direction }) => needsAxis(model, direction === 'facing' ? 'fy' : 'fx'));
  if (absent.length && needingFx)
    throw new InputError(
      `${machine.id}, operation ${needingFx.id}: the model ${needingFx.model?.name} needs Fx, and the source's channels have no fx`,
    );
  const sourceKey = createHash('sha256').update(JSON.stringify(machine.source)).digest('hex').slice(0, 16);
  const signal = {
    ...machine.signal,
    sampleRate,
    axesApart: readsAxesApart(machine.source),
    absent,
  };
  return { ...machine, sourceKey, signal, operations };
}

/** Warnings about settings that are valid, but probably not what was meant. */
export const machineWarnings = (machine: MachineConfig): string[] => [
  ...feedWarnings(machine),
  ...stopWarnings(machine),
  ...plausibilityWarnings({ limits: machine.limits }),
  ...machine.operations
    .filter(({ at }) => machine.parts && !at)
    .map(
      ({ id }) =>
        `operation ${id} has no "at", so it gives Ra only for a part of one pass. "lathewatch parts passes" lists the places`,
    ),
  ...machine.operations.flatMap((operation) =>
    plausibilityWarnings(operation).map((warning) => `operation ${operation.id}: ${warning}`),
  ),
];
