import { MAX_COLUMNS, NumberLineScanner } from '../../../common/number-lines.js';
import { forceCount, pickColumns } from '../columns.js';
import { readableText } from '../link/readable.js';
import type { FrameSink } from '../types.js';
import { FixedDecimals } from './fixed-decimals.js';
import { GapFinder } from './gap-finder.js';
import { LineGatherer } from './text-gatherer.js';
import type { TextSettings } from './text-keys.js';
import { parseLine, type ParsedLine } from './text-line.js';
import type { Field } from './text-tokens.js';

/** Lines in a row that must share a shape before it is believed: at first, and to replace one that was. */
const LINES_TO_ADOPT = 2;
const LINES_TO_REPLACE = 20;

interface Layout {
  first: ParsedLine;
  shape: string;
  /** The columns that channels read. Only there do units and bare labels count: other columns may hold any text. */
  used: number[];
  /** Absent for lines with more than plain numbers, which take the general path. */
  scanner: NumberLineScanner | null;
  decimals: FixedDecimals;
}

const shapeOf = ({ separator, fields }: ParsedLine): string =>
  separator + fields.map(({ declared, label }) => (declared ? label : '')).join();

/** A number that failed, such as "ovf", has no unit to compare. */
const isLike = (a: Field, b: Field): boolean =>
  Number.isNaN(a.value) || (a.unit === b.unit && a.label === b.label && !Number.isNaN(b.value));

/** Whole lines into samples. Every line must have the shape of those before it, so a torn or joined one is dropped. */
export class TextSamples {
  layout: Layout | null = null;
  problem: string | null = null;
  /** Set with each sample; the caller clears it. */
  accepted = false;
  private readonly gaps: GapFinder;
  private readonly gatherer = new LineGatherer();
  private readonly values = new Float64Array(MAX_COLUMNS);
  private candidate = { shape: '', lines: 0 };

  constructor(
    private readonly settings: TextSettings,
    private readonly sink: FrameSink,
  ) {
    this.gaps = new GapFinder(settings);
  }

  read(text: string): void {
    if (/^[\s{}>]*(#|$)/.test(text)) return;
    const line = parseLine(text, this.layout?.first.separator);
    if (!line) this.problem = readableText(text) && 'its checksum does not match, or its dashes may be signs';
    if (!line || line.fields.length > MAX_COLUMNS) return this.drop();
    const numbers = line.fields.filter(({ kind }) => kind === 'number');
    // A message between the samples stands for none.
    if (!numbers.length) return this.sink.reject();
    if (numbers.length >= forceCount(this.settings.channels) || !numbers.some(({ label }) => label))
      return this.readSample(line);
    if (this.layout && !this.layout.first.fields[0].ownLine) this.drop();
    const gathered = this.gatherer.add(line);
    if (gathered) this.readSample(gathered);
  }

  /** Reads as many lines of plain numbers as follow each other from `start`, and returns where they end. */
  readPlain(bytes: Uint8Array, start: number, end: number): number {
    const { layout } = this;
    if (!layout?.scanner) return start;
    const { scanner } = layout;
    const { settled } = layout.decimals;
    const afterRun = settled ? scanner.scan(bytes, start, end, Infinity, settled) : start;
    if (afterRun > start) {
      this.takeRun(scanner);
      return afterRun;
    }
    const afterLine = scanner.scan(bytes, start, end, 1);
    if (afterLine > start) this.take(layout, scanner.values, scanner.decimals, false);
    return afterLine;
  }

  drop(): void {
    this.sink.reject();
    // Without a counter to say better, a damaged line stood for one sample.
    if (this.layout && !this.gaps.columns.length) this.sink.skip(1);
  }

  private take(layout: Layout, values: Float64Array, decimals: ArrayLike<number>, overloaded: boolean): void {
    this.candidate.lines = 0;
    if (!layout.decimals.fits(decimals)) return this.drop();
    const missing = this.gaps.missingBefore(values, 0);
    if (missing) this.sink.skip(missing);
    this.putFrame(values, overloaded);
  }

  private takeRun(scanner: NumberLineScanner): void {
    const { values, width, lines } = scanner;
    this.candidate.lines = 0;
    let from = 0;
    for (let line = 0; this.gaps.columns.length && line < lines; line++) {
      const missing = this.gaps.missingBefore(values, line * width);
      if (!missing) continue;
      this.putFrames(scanner, from, line);
      this.sink.skip(missing);
      from = line;
    }
    this.putFrames(scanner, from, lines);
  }

  private putFrames({ values, width }: NumberLineScanner, from: number, to: number): void {
    const firstLeft = this.sink.ordinaryFrames?.(values, width, from, to) ?? from;
    if (firstLeft > from) this.noteAccepted();
    for (let line = firstLeft; line < to; line++)
      this.putFrame(values.subarray(line * width, (line + 1) * width), false);
  }

  private putFrame(values: Float64Array, overloaded: boolean): void {
    if (this.sink.frame(values, overloaded)) return this.noteAccepted();
    this.problem = overloaded
      ? 'the device prints OL in place of a value: the force is beyond its range'
      : 'a column that a channel reads holds no number';
    this.sink.reject();
    this.sink.skip(1, this.problem);
  }

  private noteAccepted(): void {
    this.sink.showsLossWithin?.(this.gaps.lag);
    this.accepted = true;
    this.problem = null;
  }

  private readSample(line: ParsedLine): void {
    const { layout: usual } = this;
    const { fields } = line;
    const fits = usual?.shape === shapeOf(line) && usual.used.every((i) => isLike(fields[i], usual.first.fields[i]));
    const layout = fits ? usual : this.consider(line);
    if (!layout) return;
    fields.forEach(({ value }, i) => (this.values[i] = value));
    this.take(
      layout,
      this.values,
      fields.map(({ decimals }) => decimals),
      line.overloaded,
    );
  }

  private consider(line: ParsedLine): Layout | null {
    const { fields, separator, decimalMark } = line;
    const shape = shapeOf(line);
    this.candidate = { shape, lines: shape === this.candidate.shape ? this.candidate.lines + 1 : 1 };
    // A line whose channels failed cannot show their units, and a later line that does will not wait its turn.
    const proven = this.layout?.used.every((i) => !Number.isNaN(this.layout?.first.fields[i].value));
    if (this.candidate.lines < (proven ? LINES_TO_REPLACE : LINES_TO_ADOPT)) {
      if (this.layout && (!fields[0].ownLine || this.layout.first.fields[0].ownLine)) this.drop();
      return null;
    }
    this.layout = null;
    this.problem = this.sink.layout(fields);
    const blind = this.gaps.columns.find((column) => fields.at(column)?.kind !== 'number');
    if (blind !== undefined) this.problem ??= `it has no value at index ${blind}`;
    this.gatherer.settle(!this.problem && !!fields[0].ownLine);
    if (this.problem) {
      this.drop();
      return null;
    }
    const plain =
      separator.length === 1 && fields.every(({ kind, label, unit }) => kind === 'number' && !label && !unit);
    const picked = pickColumns(this.settings.channels, fields);
    return (this.layout = {
      first: line,
      shape,
      used: typeof picked === 'string' ? [] : picked.slice(0, forceCount(this.settings.channels)),
      scanner: plain ? new NumberLineScanner(fields.length, separator.charCodeAt(0), decimalMark.charCodeAt(0)) : null,
      decimals: new FixedDecimals(fields.length),
    });
  }
}
