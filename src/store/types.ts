import type { MeasuredRecord, StoredMessage } from '../vocabulary/messages.js';
import type { Verdict } from '../vocabulary/parts.js';

/** Cuts, readings and alarms wait apart from estimates, so that they keep their order and are the last to be dropped. */
export type Lane = 'events' | 'estimates';

export interface QueueEntry {
  output: string;
  lane: Lane;
  id: number;
  /** As the output encoded them; none holds a line break. */
  items: string[];
}

export type EntryKey = Omit<QueueEntry, 'items'>;

/** Written in one transaction. */
export interface Batch {
  messages: (StoredMessage & { seq: number })[];
  /** JSON by key. */
  states: [string, string][];
  enqueued: QueueEntry[];
  delivered: EntryKey[];
  /** Items that an output refused for good, by output. */
  dropped: [string, number][];
}

export const emptyBatch = (): Batch => ({ messages: [], states: [], enqueued: [], delivered: [], dropped: [] });

export interface StoreHealth {
  /** Why nothing is being saved; null when all is well. */
  problem: string | null;
  /** Where damaged databases were moved since the start. */
  setAside: string[];
  /** Counts of items, by output. */
  waiting: [string, number][];
  dropped: [string, number][];
  /** Items that the cap has pushed out since the start. */
  overflowed: number;
  /** Cuts, readings and alarms that were given up on while the disk failed. */
  unsavedLost: number;
}

export interface StoreSettings {
  retentionDays: number;
  outboxMegabytes: number;
}

export interface Restored {
  /** No stored message or outbox entry has a higher number. */
  highestNumber: number;
  states: [string, string][];
  readings: MeasuredRecord[];
}

export interface MessageQuery {
  type?: StoredMessage['type'];
  machine?: string;
  operation?: string;
  id?: string;
  /** These two find parts only. */
  verdict?: Verdict;
  program?: string;
  /** With `after`, oldest first; otherwise newest first. */
  after?: number;
  before?: number;
  limit: number;
}
