import type { SampleBlock } from '../../pipeline/signal/types.js';
import { CHANNEL_NAMES, forceCount, newtonsPer, pickColumns, type Channels, type Columns } from './columns.js';
import type { ChannelConfig } from './fields.js';
import type { FrameSink } from './types.js';

type UnstampedBlock = Omit<SampleBlock, 'startMs' | 'periodMs'>;

/** Blocks are views into arrays of this length, since making an array for each would cost more than filling it. */
const SLAB = 2048;
const MOST_SPARE = 8;
const ABSENT = new Float64Array(SLAB);
/** No dynamometer reads a giganewton. A float read in the wrong byte order often does. */
const IMPOSSIBLE = 1e9;

class Channel {
  column = 0;
  samples: Float64Array = new Float64Array(SLAB);
  gain: number;
  /** The first unit that the device printed, which is the one that a `scale` was chosen for. */
  scaledUnit: string | undefined;
  readonly shift: number;
  readonly low: number;
  readonly high: number;

  constructor(
    readonly name: string,
    readonly config: ChannelConfig,
  ) {
    this.gain = config.sign * config.scale;
    this.shift = config.sign * config.offset;
    [this.low, this.high] = config.range ?? [-Infinity, Infinity];
  }

  /** Converts its column of `count` rows into `samples` from `to`. Returns how many were within its range. */
  convert(rows: Float64Array, firstRow: number, width: number, count: number, to: number): number {
    const { samples, gain, shift, low, high } = this;
    for (let i = 0, at = firstRow * width + this.column; i < count; i++, at += width) {
      const raw = rows[at];
      const value = raw * gain + shift;
      if (!(raw > low && raw < high && Math.abs(value) < IMPOSSIBLE)) return i;
      samples[to + i] = value;
    }
    return count;
  }
}

/** Picks each channel out of the device's frames, converts it to newtons, and gathers the samples into blocks. */
export class BlockBuilder implements FrameSink {
  samples = 0;
  badFrames = 0;
  lostSamples = 0;
  causeOfLoss = '';
  axesApart = false;
  lossLag = 0;
  private readonly channels: Channel[];
  private readonly forces: number;
  private saturated: Uint8Array | null = null;
  private from = 0;
  private to = 0;
  private nextIndex = 0;
  private ready: UnstampedBlock[] = [];
  /** Full slabs: those that the blocks in `ready` lie in, and those that may be filled again. */
  private readonly filled: Float64Array[][] = [];
  private readonly spare: Float64Array[][] = [];

  /** With `refills`, the blocks from `take` are valid only until the next frame. That spares the garbage collector. */
  constructor(
    private readonly configs: Channels,
    private readonly refills = false,
  ) {
    this.channels = CHANNEL_NAMES.flatMap((name) => (configs[name] ? [new Channel(name, configs[name])] : []));
    this.forces = forceCount(configs);
  }

  layout(columns: Columns): string | null {
    const picked = pickColumns(this.configs, columns);
    if (typeof picked === 'string') return picked;
    this.channels.forEach((channel, i) => (channel.column = picked[i]));
    const forces = this.channels.slice(0, this.forces);
    this.axesApart = forces.some(({ column }) => columns[column]?.ownLine);
    const unscaled = forces.filter(({ config }) => config.scale === 1).map(({ column }) => columns[column]?.unit);
    const odd = unscaled.find(newtonsPer);
    if (odd && unscaled.some((unit) => !unit))
      return `only some of the forces are said to be in ${odd}: give each channel its scale`;
    for (const channel of forces) {
      const { sign, scale } = channel.config;
      const unit = columns[channel.column]?.unit ?? undefined;
      channel.scaledUnit ??= unit;
      if (scale === 1) channel.gain = sign * (newtonsPer(unit) ?? 1);
      else if (unit && newtonsPer(unit) !== newtonsPer(channel.scaledUnit))
        return `it now prints ${unit}, and the scale of the channel ${channel.name} is for ${channel.scaledUnit}`;
    }
    return null;
  }

  frame(values: Float64Array, overloaded: boolean): boolean {
    const { channels, forces, to } = this;
    for (let i = 0; i < forces; i++) {
      const channel = channels[i];
      const raw = values[channel.column];
      const force = raw * channel.gain + channel.shift;
      if (!(Math.abs(force) < IMPOSSIBLE)) return false;
      if (raw <= channel.low || raw >= channel.high) overloaded = true;
      channel.samples[to] = force;
    }
    if (channels.length > forces) {
      // A pyrometer out of its range says nothing of the forces: only its own value is unknown.
      const { column, gain, shift, low, high, samples } = channels[forces];
      samples[to] = values[column] > low && values[column] < high ? values[column] * gain + shift : NaN;
    }
    if (overloaded) (this.saturated ??= new Uint8Array(SLAB))[to] = 1;
    this.advance(1);
    return true;
  }

  ordinaryFrames(rows: Float64Array, width: number, from: number, to: number): number {
    let row = from;
    while (row < to) {
      const wanted = Math.min(to - row, SLAB - this.to);
      let count = wanted;
      for (const channel of this.channels) count = channel.convert(rows, row, width, count, this.to);
      this.advance(count);
      row += count;
      if (count < wanted) break;
    }
    return row;
  }

  readsApart(apart: boolean): void {
    this.axesApart = apart;
  }

  showsLossWithin(samples: number): void {
    this.lossLag = samples;
  }

  reject(): void {
    this.badFrames++;
  }

  skip(count: number, cause = 'the rest are lost or damaged on the way; check the cable and the baud rate'): void {
    this.causeOfLoss = cause;
    this.lostSamples += count;
    this.pass(count);
  }

  /** Moves sample time on without counting a loss, as over the time that the link was down. */
  pass(count: number): void {
    this.closeBlock();
    this.nextIndex += count;
  }

  take(): UnstampedBlock[] {
    this.closeBlock();
    const { ready } = this;
    this.ready = [];
    if (this.filled.length) this.spare.push(...this.filled.splice(0));
    return ready;
  }

  private advance(count: number): void {
    if ((this.to += count) < SLAB) return;
    this.closeBlock();
    const { channels } = this;
    if (this.refills && this.filled.length < MOST_SPARE) this.filled.push(channels.map(({ samples }) => samples));
    const spare = this.spare.pop();
    channels.forEach((channel, i) => (channel.samples = spare?.[i] ?? new Float64Array(SLAB)));
    this.saturated = null;
    this.from = this.to = 0;
  }

  private closeBlock(): void {
    const { channels, forces, from, to } = this;
    if (to === from) return;
    this.ready.push({
      first: this.nextIndex,
      fx: (forces > 2 ? channels[0].samples : ABSENT).subarray(from, to),
      fy: channels[forces - 2].samples.subarray(from, to),
      fz: channels[forces - 1].samples.subarray(from, to),
      temperature: channels.at(forces)?.samples.subarray(from, to),
      saturated: this.saturated?.subarray(from, to),
    });
    this.nextIndex += to - from;
    this.samples += to - from;
    this.from = to;
  }
}
