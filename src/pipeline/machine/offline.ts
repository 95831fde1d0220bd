import { mergeMap, defer, filter, map, type Observable } from 'rxjs';
import { InputError } from '../../common/errors.js';
import { alarmsSchema, signalSchema } from '../../config/machine-schema.js';
import type { Model, ModelInput } from '../../models/model.js';
import { needsAxis } from '../roughness/estimate.js';
import type { SampleBlock } from '../signal/types.js';
import type { MachineSettings, OperationSettings } from '../stream/settings.js';
import type { Message } from '../../vocabulary/messages.js';
import type { Conditions } from '../../vocabulary/quantities.js';
import { missingFactors } from './machine-settings.js';
import { machinePipeline } from './pipeline.js';
import type { MachineOutput } from './to-messages.js';

export interface MonitorOptions {
  sampleRate: number;
  /** Without a model there are forces, cuts and tool alarms, and no Ra. */
  model?: Model;
  conditions?: Partial<Conditions> &
    Pick<ModelInput, 'edgeAngle' | 'minorEdgeAngle' | 'speedRecommended' | 'feedRecommended' | 'depthRecommended'>;
  /** Ra in um, and the resultant force in N. */
  limits?: { ra?: number; force?: number };
  /** The resultant force, in N, above which the tool is cutting. By default it follows from the noise. */
  threshold?: number;
  /** For a rig with only Fy and Fz. Fill the blocks' `fx` with 0. */
  withoutFx?: boolean;
  /** The name in the messages. */
  machine?: string;
}

/** One machine with one operation, and the defaults of a configuration file for all the rest. */
export function singleOperation(options: MonitorOptions, control?: OperationSettings['control']): MachineSettings {
  const { sampleRate, model = null, conditions = {}, limits = {}, threshold, machine = 'replay' } = options;
  const missing = model ? missingFactors(model, conditions) : [];
  if (missing.length) throw new InputError(`the model ${model?.name} needs ${missing.join(', ')}`);
  if (options.withoutFx && needsAxis(model, 'fx')) throw new InputError(`the model ${model?.name} needs Fx`);
  if (!(sampleRate > 0)) throw new InputError('sampleRate must be above 0');
  return {
    id: machine,
    simulated: false,
    sourceKey: '',
    signal: { ...signalSchema.parse({ threshold }), sampleRate, absent: options.withoutFx ? ['fx'] : [] },
    alarms: alarmsSchema.parse({}),
    limits: {},
    feedOverride: { apply: !!control, min: 50, max: 150 },
    operations: [{ id: machine, ...conditions, model, modelKey: model?.name ?? null, limits, teachCuts: 3, control }],
  };
}

/** An output's messages. Throws a stage's fault, since there is no daemon to log it. */
export function messagesOf({ messages, fault }: MachineOutput): Message[] {
  if (fault) throw fault.error;
  return messages;
}

/** The daemon's pipeline over your own samples. A cut that is open when `blocks` completes ends there, flagged. */
export function monitorForces(blocks: Observable<SampleBlock>, options: MonitorOptions): Observable<Message> {
  const inputs = blocks.pipe(map((block) => ({ type: 'block' as const, block })));
  return defer(() => machinePipeline(inputs, singleOperation(options))).pipe(
    mergeMap(messagesOf),
    filter(({ type }) => type !== 'status' && type !== 'machine'),
  );
}
