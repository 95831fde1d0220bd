import type { SavedBaseline } from '../alarms/baselines.js';
import type { CutCauses } from '../alarms/part-causes.js';
import type { WearLimit } from '../edges/wear-limits.js';
import type { SavedFeed } from '../feed/steer-feed.js';
import type { SavedParts } from '../parts/part-watch.js';
import type { SavedZero } from '../stream/find-cuts.js';
import type { Pauses } from '../stream/pause-watch.js';
import type { PartMessage, AlarmMessage, CutMessage, Edge } from '../../vocabulary/messages.js';
import type { SavedWear } from '../wear/wear-view.js';
import type { LotChanges } from '../part-records/follow-lot.js';
import type { Snapshot } from '../messages/machine-state.js';
import type { CutTrace } from '../part-records/trace-part.js';

/**
 * The state that survives a restart. It uses lists of pairs, so that no user's name can clash with an Object property.
 */
export interface SavedMachine extends SavedFeed, Partial<Pauses> {
  selected: string | null;
  chosen?: boolean;
  /** Each operation's id with the name of its model. */
  models?: [string, string | null][];
  operations: [string, SavedBaseline][];
  edges: [string, Edge][];
  alarms: readonly AlarmMessage[];
  waitingAlarms?: readonly AlarmMessage[];
  lastCut: CutMessage | null;
  zero?: SavedZero | null;
  parts?: SavedParts;
  cutCauses?: CutCauses;
  lastPart?: PartMessage | null;
  wear?: SavedWear;
  wearLimits?: readonly WearLimit[];
  lots?: LotChanges;
  traces?: readonly CutTrace[];
}

export function savedOf(snapshot: Snapshot): SavedMachine {
  const { selected, baselines, edges, alarms, feed, lastCut, zero, parts, cutCauses, lastPart } = snapshot;
  return {
    selected,
    chosen: snapshot.chosen,
    models: snapshot.operations.map(({ key, modelKey }) => [key, modelKey]),
    operations: [...baselines],
    edges: [...edges],
    alarms,
    waitingAlarms: snapshot.waitingAlarms,
    pause: snapshot.pause,
    lastPause: snapshot.lastPause,
    controlEnabled: feed.enabled,
    heldPercent: feed.held,
    lastCut,
    zero,
    ...(parts && {
      parts: parts.saved,
      cutCauses,
      lastPart,
      lots: snapshot.lots,
      wear: snapshot.wear?.saved,
      wearLimits: snapshot.wearLimits,
      traces: snapshot.tracing?.saved,
    }),
  };
}

/** Stages replace what they change, so comparing references is enough. */
export const needsSaving = (before: Snapshot, now: Snapshot): boolean =>
  before.zero !== now.zero ||
  before.alarms !== now.alarms ||
  before.waitingAlarms !== now.waitingAlarms ||
  before.pause !== now.pause ||
  before.baselines !== now.baselines ||
  before.edges !== now.edges ||
  before.lastCut !== now.lastCut ||
  before.parts?.saved !== now.parts?.saved ||
  before.parts?.job !== now.parts?.job ||
  before.cutCauses !== now.cutCauses ||
  before.lastPart !== now.lastPart ||
  before.lots !== now.lots ||
  before.wear?.saved !== now.wear?.saved ||
  before.wearLimits !== now.wearLimits ||
  now.event.type === 'started' ||
  before.chosen !== now.chosen ||
  before.selected !== now.selected ||
  before.feed.enabled !== now.feed.enabled ||
  before.feed.held !== now.feed.held;
