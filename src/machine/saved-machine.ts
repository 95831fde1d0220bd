import type { SavedBaseline } from '../alarms/baselines.js';
import type { SavedFeed } from '../control/steer-feed.js';
import type { SavedZero } from '../stream/find-cuts.js';
import type { AlarmMessage, CutMessage, Edge } from '../vocabulary/messages.js';
import type { Snapshot } from './machine-state.js';

/** What outlives a restart. Lists of pairs, so that no name a user chooses can clash with a property of Object. */
export interface SavedMachine extends SavedFeed {
  selected: string;
  operations: [string, SavedBaseline][];
  edges: [string, Edge][];
  alarms: readonly AlarmMessage[];
  lastCut: CutMessage | null;
  zero?: SavedZero | null;
}

export function savedOf({ selected, baselines, edges, alarms, feed, lastCut, zero, timeMs }: Snapshot): SavedMachine {
  return {
    selected,
    operations: [...baselines],
    edges: [...edges],
    alarms,
    controlEnabled: feed.enabled,
    overloadedAtMs: feed.limitedBy === 'overload' ? timeMs : undefined,
    lastCut,
    zero,
  };
}

/** Stages replace what they change, so comparing references is enough. */
export const needsSaving = (before: Snapshot, now: Snapshot): boolean =>
  before.zero !== now.zero ||
  before.alarms !== now.alarms ||
  before.baselines !== now.baselines ||
  before.edges !== now.edges ||
  before.lastCut !== now.lastCut ||
  before.selected !== now.selected ||
  before.feed.enabled !== now.feed.enabled ||
  (before.feed.limitedBy === 'overload') !== (now.feed.limitedBy === 'overload');
