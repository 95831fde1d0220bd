import { short } from '../../common/numbers.js';
import { valueAt } from '../../common/schema-problems.js';
import { newtonsPer, ownLabels, pickColumns, type Columns } from '../../devices/sources/columns.js';
import { streamFields } from '../../devices/sources/fields.js';
import { frameDelayText } from '../../devices/sources/labamp/frames.js';
import { PROTOCOLS } from '../../devices/sources/protocols/table.js';
import type { LabampSource, StreamSource } from '../../devices/sources/schema.js';
import { connectStream } from '../../devices/sources/source.js';
import type { FrameSink } from '../../devices/sources/types.js';
import { columnRows, ColumnWatch, guessChannels, liveLine, reportsOf, type ColumnReport } from './columns.js';
import { humOf, humRemarks } from './hum.js';
import { watch, type Findings } from './watch.js';

/** The start is left out of the rate, since data that the port had buffered arrives in a burst. */
const BURST_MS = 300;

class ProbeSink implements FrameSink {
  badFrames = 0;
  described: Columns = [];
  columns: ColumnWatch[] = [];
  private firstAt: number | null = null;
  private timed = { frames: 0, fromMs: 0, toMs: 0 };

  get reports(): ColumnReport[] {
    return reportsOf(this.columns);
  }

  get rate(): number | null {
    const { frames, fromMs, toMs } = this.timed;
    return frames && toMs > fromMs ? (1000 * frames) / (toMs - fromMs) : null;
  }

  /** A polled device is asked as fast as it answers, so its missed polls are not lost samples. */
  constructor(
    private readonly polled: boolean,
    private readonly forces: number,
  ) {}

  layout(columns: Columns): string | null {
    // Refuse a layout with too few numbers: it may be a line of the start-up banner.
    const count = columns.filter((column) => (column?.kind ?? 'number') === 'number').length;
    if (count < this.forces)
      return `it has ${count} values a sample, and ${this.forces > 2 ? 'three' : 'two'} forces are needed`;
    this.described = columns;
    this.columns = columns.map((column, i) => new ColumnWatch(column?.label ?? `index ${i}`));
    this.firstAt = null;
    return null;
  }

  frame(values: Float64Array): boolean {
    if (!this.columns.some((_, i) => Number.isFinite(values[i]))) return false;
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
    if (!this.polled) this.timed.frames += count;
  }
}

/** `address` is the part of the block that says where the device is. */
export async function probeStream(
  source: StreamSource | LabampSource,
  address: object,
  seconds: number,
): Promise<Findings> {
  const polled = valueAt(source, ['poll']) !== undefined;
  const sink = new ProbeSink(polled, source.channels.fx ? 3 : 2);
  await watch(connectStream(source, sink), seconds, () => liveLine(sink.reports));
  const { reports: columns, rate, badFrames, described } = sink;
  const labels = described.map((column) => column?.label);
  const placeOf = (index: number): object =>
    labels[index] && labels.filter((label) => label === labels[index]).length === 1
      ? { label: labels[index] }
      : { index };
  const byOwnLabels = ownLabels(described) && pickColumns(streamFields.channels.parse(undefined), described);
  const { channels, advice, cut } = guessChannels(
    columns,
    placeOf,
    Array.isArray(byOwnLabels) ? byOwnLabels : undefined,
  );
  const unit = described.find((column) => newtonsPer(column?.unit))?.unit;
  // A LabAmp confirms the rate that it was set to.
  const measured = source.type !== 'labamp' && rate && (polled ? pollRate(rate, source.sampleRate) : roundRate(rate));
  const sampleRate = measured || source.sampleRate;
  // The rate at which a device is polled is too uneven to show hum.
  const hum = polled ? [] : sink.columns.flatMap(({ name, samples }) => humOf(name, samples, sampleRate));
  const protocol = 'protocol' in source ? source.protocol : undefined;
  const ownKeys = (protocol ? Object.keys(PROTOCOLS[protocol].keys) : ['inputs']).map(
    (key) => [key, valueAt(source, [key])] as const,
  );
  return {
    tables: [columnRows(columns)],
    remarks: [
      `${short(rate, 4)} samples a second arrive; ${badFrames} bad frames.`,
      ...(source.type === 'labamp' ? [`At this rate ${frameDelayText(sampleRate)}.`] : []),
      ...humRemarks(hum),
      ...(source.channels.fx ? [advice] : []),
      ...(unit ? [`It prints ${unit}, which a scale of 1 turns into newtons.`] : []),
    ],
    data: { sampleRate: rate, badFrames, columns, hum },
    sawCut: cut,
    // Without Fx the channels cannot be guessed, so no block is offered.
    block: !source.channels.fx
      ? null
      : channels && {
          source: { ...address, protocol, sampleRate, ...Object.fromEntries(ownKeys), channels },
        },
  };
}

/** Rounds a measured rate to the likely setting, if that is within 2%. */
const roundRate = (rate: number): number =>
  [2, 3].map((digits) => Number(rate.toPrecision(digits))).find((value) => Math.abs(value / rate - 1) < 0.02) ?? rate;

/** The requested poll rate if the device kept up with it; else a round rate that leaves a margin. */
const pollRate = (reached: number, asked: number): number =>
  reached > 0.95 * asked && asked <= 500
    ? asked
    : ([500, 200, 100, 50, 20, 10, 5, 2].find((rate) => rate < reached / 1.5) ?? 1);
