import { emptyBaseline, usualForces } from '../alarms/baseline.js';
import { isTeaching } from '../alarms/baselines.js';
import { expectedOf } from '../alarms/expected-interval.js';
import { isoTime } from '../../common/numbers.js';
import { signalStatus } from './signal-state.js';
import type { SteeredStep } from '../feed/steer-feed.js';
import { edgeOf, newEdge } from '../edges/count-edges.js';
import { modelInput, type Operation } from '../roughness/operation.js';
import { breakageWatching, chatterWatching, type MachineSettings } from '../stream/settings.js';
import type {
  PartMessage,
  ControlStatus,
  CutMessage,
  EstimateMessage,
  MachineState,
  OperationState,
  StatusMessage,
} from '../../vocabulary/messages.js';
import { lotAt, type LotStep } from '../part-records/follow-lot.js';

/** A step that has passed every stage, and so holds all that is known of the machine. */
export interface Snapshot extends SteeredStep, LotStep {
  /** Null unless the machine is cutting. */
  lastEstimate: EstimateMessage | null;
  lastCut: CutMessage | null;
  lastPart: PartMessage | null;
}

function controlStatus({ feedOverride: { apply } }: MachineSettings, snapshot: Snapshot): ControlStatus | null {
  const mode = snapshot.operation?.control?.mode;
  const { enabled, percent: suggested, limitedBy } = snapshot.feed;
  return mode
    ? { mode, apply, enabled, suggested, applied: apply ? snapshot.lathe.applied.percent : null, limitedBy }
    : null;
}

export function statusOf(machine: MachineSettings, snapshot: Snapshot): StatusMessage {
  const { event, health, window, cut, operation, parts, cutsRepeat } = snapshot;
  const { cnc } = snapshot.lathe;
  const link = health?.link ?? 'connecting';
  const cutting = cut && event.type !== 'cut-end';
  const zeroing = (window?.phase ?? 'zeroing') === 'zeroing';
  return {
    type: 'status',
    machine: machine.id,
    time: isoTime(snapshot.timeMs),
    link,
    reason: health?.reason ?? null,
    state: link !== 'up' ? 'offline' : cutting ? 'cutting' : zeroing ? 'zeroing' : 'air',
    ...(snapshot.pause && { paused: snapshot.pause }),
    operation: operation?.id ?? null,
    sampleRate: machine.signal.sampleRate,
    measuredRate: health?.measuredRate ?? null,
    samples: health?.samples ?? 0,
    dropped: { badFrames: health?.badFrames ?? 0, lostSamples: health?.lostSamples ?? 0 },
    chatter: chatterWatching(machine),
    breakage: breakageWatching(machine, health),
    ...(window?.hum && { hum: { hz: window.hum.hz, newtons: Math.round(window.hum.newtons) } }),
    cnc: cnc && { ...cnc.values, lost: cnc.lost },
    control: controlStatus(machine, snapshot),
    ...(machine.signals && { signals: signalStatus(machine.signals, snapshot) }),
    ...(parts && { parts: parts.status }),
    flags: [...(health?.flags ?? []), ...(window?.flags ?? []), ...(cutsRepeat ? ['cuts-repeat'] : [])],
  };
}

function operationState(operation: Operation, { baselines, edges, parts }: Snapshot): OperationState {
  const { id, tool, model, modelKey, limits, teachCuts, expected, programmed, constants } = operation;
  const baseline = baselines.get(operation.key)?.baseline ?? emptyBaseline();
  const { cuts, provisional, pinned } = baseline;
  const state = !isTeaching(operation, baseline)
    ? 'taught'
    : cuts.length
      ? 'teaching'
      : provisional
        ? 'provisional'
        : 'none';
  const usual = usualForces(baseline);
  return {
    id,
    tool: tool === undefined ? null : String(tool),
    model: modelKey,
    conditions: programmed,
    limits,
    baseline: { state, cuts: cuts.length, teachCuts, pinned: !!(pinned ?? expected) },
    expected: expectedOf(operation, baseline),
    prediction:
      model?.predict(usual ? modelInput(operation, usual, programmed) : { ...programmed, ...constants }).ra ?? null,
    edge: edges.get(edgeOf(operation, parts)) ?? newEdge(null),
  };
}

/** Those of the configuration and of the running job, each id once. */
const operationsShown = ({ operations, parts }: Snapshot): Operation[] =>
  operations.filter(
    (one) => (!one.stored || parts?.own.includes(one.key)) && one === operations.find(({ id }) => id === one.id),
  );

export function stateOf(machine: MachineSettings, snapshot: Snapshot): MachineState {
  const { id, name = id, simulated, alarms } = machine;
  const status = statusOf(machine, snapshot);
  return {
    id,
    name,
    simulated,
    operation: status.operation,
    operations: operationsShown(snapshot).map((operation) => operationState(operation, snapshot)),
    wearLimit: alarms.wearFactor,
    status,
    estimate: snapshot.lastEstimate,
    lastCut: snapshot.lastCut,
    ...(machine.parts && {
      lot: lotAt(snapshot.lots, Infinity),
      lastPart: snapshot.lastPart,
      toolLife: snapshot.wear?.toolLife ?? [],
    }),
  };
}
