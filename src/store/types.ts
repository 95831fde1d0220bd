import type { AlarmChange, AlarmKind } from '../vocabulary/alarm-kinds.js';
import type { MeasuredRecord, StoredMessage } from '../vocabulary/messages.js';
import type { Verdict } from '../vocabulary/parts.js';

/** Keys of state rows. A machine's and the daemon's hold their open `alarms`; the last says whose each queue is. */
export const MACHINE_KEY_PREFIX = 'machine:';
export const DAEMON_KEY = 'daemon';
export const OUTPUTS_KEY = 'outputs';

/** Stored messages wait apart from estimates, so that they keep their order and are the last to be dropped. */
export const LANES = ['events', 'estimates'] as const;
export type Lane = (typeof LANES)[number];

export interface EntryKey {
  output: string;
  lane: Lane;
  /** Of an event, its `seq`. */
  id: number;
}

export interface QueueEntry extends EntryKey {
  /** As the output encoded them; none holds a line break. */
  items: string[];
}

/** Given up on, and kept so that a person can look at it and send it again. */
export interface RefusedItem extends EntryKey {
  item: string;
  reason: string;
  timeMs: number;
}

/** Written in one transaction. */
export interface Batch {
  messages: (StoredMessage & { seq: number })[];
  /** JSON by key. */
  states: [string, string][];
  /** That of the `Loaded` from which the states grew. States from any other are not written. */
  generation: number;
  enqueued: QueueEntry[];
  /** Entries that wait no longer, with the number of their items. */
  finished: (EntryKey & { count: number })[];
  refused: RefusedItem[];
  /** Counts of items that were given up on, by output. */
  dropped: [string, number][];
  /** Queues that pass to another output, with their entries below an id. */
  moved: { from: string; to: string; before: number }[];
}

export const emptyBatch = (): Batch => ({
  messages: [],
  states: [],
  generation: 0,
  enqueued: [],
  finished: [],
  refused: [],
  dropped: [],
  moved: [],
});

/** Counts of items, by output. */
export type Counts = Map<string, number>;

export const addCount = (counts: Counts, output: string, change: number): void =>
  void counts.set(output, (counts.get(output) ?? 0) + change);

export interface StoreHealth {
  /** Why nothing is being saved; null when all is well. */
  problem: string | null;
  /** Rises when the database turns out to hold another past than the one that was loaded. */
  generation: number;
  /** Where damaged databases were moved since the start. */
  setAside: string[];
  waiting: Counts;
  dropped: Counts;
  refused: Counts;
  /** Items that the cap has pushed out since the start. */
  overflowed: number;
  /** Messages, and items for outputs, that were given up on while the disk failed. */
  unsavedLost: number;
  unsavedDropped: number;
}

export interface StoreSettings {
  retentionDays: number;
  outboxMegabytes: number;
}

export interface Loaded {
  /** No stored message or queue entry has a higher number. */
  highestNumber: number;
  states: [string, string][];
  readings: MeasuredRecord[];
  health: StoreHealth;
}

export interface BacklogQuery extends Omit<EntryKey, 'id'> {
  /** Ids, both excluded. */
  after: number;
  before: number;
  itemLimit: number;
}

export interface MessageQuery {
  type?: StoredMessage['type'];
  machine?: string;
  operation?: string;
  id?: string;
  /** These three find parts only. */
  verdict?: Verdict;
  program?: string;
  number?: number;
  /** These two find alarms only. */
  kind?: AlarmKind;
  change?: AlarmChange;
  /** The earliest and the latest `time`. */
  fromMs?: number;
  toMs?: number;
  /** With `after`, oldest first; otherwise newest first. */
  after?: number;
  before?: number;
  limit: number;
}
