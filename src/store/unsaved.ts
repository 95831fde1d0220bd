import type { Batch, EntryKey, QueueEntry } from './types.js';

/** About 30 MB of memory in all. */
const MOST_ESTIMATES = 20_000;
const MOST_EVENTS = 10_000;

const keyOf = ({ output, lane, id }: EntryKey): string => `${lane} ${id} ${output}`;

/** Writes that are not on disk yet. While the disk fails they pile up to a limit; past it the oldest go, counted. */
export class Unsaved {
  lostMessages = 0;
  private messages: Batch['messages'] = [];
  private readonly states = new Map<string, string>();
  private readonly entries = { events: new Map<string, QueueEntry>(), estimates: new Map<string, QueueEntry>() };
  private readonly counts = { events: 0, estimates: 0 };
  private delivered: Batch['delivered'] = [];
  private readonly dropped = new Map<string, number>();

  get batch(): Batch {
    const { messages, states, entries, delivered, dropped } = this;
    const enqueued = [...entries.events.values(), ...entries.estimates.values()];
    return { messages, states: [...states], enqueued, delivered, dropped: [...dropped] };
  }

  add(batch: Batch): void {
    this.messages.push(...batch.messages);
    this.lostMessages += this.messages.splice(0, Math.max(0, this.messages.length - MOST_EVENTS)).length;
    for (const [key, json] of batch.states) this.states.set(key, json);
    for (const [output, count] of batch.dropped) this.drop(output, count);
    for (const entry of batch.enqueued) {
      this.entries[entry.lane].set(keyOf(entry), entry);
      this.counts[entry.lane] += entry.items.length;
    }
    // An entry that was delivered before it reached the disk need never get there.
    for (const key of batch.delivered) if (!this.forget(key)) this.delivered.push(key);
    for (const [lane, most] of [
      ['estimates', MOST_ESTIMATES],
      ['events', MOST_EVENTS],
    ] as const) {
      for (const entry of this.entries[lane].values()) {
        if (this.counts[lane] <= most) break;
        this.drop(entry.output, this.forget(entry));
      }
    }
  }

  plusDropped(saved: Iterable<[string, number]>): [string, number][] {
    const totals = new Map(saved);
    for (const [output, count] of this.dropped) totals.set(output, (totals.get(output) ?? 0) + count);
    return [...totals];
  }

  clear(): void {
    [this.messages, this.delivered] = [[], []];
    for (const map of [this.states, this.dropped, this.entries.events, this.entries.estimates]) map.clear();
    this.counts.events = this.counts.estimates = 0;
  }

  private forget(key: EntryKey): number {
    const count = this.entries[key.lane].get(keyOf(key))?.items.length ?? 0;
    this.entries[key.lane].delete(keyOf(key));
    this.counts[key.lane] -= count;
    return count;
  }

  private drop(output: string, count: number): void {
    this.dropped.set(output, (this.dropped.get(output) ?? 0) + count);
  }
}
