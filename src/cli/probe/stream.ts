import { short } from '../../common/numbers.js';
import type { StreamSource } from '../../sources/schema.js';
import { connectStream } from '../../sources/source.js';
import type { FrameSink } from '../../sources/types.js';
import { columnRows, ColumnWatch, guessChannels, liveLine, type ColumnReport } from './columns.js';
import { watch, type Findings } from './watch.js';

/** What a port had buffered before it was opened arrives in a burst, and says nothing about the rate. */
const BURST_MS = 300;

class ProbeSink implements FrameSink {
  badFrames = 0;
  labels: readonly (string | null)[] = [];
  private columns: ColumnWatch[] = [];
  private firstAt: number | null = null;
  private timed = { frames: 0, fromMs: 0, toMs: 0 };

  get reports(): ColumnReport[] {
    return this.columns.map((column) => column.report);
  }

  get rate(): number | null {
    const { frames, fromMs, toMs } = this.timed;
    return frames && toMs > fromMs ? (1000 * frames) / (toMs - fromMs) : null;
  }

  layout(labels: readonly (string | null)[]): null {
    this.labels = labels;
    this.columns = labels.map((label, i) => new ColumnWatch(label ?? `index ${i}`));
    this.firstAt = null;
    return null;
  }

  frame(values: Float64Array): boolean {
    const elapsedMs = performance.now() - (this.firstAt ??= performance.now());
    this.columns.forEach((column, i) => column.add(values[i], elapsedMs));
    if (elapsedMs < BURST_MS) this.timed = { frames: 0, fromMs: elapsedMs, toMs: elapsedMs };
    else this.timed = { ...this.timed, frames: this.timed.frames + 1, toMs: elapsedMs };
    return true;
  }

  reject(): void {
    this.badFrames++;
  }

  skip(count: number): void {
    this.timed.frames += count;
  }
}

/** `address` is the part of the block that says where the device is. */
export async function probeStream(source: StreamSource, address: object, seconds: number): Promise<Findings> {
  const sink = new ProbeSink();
  await watch(connectStream(source, sink), seconds, () => liveLine(sink.reports));
  const { reports: columns, rate, badFrames, labels } = sink;
  const { channels, advice } = guessChannels(columns, (index) =>
    labels[index] ? { label: labels[index] } : { index },
  );
  // Devices run at round rates; one that is within the error of this measurement is the likely setting.
  const round =
    rate && [2, 3].map((digits) => Number(rate.toPrecision(digits))).find((value) => Math.abs(value / rate - 1) < 0.02);
  return {
    tables: [columnRows(columns)],
    remarks: [`${short(rate, 4)} samples a second arrive; ${badFrames} bad frames.`, advice],
    data: { sampleRate: rate, badFrames, columns },
    block: channels && {
      source: { ...address, protocol: source.protocol, sampleRate: round ?? source.sampleRate, channels },
    },
  };
}
