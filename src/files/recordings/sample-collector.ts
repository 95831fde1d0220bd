import { AXES } from '../../common/forces.js';
import { TimeStamps } from '../../common/time-stamps.js';
import type { SampleBlock } from '../../pipeline/signal/types.js';
import type { Channels } from './channels.js';
import { filledWidth, type Layout } from './layout.js';
import type { Timing } from './timing.js';
import { joinPairs, readClock, readValue } from './values.js';

const BLOCK_SAMPLES = 4096;
const MOST_SPARE_BLOCKS = 16;
const LINES_LISTED = 5;

/** How often something went wrong, and the first lines where it did. */
class Tally {
  count = 0;
  private readonly lines: number[] = [];

  add(line: number): void {
    if (this.count++ < LINES_LISTED) this.lines.push(line);
  }

  describe(what: string): string[] {
    return this.count
      ? [`${what}: ${this.count} (line ${this.lines.join(', ')}${this.count > LINES_LISTED ? ', ...' : ''})`]
      : [];
  }
}

export function readTime(cells: string[], { time }: Channels, { decimalMark }: Layout): number {
  if (!time) return NaN;
  const value = readValue(cells[time.index], decimalMark, time.units, time.worth);
  return Number.isNaN(value) ? readClock(cells[time.index]) / time.gain : value;
}

/** Turns rows into blocks. Block times count from the file's first sample. */
export class SampleCollector {
  readonly unreadable = new Tally();
  readonly gaps = new Tally();
  readonly backSteps = new Tally();
  private readonly values: Float64Array;
  private readonly followsTime: boolean;
  private readonly stamps: TimeStamps;
  private ready: SampleBlock[] = [];
  private block: SampleBlock;
  private readonly spare: SampleBlock[] = [];
  private length = 0;
  private lastTime = NaN;
  /** A row whose time has jumped. It waits for the next row, which shows whether the jump is real. */
  private jumped: { seconds: number; line: number; sample: Parameters<SampleCollector['store']> } | null = null;

  constructor(
    private readonly layout: Layout,
    private readonly channels: Channels,
    private readonly timing: Timing,
  ) {
    this.values = new Float64Array(layout.widest);
    this.followsTime = timing.longestStep < Infinity;
    this.stamps = new TimeStamps(1 / timing.sampleRate);
    this.block = this.newBlock(0);
  }

  /** The general path, for any row. */
  addCells(raw: string[], line: number): void {
    const { layout, channels, values } = this;
    const filled = filledWidth(raw);
    if (!filled) return;
    if (layout.paired && filled !== 2 * layout.width) return this.reject(line);
    const cells = layout.paired ? joinPairs(raw.slice(0, filled)) : raw;
    if (cells.length < layout.width || filledWidth(cells) > layout.widest) return this.reject(line);
    for (const channel of [...AXES.map((axis) => channels[axis]), channels.temperature, channels.saturated]) {
      if (channel)
        values[channel.index] = readValue(cells[channel.index], layout.decimalMark, channel.units, channel.worth);
    }
    if (channels.time) values[channels.time.index] = readTime(cells, channels, layout);
    this.addRows(values, 1, line);
  }

  /** `values` holds `count` rows, one after the other. */
  addRows(values: Float64Array, count: number, firstLine: number): void {
    const { fx, fy, fz, time, temperature, saturated } = this.channels;
    const { width } = this.layout;
    const timed = this.followsTime ? time : undefined;
    for (let row = 0, at = 0; row < count; row++, at += width) {
      const x = values[at + fx.index] * fx.gain;
      const y = values[at + fy.index] * fy.gain;
      const z = values[at + fz.index] * fz.gain;
      const celsius = temperature ? values[at + temperature.index] : NaN;
      const clipped = saturated ? values[at + saturated.index] : 0;
      const seconds = timed ? values[at + timed.index] * timed.gain : 0;
      if (!(Math.abs(x) + Math.abs(y) + Math.abs(z) < 1e9) || Number.isNaN(seconds)) this.reject(firstLine + row);
      else if (!timed || this.followsOn(seconds)) this.store(x, y, z, celsius, clipped);
      else this.jumped = { seconds, line: firstLine + row, sample: [x, y, z, celsius, clipped] };
    }
  }

  reject(line: number): void {
    this.unreadable.add(line);
    if (!this.followsTime) this.closeBlock(1);
  }

  /** The blocks that are full; with `all`, the last one too. */
  take(all: boolean): SampleBlock[] {
    if (all) {
      this.settleJump(NaN);
      this.closeBlock(0);
    }
    const { ready } = this;
    this.ready = [];
    return ready;
  }

  /** Takes back a block that its user is done with. New arrays for every block would keep the garbage collector busy. */
  recycle(block: SampleBlock): void {
    if (block.fz.length === BLOCK_SAMPLES && this.spare.length < MOST_SPARE_BLOCKS) this.spare.push(block);
  }

  private store(x: number, y: number, z: number, celsius: number, clipped: number): void {
    const { block, length } = this;
    block.fx[length] = x;
    block.fy[length] = y;
    block.fz[length] = z;
    if (block.temperature) block.temperature[length] = celsius;
    if (block.saturated) block.saturated[length] = clipped;
    if (++this.length === BLOCK_SAMPLES) this.closeBlock(0);
  }

  /** False when the time has jumped. */
  private followsOn(seconds: number): boolean {
    if (this.jumped) this.settleJump(seconds);
    const step = seconds - this.lastTime;
    if (Math.abs(step) > this.timing.longestStep && (step < 0 || this.missingBefore(seconds))) return false;
    this.stamps.add(seconds);
    this.lastTime = seconds;
    return true;
  }

  private missingBefore(seconds: number): number {
    return Math.min(this.stamps.missingBefore(seconds), 86_400 * this.timing.sampleRate);
  }

  /** A time that jumps and comes straight back is a damaged cell. `next` is that of the row after the jump. */
  private settleJump(next: number): void {
    const { jumped, lastTime } = this;
    if (!jumped) return;
    const { longestStep } = this.timing;
    const { seconds, line, sample } = jumped;
    this.jumped = null;
    if (next >= lastTime && (seconds < lastTime || seconds > next + longestStep)) return this.reject(line);
    if (seconds < lastTime) this.backSteps.add(line);
    else {
      this.gaps.add(line);
      const missing = this.missingBefore(seconds);
      this.stamps.skip(missing);
      this.closeBlock(missing);
    }
    this.stamps.add(seconds);
    this.lastTime = seconds;
    this.store(...sample);
  }

  private newBlock(first: number): SampleBlock {
    const periodMs = 1000 / this.timing.sampleRate;
    const spare = this.spare.pop();
    if (spare) return { ...spare, first, startMs: first * periodMs };
    const [fx, fy, fz] = AXES.map(() => new Float64Array(BLOCK_SAMPLES));
    const temperature = this.channels.temperature && new Float64Array(BLOCK_SAMPLES);
    return {
      first,
      startMs: first * periodMs,
      periodMs,
      fx,
      fy,
      fz,
      temperature,
      saturated: this.channels.saturated && new Uint8Array(BLOCK_SAMPLES),
    };
  }

  private closeBlock(lostAfter: number): void {
    const { block, length } = this;
    const first = block.first + length + lostAfter;
    const { periodMs } = block;
    this.length = 0;
    block.lossLag = this.stamps.tick;
    if (length === BLOCK_SAMPLES) {
      this.ready.push(block);
      this.block = this.newBlock(first);
      return;
    }
    // A short block is copied out, so that a file full of gaps does not hold a long array for each.
    const [fx, fy, fz] = AXES.map((axis) => block[axis].slice(0, length));
    if (length)
      this.ready.push({
        ...block,
        fx,
        fy,
        fz,
        temperature: block.temperature?.slice(0, length),
        saturated: block.saturated?.slice(0, length),
      });
    this.block = { ...block, first, startMs: first * periodMs };
  }
}
