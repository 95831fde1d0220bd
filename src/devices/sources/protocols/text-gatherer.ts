import type { ParsedLine } from './text-line.js';

const MOST_LINES = 32;
const byLabel = new Intl.Collator('en', { numeric: true });

/**
 * Joins labelled lines, such as "Fx: 12.5", into samples. A connection can open anywhere in the round, so the values
 * are put in the order of their labels, and a round starts with the first of those.
 */
export class LineGatherer {
  private readonly held = new Map<string, ParsedLine>();
  private round: string[] = [];
  private settled = false;

  /** Once settled, the set of labels is fixed: a sample is complete when it has them all, and others are ignored. */
  settle(settled: boolean): void {
    this.settled = settled;
  }

  /** Returns the sample that this line completes, or cuts short. */
  add(line: ParsedLine): ParsedLine | null {
    const key = line.fields.flatMap(({ label }) => label ?? []).join();
    if (this.settled && !this.round.includes(key)) return null;
    const over = this.held.has(key) || this.held.size >= MOST_LINES || (this.settled && key === this.round[0]);
    const before = over ? this.flush() : null;
    // Skip the rest of a round that began before the connection opened, or that lost its first line.
    if (this.settled && !this.held.size && key !== this.round[0]) return before;
    this.held.set(key, line);
    return before ?? (this.settled && this.held.size === this.round.length ? this.flush() : null);
  }

  private flush(): ParsedLine | null {
    const entries = [...this.held].sort(([a], [b]) => byLabel.compare(a, b));
    this.held.clear();
    if (!entries.length) return null;
    if (!this.settled) this.round = entries.map(([key]) => key);
    const fields = entries.flatMap(([, line]) => line.fields.filter(({ label }) => label));
    return {
      separator: '',
      decimalMark: '.',
      fields: fields.map((field) => ({ ...field, ownLine: true, declared: true })),
      overloaded: entries.some(([, line]) => line.overloaded),
    };
  }
}
