export { InputError } from './common/errors.js';
export { loadModel } from './load-model.js';
export { monitorForces, type MonitorOptions } from './offline.js';

export type { AlarmKind } from './common/alarm-kinds.js';
export type { Conditions, Interval, Model, ModelInput, Prediction } from './models/model.js';
export type {
  AlarmMessage,
  CutMessage,
  EstimateMessage,
  HelloMessage,
  MachineMessage,
  MachineState,
  Message,
  ReadingMessage,
  ServerMessage,
  SpectrumMessage,
  StatusMessage,
  TraceMessage,
} from './monitor/messages.js';
export type { SampleBlock } from './signal/types.js';
