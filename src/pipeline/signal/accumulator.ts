import type { Forces } from '../../vocabulary/quantities.js';
import type { RawWindow, SampleBlock, Tick } from './types.js';

/** The running sums of one channel. Samples are added strictly in order, so block boundaries cannot change a digit. */
class ChannelSums {
  sum = 0;
  squares = 0;
  low = Infinity;
  high = -Infinity;
  tickHigh = -Infinity;
  private sumAtTickStart = 0;

  add(samples: Float64Array, from: number, to: number): void {
    let { sum, squares, low, tickHigh } = this;
    for (let i = from; i < to; i++) {
      const value = samples[i];
      sum += value;
      squares += value * value;
      if (value < low) low = value;
      if (value > tickHigh) tickHigh = value;
    }
    this.sum = sum;
    this.squares = squares;
    this.low = low;
    this.tickHigh = tickHigh;
    if (tickHigh > this.high) this.high = tickHigh;
  }

  takeTickSum(): number {
    const sum = this.sum - this.sumAtTickStart;
    this.sumAtTickStart = this.sum;
    this.tickHigh = -Infinity;
    return sum;
  }

  variance(count: number): number {
    if (this.low === this.high) return 0;
    return Math.max(0, this.squares / count - (this.sum / count) ** 2);
  }

  farthestSquared(zero: number): number {
    return Math.max((this.high - zero) ** 2, (this.low - zero) ** 2);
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

  /** No sample of this window so far has a larger squared resultant, measured from `zero`. */
  farthestSquared(zero: Forces): number {
    return this.x.farthestSquared(zero.fx) + this.y.farthestSquared(zero.fy) + this.z.farthestSquared(zero.fz);
  }

  takeTick(end: number, zero: Forces): Tick | null {
    const count = this.count - this.countAtTickStart;
    if (!count) return null;
    const saturated = this.tickSaturated;
    this.countAtTickStart = this.count;
    this.tickSaturated = false;
    const highest = this.z.tickHigh;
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
    const temperature = (this.temperature?.sum ?? NaN) / count;
    return {
      start,
      end,
      count,
      lost: expectedCount - count,
      mean: { fx: x.sum / count, fy: y.sum / count, fz: z.sum / count },
      low: { fx: x.low, fy: y.low, fz: z.low },
      high: { fx: x.high, fy: y.high, fz: z.high },
      scatter: Math.sqrt(x.variance(count) + y.variance(count) + z.variance(count)),
      temperature: Number.isFinite(temperature) ? temperature : null,
      saturated: this.saturated,
    };
  }
}
