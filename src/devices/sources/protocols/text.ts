import { findLineEnd, isLineEnd, LONGEST_LINE_BYTES, wholeLinesEnd } from '../../../common/number-lines.js';
import type { FrameSink, Line, Protocol, ProtocolDefinition } from '../types.js';
import { Poller, StartupSender, type StartupHistory } from './text-commands.js';
import { textKeys, type TextSettings } from './text-keys.js';
import { TextSamples } from './text-samples.js';

const [STX, ETX, LF] = [0x02, 0x03, 0x0a];
/** This many bytes without a line end are too long for a prompt, so the line end is probably wrong. */
const UNENDED_BYTES = 200;

export const text: ProtocolDefinition<typeof textKeys> = {
  keys: textKeys,
  prepare(settings, sink) {
    const history = { repeatingStops: false };
    return (line) => new TextProtocol(settings, sink, line, history);
  },
  otherColumns: ({ counter, time }) => ({ counter: counter?.index, time: time?.index }),
};

/** Lines of numbers, as boards and indicators print them. */
export class TextProtocol implements Protocol {
  readonly whenSilent: string;
  private readonly samples: TextSamples;
  private pending: Buffer = Buffer.alloc(0);
  /** A connection can open in the middle of a line, so what comes before the first line end is never read. */
  private skippingLine = true;
  private unendedBytes = 0;
  /** A byte that ends lines besides CR and LF. */
  private lineEnd: number | undefined;
  /** Whether the line that set the layout began with STX. */
  private framed = false;
  private starter: StartupSender | undefined;
  private poller: Poller | undefined;

  constructor(
    private readonly settings: TextSettings,
    private readonly sink: FrameSink,
    private readonly line: Line,
    private readonly history: StartupHistory = { repeatingStops: false },
  ) {
    this.samples = new TextSamples(settings, sink);
    this.lineEnd = settings.lineEnd?.charCodeAt(0);
    this.whenSilent =
      settings.poll || settings.startup
        ? `check ${settings.poll ? 'poll' : 'startup'} against the manual, and its line end: "\\r" needs double quotes`
        : 'if it waits for a command, set startup or poll';
  }

  get expects(): string {
    return this.unendedBytes > UNENDED_BYTES
      ? 'expected lines that end with CR or LF; name any other end in lineEnd'
      : 'expected line after line of one shape, with three numbers or a label and a number';
  }

  async start(): Promise<void> {
    const { settings, line, sink } = this;
    if (settings.startup) this.starter = new StartupSender(settings, line, this.history);
    if (!settings.poll) return;
    this.poller = new Poller(settings.poll, line);
    // With a counter or time column, the gap finder already counts these losses.
    const counts = (): boolean => !!this.samples.layout && !settings.counter && !settings.time;
    await this.poller.run(settings.sampleRate, (count, cause) => counts() && sink.skip(count, cause));
  }

  complaint(): string | null {
    return this.samples.problem;
  }

  receive(chunk: Buffer): boolean {
    const bytes = this.withLineFeeds(this.pending.length ? Buffer.concat([this.pending, chunk]) : chunk);
    const end = wholeLinesEnd(bytes);
    this.unendedBytes = end ? 0 : this.unendedBytes + chunk.length;
    let at = 0;
    if (this.skippingLine && end > 0) {
      at = findLineEnd(bytes, 0);
      this.skippingLine = false;
      this.poller?.onLine();
    }
    this.samples.accepted = false;
    while (at < end) at = isLineEnd(bytes[at]) ? at + 1 : this.readLines(bytes, at, end);
    if (bytes.length - end > LONGEST_LINE_BYTES && !this.skippingLine) {
      this.samples.drop();
      this.skippingLine = true;
    }
    this.pending = bytes.subarray(this.skippingLine ? bytes.length : end);
    this.starter?.onChunk(this.samples.accepted);
    return this.samples.accepted;
  }

  private withLineFeeds(bytes: Buffer): Buffer {
    // Some indicators frame lines with STX and ETX. Among unframed lines an ETX is noise, and must not split one.
    if (!this.samples.layout && this.settings.lineEnd === undefined && bytes.includes(ETX)) this.lineEnd = ETX;
    const { lineEnd, samples } = this;
    if (lineEnd === ETX && samples.layout && !this.framed) this.lineEnd = this.settings.lineEnd?.charCodeAt(0);
    return this.lineEnd === undefined ? bytes : Buffer.from(bytes.map((byte) => (byte === lineEnd ? LF : byte)));
  }

  /** Reads at least one line, and returns the position after what it has read. */
  private readLines(bytes: Buffer, start: number, end: number): number {
    const after = this.samples.readPlain(bytes, start, end);
    if (after === start) return this.readAnyLine(bytes, start) + 1;
    this.poller?.onLine();
    return after;
  }

  /** Returns where the line ends. */
  private readAnyLine(bytes: Buffer, start: number): number {
    const { samples } = this;
    const end = findLineEnd(bytes, start);
    const printed = end - start > LONGEST_LINE_BYTES ? null : bytes.toString('latin1', start, end);
    // Some devices, and some RS-485 adapters, send each command back.
    if (printed !== null && printed.trim() === this.settings.poll?.trim()) return end;
    if (!samples.layout) this.framed = bytes[start] === STX;
    if (printed === null) samples.drop();
    else samples.read(printed);
    this.poller?.onLine();
    return end;
  }
}
