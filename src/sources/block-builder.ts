import type { SampleBlock } from '../signal/types.js';
import type { ChannelConfig } from './fields.js';
import type { FrameSink } from './types.js';

export const CHANNEL_NAMES = ['fx', 'fy', 'fz', 'temperature'] as const;
export type Channels = Record<'fx' | 'fy' | 'fz', ChannelConfig> & { temperature?: ChannelConfig };
export type UnstampedBlock = Omit<SampleBlock, 'startMs' | 'periodMs'>;

/** Blocks are views into arrays of this length, since making an array for each would cost more than filling it. */
const SLAB = 2048;
/** No dynamometer reads a giganewton. A float read in the wrong byte order often does. */
const IMPOSSIBLE = 1e9;

class Channel {
  column = 0;
  samples = new Float64Array(SLAB);
  readonly gain: number;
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
}

/** Picks each channel out of the device's frames, converts it to newtons, and gathers the samples into blocks. */
export class BlockBuilder implements FrameSink {
  samples = 0;
  badFrames = 0;
  lostSamples = 0;
  causeOfLoss = '';
  private readonly channels: Channel[];
  private saturated: Uint8Array | null = null;
  private from = 0;
  private to = 0;
  private nextIndex = 0;
  private ready: UnstampedBlock[] = [];

  constructor(channels: Channels) {
    this.channels = CHANNEL_NAMES.flatMap((name) => (channels[name] ? [new Channel(name, channels[name])] : []));
  }

  layout(labels: readonly (string | null)[]): string | null {
    const lowered = labels.map((label) => label?.toLowerCase());
    const byOwnName = this.channels.slice(0, 3).some(({ name }) => lowered.includes(name));
    for (const [position, channel] of this.channels.entries()) {
      const { index, label = byOwnName ? channel.name : undefined } = channel.config;
      channel.column = index ?? (label ? lowered.indexOf(label.toLowerCase()) : position);
      if (channel.column < 0) return `no value is labelled "${label}" for the channel ${channel.name}`;
      if (channel.column >= labels.length) {
        return `it has ${labels.length} values a sample, and the channel ${channel.name} wants index ${channel.column}`;
      }
    }
    const columns = new Set(this.channels.map(({ column }) => column));
    return columns.size < this.channels.length ? 'two channels read the same value: give each its index' : null;
  }

  frame(values: Float64Array, overloaded: boolean): boolean {
    const { channels, to } = this;
    for (let i = 0; i < 3; i++) {
      const channel = channels[i];
      const raw = values[channel.column];
      const force = raw * channel.gain + channel.shift;
      if (!(Math.abs(force) < IMPOSSIBLE)) return false;
      if (raw <= channel.low || raw >= channel.high) overloaded = true;
      channel.samples[to] = force;
    }
    if (channels.length > 3) {
      // A pyrometer out of its range says nothing of the forces: only its own value is unknown.
      const { column, gain, shift, low, high, samples } = channels[3];
      samples[to] = values[column] > low && values[column] < high ? values[column] * gain + shift : NaN;
    }
    if (overloaded) (this.saturated ??= new Uint8Array(SLAB))[to] = 1;
    if (++this.to === SLAB) {
      this.closeBlock();
      for (const channel of channels) channel.samples = new Float64Array(SLAB);
      this.saturated = null;
      this.from = this.to = 0;
    }
    return true;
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
    return ready;
  }

  private closeBlock(): void {
    const { channels, from, to } = this;
    if (to === from) return;
    this.ready.push({
      first: this.nextIndex,
      fx: channels[0].samples.subarray(from, to),
      fy: channels[1].samples.subarray(from, to),
      fz: channels[2].samples.subarray(from, to),
      temperature: channels.at(3)?.samples.subarray(from, to),
      saturated: this.saturated?.subarray(from, to),
    });
    this.nextIndex += to - from;
    this.samples += to - from;
    this.from = to;
  }
}
