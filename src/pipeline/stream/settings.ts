import type {
  AlarmSettings,
  ControlConfig,
  OperationConfig,
  PartsSettings,
  SignalsConfig,
} from '../../config/machine-schema.js';
import type { Model } from '../../models/model.js';
import type { SignalSettings } from '../signal/types.js';
import { LOWEST_CHATTER_SAMPLE_RATE } from '../signal/vibration.js';
import type { SourceHealth } from '../../devices/sources/types.js';
import { surfaceKey, type SurfaceLook } from '../../vocabulary/jobs.js';
import type { StatusMessage } from '../../vocabulary/messages.js';
import type { Conditions } from '../../vocabulary/quantities.js';

type ConditionKey = keyof Conditions;

/** An operation with its model loaded. Only a replay may lack the model or some conditions. */
export interface OperationSettings
  extends Omit<OperationConfig, 'model' | 'control' | 'program' | ConditionKey>, Partial<Conditions> {
  model: Model | null;
  program?: OperationConfig['program'] | null;
  /** Set on a surface that is stored, and not in the configuration. */
  stored?: {
    /** Its job's number. */
    job: number;
    /** Changes whenever it is put on another stretch. `look` is how that stretch looked then. */
    placing: number;
    look?: SurfaceLook;
  };
  /** The name under which the model is scored, and learns. */
  modelKey: string | null;
  control?: ControlConfig & { targetForce: number | null };
}

/** Unique in a machine, which an id is not. */
export const keyOf = ({ id, stored }: OperationSettings): string => surfaceKey(id, stored?.job);

/** Pairs of an operation's key and the digest of its model, where that is a file. */
export type ModelDigests = [string, string][];

export interface MachineSettings {
  id: string;
  name?: string;
  simulated: boolean;
  /** A hash of the source's settings, so that a stored zero is not used with another sensor or scale. */
  sourceKey: string;
  signal: SignalSettings;
  alarms: AlarmSettings;
  limits: { force?: number };
  feedOverride: { apply: boolean; min: number; max: number };
  signals?: Pick<SignalsConfig, 'apply' | 'stopOn'>;
  /** Present when there are live conditions. */
  cnc?: { latencySeconds: number };
  parts?: PartsSettings;
  /** The stream may be resumed from its saved state, so its end does not close a part in progress. */
  resumes?: boolean;
  operations: OperationSettings[];
  modelDigests?: ModelDigests;
  /** Stored surfaces may have been lost, so a job without limits may have had some. */
  mayLackLimits?: boolean;
}

export function chatterWatching({ alarms, signal }: MachineSettings): StatusMessage['chatter'] {
  return !alarms.chatter ? 'off' : signal.sampleRate < LOWEST_CHATTER_SAMPLE_RATE ? 'rate-too-low' : 'on';
}

/**
 * Samples a second. Under the first, a breakage cannot be told from one bad sample; under the second, spikes are
 * missed.
 */
export const LOWEST_BREAKAGE_SAMPLE_RATE = 100;
export const LOWEST_SPIKE_SAMPLE_RATE = 200;

export function breakageWatching(
  { alarms, signal }: MachineSettings,
  health?: SourceHealth | null,
): NonNullable<StatusMessage['breakage']> {
  if (!alarms.breakage) return 'off';
  if (signal.sampleRate < LOWEST_BREAKAGE_SAMPLE_RATE) return 'rate-too-low';
  // With axes read at different moments, any quick change alters the force ratios, as a chipped edge does.
  if (signal.axesApart || health?.axesApart) return 'axes-apart';
  return signal.sampleRate < LOWEST_SPIKE_SAMPLE_RATE ? 'no-spikes' : 'on';
}

/** The resultant, in N, that is an overload while this operation runs. */
export const forceLimitOf = (machine: MachineSettings, operation: OperationSettings | null): number =>
  Math.min(machine.limits.force ?? Infinity, operation?.limits.force ?? Infinity);

/** Every force at which an overload must be looked for. */
export const forceLimitsOf = (machine: MachineSettings): number[] =>
  [null, ...machine.operations].map((operation) => forceLimitOf(machine, operation));
