import type { Forces } from '../vocabulary/quantities.js';
import type { RawWindow, SampleBlock, Tick } from './types.js';

const [SUM, SQUARES, LOW, HIGH, TICK_START, TICK_HIGH] = [0, 1, 2, 3, 4, 5];

/** The running sums of one channel. Samples are added strictly in order, so block boundaries cannot change a digit. */
class ChannelSums {
  readonly state = Float64Array.of(0, 0, Infinity, -Infinity, 0, -Infinity);

  add(samples: Float64Array, from: number, to: number): void {
    const { state } = this;
    let sum = state[SUM];
    let squares = state[SQUARES];
    let low = state[LOW];
    let high = state[TICK_HIGH];
    for (let i = from; i < to; i++) {
      const value = samples[i];
      sum += value;
      squares += value * value;
      if (value < low) low = value;
      if (value > high) high = value;
    }
    state[SUM] = sum;
    state[SQUARES] = squares;
    state[LOW] = low;
    state[TICK_HIGH] = high;
    if (high > state[HIGH]) state[HIGH] = high;
  }

  takeTickSum(): number {
    const sum = this.state[SUM] - this.state[TICK_START];
    this.state[TICK_START] = this.state[SUM];
    this.state[TICK_HIGH] = -Infinity;
    return sum;
  }

  variance(count: number): number {
    if (this.state[LOW] === this.state[HIGH]) return 0;
    return Math.max(0, this.state[SQUARES] / count - (this.state[SUM] / count) ** 2);
  }
}

/** Sums the samples of one window, and of each tick within it. */
export class Accumulator {
  count = 0;
  private readonly x = new ChannelSums();
  private readonly y = new ChannelSums();
  private readonly z = new ChannelSums();
  private temperature: ChannelSums | null = null;
  private countAtTickStart = 0;
  private saturated = false;
  private tickSaturated = false;

  add(block: SampleBlock, from: number, to: number): void {
    this.x.add(block.fx, from, to);
    this.y.add(block.fy, from, to);
    this.z.add(block.fz, from, to);
    if (block.temperature) (this.temperature ??= new ChannelSums()).add(block.temperature, from, to);
    if (block.saturated?.subarray(from, to).some(Boolean)) this.saturated = this.tickSaturated = true;
    this.count += to - from;
  }

  takeTick(end: number, zero: Forces): Tick | null {
    const count = this.count - this.countAtTickStart;
    if (!count) return null;
    const saturated = this.tickSaturated;
    this.countAtTickStart = this.count;
    this.tickSaturated = false;
    const highest = this.z.state[TICK_HIGH];
    const sum = this.z.takeTickSum();
    return {
      fx: this.x.takeTickSum() / count - zero.fx,
      fy: this.y.takeTickSum() / count - zero.fy,
      fz: sum / count - zero.fz,
      end,
      fzLessHighest: count > 1 ? (sum - highest) / (count - 1) - zero.fz : 0,
      saturated,
    };
  }

  window(start: number, end: number, expectedCount: number): RawWindow {
    const { x, y, z, count } = this;
    const forces = (slot: number, divisor: number): Forces => ({
      fx: x.state[slot] / divisor,
      fy: y.state[slot] / divisor,
      fz: z.state[slot] / divisor,
    });
    const temperature = (this.temperature?.state[SUM] ?? NaN) / count;
    return {
      start,
      end,
      count,
      lost: expectedCount - count,
      mean: forces(SUM, count),
      low: forces(LOW, 1),
      high: forces(HIGH, 1),
      scatter: Math.sqrt(x.variance(count) + y.variance(count) + z.variance(count)),
      temperature: Number.isFinite(temperature) ? temperature : null,
      saturated: this.saturated,
    };
  }
}
