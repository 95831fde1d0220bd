import { findLineEnd, isLineEnd, MAX_COLUMNS, NumberLineScanner, wholeLinesEnd } from '../../common/number-lines.js';
import type { FrameSink, Line, Protocol, ProtocolDefinition } from '../types.js';
import { FixedDecimals } from './fixed-decimals.js';
import { GapFinder } from './gap-finder.js';
import { textKeys, type TextSettings } from './text-keys.js';
import { parseLine, type ParsedLine } from './text-line.js';

export const LONGEST_LINE_BYTES = 4096;
/** Lines in a row that must share a shape before it is believed: at first, and to replace one that was. */
const LINES_TO_ADOPT = 2;
const LINES_TO_REPLACE = 20;

export const text: ProtocolDefinition<typeof textKeys> = {
  keys: textKeys,
  prepare: (settings, sink) => (line) => new TextProtocol(settings, sink, line),
  otherColumns: ({ counter, time }) => ({ counter: counter?.index, time: time?.index }),
};

interface Layout {
  shape: string;
  count: number;
  /** Absent for labelled lines, which take the general path. */
  scanner: NumberLineScanner | null;
  decimals: FixedDecimals;
}

const shapeOf = ({ separator, labels }: ParsedLine): string => separator + labels.join();

/** Lines of numbers. Every line must have the shape of those before it, so a torn or joined one is dropped. */
export class TextProtocol implements Protocol {
  private readonly gaps: GapFinder | null;
  private readonly values = new Float64Array(MAX_COLUMNS);
  private pending: Buffer = Buffer.alloc(0);
  /** A connection can open in the middle of a line, so what comes before the first line end is never read. */
  private skippingLine = true;
  private layout: Layout | null = null;
  private candidate = { shape: '', lines: 0 };
  private problem: string | null = null;
  private accepted = false;

  constructor(
    private readonly config: TextSettings,
    private readonly sink: FrameSink,
    private readonly line: Pick<Line, 'write'>,
  ) {
    this.gaps = GapFinder.for(config);
  }

  start(): Promise<void> {
    for (const text of this.config.startup ?? []) this.line.write(text);
    return Promise.resolve();
  }

  complaint(): string | null {
    return this.problem;
  }

  receive(chunk: Buffer): boolean {
    const bytes = this.pending.length ? Buffer.concat([this.pending, chunk]) : chunk;
    const end = wholeLinesEnd(bytes);
    let at = 0;
    if (this.skippingLine && end > 0) {
      at = findLineEnd(bytes, 0);
      this.skippingLine = false;
    }
    this.accepted = false;
    while (at < end) at = isLineEnd(bytes[at]) ? at + 1 : this.readLine(bytes, at) + 1;
    if (bytes.length - end > LONGEST_LINE_BYTES && !this.skippingLine) {
      this.drop();
      this.skippingLine = true;
    }
    this.pending = bytes.subarray(this.skippingLine ? bytes.length : end);
    return this.accepted;
  }

  /** Returns where the line ends. */
  private readLine(bytes: Buffer, start: number): number {
    const { layout } = this;
    if (layout?.scanner) {
      const { scanner } = layout;
      const end = scanner.scan(bytes, start);
      if (end >= 0 && scanner.count === layout.count && end - start <= LONGEST_LINE_BYTES) {
        this.take(layout, scanner.values, scanner.decimals);
        return end;
      }
    }
    const end = findLineEnd(bytes, start);
    if (end - start > LONGEST_LINE_BYTES) this.drop();
    else this.readGeneral(bytes.toString('latin1', start, end));
    return end;
  }

  private readGeneral(text: string): void {
    if (/^[ \t]*(#|$)/.test(text)) return;
    const parsed = parseLine(text);
    if (!parsed || parsed.values.length > MAX_COLUMNS || parsed.values.every(Number.isNaN)) return this.drop();
    const layout = this.layout?.shape === shapeOf(parsed) ? this.layout : this.consider(parsed);
    if (!layout) return;
    this.values.set(parsed.values);
    this.take(layout, this.values, parsed.decimals);
  }

  private consider(parsed: ParsedLine): Layout | null {
    const shape = shapeOf(parsed);
    this.candidate = { shape, lines: shape === this.candidate.shape ? this.candidate.lines + 1 : 1 };
    if (this.candidate.lines < (this.layout ? LINES_TO_REPLACE : LINES_TO_ADOPT)) {
      if (this.layout) this.drop();
      return null;
    }
    const { labels, separator, decimalMark } = parsed;
    this.layout = null;
    this.problem = this.sink.layout(labels);
    if (this.gaps && this.gaps.column >= labels.length) this.problem ??= `it has no value at index ${this.gaps.column}`;
    if (this.problem) {
      this.drop();
      return null;
    }
    const scanner = labels.some(Boolean)
      ? null
      : new NumberLineScanner(separator.charCodeAt(0), decimalMark.charCodeAt(0));
    return (this.layout = { shape, count: labels.length, scanner, decimals: new FixedDecimals(labels.length) });
  }

  private take(layout: Layout, values: Float64Array, decimals: ArrayLike<number>): void {
    this.candidate.lines = 0;
    if (!layout.decimals.fits(decimals)) return this.drop();
    const missing = this.gaps?.missingBefore(values[this.gaps.column]);
    if (missing) this.sink.skip(missing);
    if (this.sink.frame(values, false)) this.accepted = true;
    else {
      this.problem = 'a column that a channel reads holds no number';
      this.sink.reject();
      this.sink.skip(1);
    }
  }

  private drop(): void {
    this.sink.reject();
    // Without a counter to say better, a damaged line stood for one sample.
    if (this.layout && !this.gaps) this.sink.skip(1);
  }
}
