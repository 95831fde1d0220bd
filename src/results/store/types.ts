import type { AlarmChange, AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { MeasuredRecord, StoredMessage } from '../../vocabulary/messages.js';
import type { Verdict } from '../../vocabulary/parts.js';

/**
 * Keys in the `state` table. The rows of the machines and the daemon include their open `alarms`; `outputs` records
 * which output each queue belongs to.
 */
export const MACHINE_KEY_PREFIX = 'machine:';
export const DAEMON_KEY = 'daemon';
export const OUTPUTS_KEY = 'outputs';
/** This row is present in a database that has come from a backup. Its `machines`, if known, are those that had run by then. */
export const RESTORED_KEY = 'restored';

/**
 * Each output has two queues, or lanes. Events (cuts, parts, alarms, readings) are kept apart from estimates, so that
 * they stay in order and are the last to be dropped.
 */
export const LANES = ['events', 'estimates'] as const;
export type Lane = (typeof LANES)[number];

export interface EntryKey {
  output: string;
  lane: Lane;
  /** For an event, this is the message's `seq`. */
  id: number;
}

export interface QueueEntry extends EntryKey {
  /** The messages as the output encoded them. None contains a line break. */
  items: string[];
}

/** An item that could not be delivered. It is kept so that a user can inspect it and send it again. */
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
  /** The `StoreHealth.generation` on which `states` are based. If it is outdated, they are not written. */
  generation: number;
  enqueued: QueueEntry[];
  /** Entries to remove from the queue, each with its number of items. */
  finished: (EntryKey & { count: number })[];
  refused: RefusedItem[];
  /** Counts of items that were given up on, by output. */
  dropped: [string, number][];
  /** Queues to hand over to another output. Only entries with an id below `before` move. */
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

/** A stored message that cannot be read. It is left in its table, and out of every answer. */
export interface DamagedMessage {
  seq: number;
  type: string;
  id: string;
  machine: string | null;
  problem: string;
}

export interface StoreHealth {
  /** Why nothing is being saved; null when all is well. */
  problem: string | null;
  /**
   * Rises when the daemon must load its state again: a backup was restored, or the database differs from what was
   * loaded at the start.
   */
  generation: number;
  /** While there is a problem: whether the numbers of parts can still be written down. */
  partNumbersKept: boolean;
  /** Where damaged databases were moved since the start. */
  setAside: string[];
  /** Those that were met since the database was last loaded. */
  damagedMessages: DamagedMessage[];
  /** How often the database has vanished from its folder since the start, and was written anew. */
  rewritten: number;
  waiting: Counts;
  dropped: Counts;
  refused: Counts;
  /** Items dropped since the start because the queue exceeded `outboxMegabytes`. */
  overflowed: number;
  /**
   * Messages (`unsavedLost`) and queue items (`unsavedDropped`) that no longer fitted in memory while the disk failed.
   */
  unsavedLost: number;
  unsavedDropped: number;
}

export interface StoreSettings {
  retentionDays: number;
  outboxMegabytes: number;
}

/** What the daemon reads from the store when it starts. */
export interface Loaded {
  /** No stored message or queue entry has a higher number. */
  highestNumber: number;
  states: [string, string][];
  readings: MeasuredRecord[];
  /** The highest that each machine is known to have given, whatever the database says. */
  partNumbers: [string, number][];
  health: StoreHealth;
}

export interface BacklogQuery extends Omit<EntryKey, 'id'> {
  /** Only entries with an id strictly between `after` and `before`. */
  after: number;
  before: number;
  itemLimit: number;
}

export interface MessageQuery {
  type?: StoredMessage['type'];
  machine?: string;
  operation?: string;
  id?: string;
  /** These four find parts only. */
  verdict?: Verdict;
  program?: string;
  lot?: string;
  number?: number;
  /** Finds the parts of this program whose first verdict was `suspect`. */
  onceSuspectOf?: string | null;
  /** Leaves out each part's trace, which is most of its size. */
  withoutTrace?: boolean;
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
