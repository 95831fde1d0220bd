export { InputError } from './common/errors.js';
export { loadModel } from './files/load-model.js';
export { monitorForces, type MonitorOptions } from './pipeline/machine/offline.js';

export type { AlarmKind } from './vocabulary/alarm-kinds.js';
export type { Model, ModelInput, Prediction } from './models/model.js';
export type { Conditions, Interval } from './vocabulary/quantities.js';
export type {
  AlarmMessage,
  CutMessage,
  EstimateMessage,
  HelloMessage,
  MachineMessage,
  MachineState,
  Message,
  PartMessage,
  ReadingMessage,
  ServerMessage,
  SpectrumMessage,
  StatusMessage,
  TraceMessage,
} from './vocabulary/messages.js';
export type { SampleBlock } from './pipeline/signal/types.js';
