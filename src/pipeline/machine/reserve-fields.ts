import { map } from 'rxjs';
import type { Step } from '../stream/find-cuts.js';
import { Fault, type Stage } from '../stream/stage.js';
import type { Snapshot } from '../messages/machine-state.js';

type LaterField = Exclude<keyof Snapshot, keyof Step>;

const withRoom = (step: Step): Step & Record<LaterField, undefined> => ({
  event: step.event,
  seconds: step.seconds,
  timeMs: step.timeMs,
  anchor: step.anchor,
  cut: step.cut,
  window: step.window,
  health: step.health,
  zero: step.zero,
  pause: step.pause,
  lastPause: step.lastPause,
  sudden: undefined,
  lathe: undefined,
  parts: undefined,
  cutsRepeat: undefined,
  operations: undefined,
  selected: undefined,
  chosen: undefined,
  operation: undefined,
  toolUnknown: undefined,
  estimate: undefined,
  smoothed: undefined,
  surfaces: undefined,
  edges: undefined,
  edge: undefined,
  wearLimits: undefined,
  reference: undefined,
  silent: undefined,
  taught: undefined,
  partCauses: undefined,
  findings: undefined,
  causes: undefined,
  comparison: undefined,
  baselines: undefined,
  cutCauses: undefined,
  wear: undefined,
  tracing: undefined,
  deviations: undefined,
  lots: undefined,
  alarms: undefined,
  alarmChanges: undefined,
  waitingAlarms: undefined,
  feed: undefined,
  lastEstimate: undefined,
  lastCut: undefined,
  lastPart: undefined,
});

/**
 * Gives each step a place for every field that the later stages add. It changes no result. Without it, V8 turns a step
 * into a hash table half way through the pipeline, and every stage after that is slower.
 */
export const reserveFields = (): Stage<Step, Step> => map((step) => (step instanceof Fault ? step : withRoom(step)));
