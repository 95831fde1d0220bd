import { groupBy } from '../../common/collections.js';
import {
  addCount,
  LANES,
  type BacklogQuery,
  type Batch,
  type Counts,
  type EntryKey,
  type QueueEntry,
  type StoreHealth,
} from './types.js';

/** About 30 MB of memory in all. */
const MOST_ITEMS = { estimates: 20_000, events: 10_000 };

type QueueCounts = Pick<StoreHealth, 'waiting' | 'dropped' | 'refused'>;

const keyOf = ({ output, lane, id }: EntryKey): string => `${lane} ${id} ${output}`;

/**
 * Writes that are not on disk yet. While the disk fails they accumulate up to a limit, beyond which the oldest are
 * dropped and counted.
 */
export class UnsavedWrites {
  lostMessages = 0;
  droppedItems = 0;
  private messages: Batch['messages'] = [];
  private readonly states = new Map<string, string>();
  private readonly entries = { events: new Map<string, QueueEntry>(), estimates: new Map<string, QueueEntry>() };
  private readonly counts = { events: 0, estimates: 0 };
  private finished: Batch['finished'] = [];
  private refused: Batch['refused'] = [];
  private moved: Batch['moved'] = [];
  private readonly dropped: Counts = new Map();
  /** For each output, how much its number of queued items on disk will change once these writes are saved. */
  private readonly waiting: Counts = new Map();

  get batch(): Omit<Batch, 'generation'> {
    const { messages, states, entries, finished, refused, dropped, moved } = this;
    const enqueued = [...entries.events.values(), ...entries.estimates.values()];
    return { messages, states: [...states], enqueued, finished, refused, dropped: [...dropped], moved };
  }

  /** A description of what would be lost if the daemon stopped now; empty when nothing would. */
  get summary(): string {
    const counts: [count: number, one: string, several: string][] = [
      ...[...groupBy(this.messages, ({ type }) => type)].map(([type, { length }]): [number, string, string] =>
        type === 'alarm' ? [length, 'change of an alarm', 'changes of alarms'] : [length, type, `${type}s`],
      ),
      [this.counts.events + this.counts.estimates, 'undelivered message', 'undelivered messages'],
    ];
    return [
      ...counts.filter(([count]) => count).map(([count, one, several]) => `${count} ${count === 1 ? one : several}`),
      ...(this.states.size ? ['the latest state'] : []),
    ].join(', ');
  }

  add(batch: Batch): void {
    this.messages.push(...batch.messages);
    this.lostMessages += this.messages.splice(0, Math.max(0, this.messages.length - MOST_ITEMS.events)).length;
    this.refused = [...this.refused, ...batch.refused].slice(-MOST_ITEMS.events);
    this.moved.push(...batch.moved);
    for (const [key, json] of batch.states) this.states.set(key, json);
    for (const [output, count] of batch.dropped) addCount(this.dropped, output, count);
    for (const entry of batch.enqueued) {
      this.entries[entry.lane].set(keyOf(entry), entry);
      this.counts[entry.lane] += entry.items.length;
      addCount(this.waiting, entry.output, entry.items.length);
    }
    for (const key of batch.finished) {
      // An entry that was delivered before it reached the disk need not be written at all.
      if (this.forget(key)) continue;
      this.finished.push(key);
      addCount(this.waiting, key.output, -key.count);
    }
    for (const lane of LANES) {
      for (const entry of this.entries[lane].values()) {
        if (this.counts[lane] <= MOST_ITEMS[lane]) break;
        addCount(this.dropped, entry.output, entry.items.length);
        this.droppedItems += this.forget(entry);
      }
    }
  }

  /** The counts as they will be once this is saved. */
  addedTo(saved: QueueCounts | undefined): QueueCounts {
    const [waiting, dropped, refused] = [new Map(saved?.waiting), new Map(saved?.dropped), new Map(saved?.refused)];
    for (const [output, count] of this.waiting) addCount(waiting, output, count);
    for (const [output, count] of this.dropped) addCount(dropped, output, count);
    for (const { output } of this.refused) addCount(refused, output, 1);
    for (const { from, to } of this.moved) {
      for (const counts of [waiting, refused]) {
        addCount(counts, to, counts.get(from) ?? 0);
        counts.delete(from);
      }
    }
    for (const [output, count] of waiting) waiting.set(output, Math.max(0, count));
    return { waiting, dropped, refused };
  }

  /**
   * The oldest entries of a queue, from disk and memory together. Includes those that an unsaved move leaves under
   * another output's id.
   */
  backlog(query: BacklogQuery, readStored: (query: BacklogQuery) => QueueEntry[]): QueueEntry[] {
    const queries = [query];
    for (const { from, to, before } of this.moved.toReversed()) {
      const target = queries.find(({ output }) => output === to);
      if (target) queries.push({ ...target, output: from, before: Math.min(before, target.before) });
    }
    // Skip events that are delivered but not yet deleted from the disk. Events are delivered in order, so raising
    // `after` is enough.
    for (const { output, lane, id } of this.finished)
      if (lane === 'events' && query.lane === lane && queries.some((one) => one.output === output))
        for (const one of queries) one.after = Math.max(one.after, id);
    const stored = queries.map(readStored);
    // A read from disk may have stopped at its limit. Return nothing newer than its last entry, or entries would be
    // skipped.
    const upTo = Math.min(...stored.map((entries) => entries.at(-1)?.id ?? Infinity));
    const held = [...this.entries[query.lane].values()].filter((entry) =>
      queries.some(({ output, after, before }) => entry.output === output && entry.id > after && entry.id < before),
    );
    let count = 0;
    return [...stored.flat(), ...held]
      .sort((a, b) => a.id - b.id)
      .filter(({ id, items }) => id <= upTo && (count += items.length) - items.length < query.itemLimit);
  }

  forgetStates(): void {
    this.states.clear();
  }

  clear(): void {
    [this.messages, this.finished, this.refused, this.moved] = [[], [], [], []];
    for (const map of [this.states, this.dropped, this.waiting, this.entries.events, this.entries.estimates])
      map.clear();
    this.counts.events = this.counts.estimates = 0;
  }

  private forget(key: EntryKey): number {
    const count = this.entries[key.lane].get(keyOf(key))?.items.length ?? 0;
    this.entries[key.lane].delete(keyOf(key));
    this.counts[key.lane] -= count;
    addCount(this.waiting, key.output, -count);
    return count;
  }
}
