import { clamp } from '../../common/numbers.js';

const REVIEW_MS = 1000;
const RATE_OVER_MS = 10_000;
/**
 * The largest correction of the rate. Crystals drift by parts per million, and ceramic resonators by half a percent.
 */
const MOST_SLEW = 0.02;
const STEP_WHEN_BEHIND_MS = 1500;
const AHEAD_MS = 5000;
const AHEAD_PATIENCE_MS = 120_000;

/** Maps sample numbers to wall time. It follows the device's drift by changing pace, and never steps backwards. */
export class SampleClock {
  periodMs: number;
  measuredRate: number | null = null;
  private readonly nominalMs: number;
  private anchor: { index: number; timeMs: number } | null = null;
  private floorMs = 0;
  private leastLagMs = Infinity;
  private reviewedAt = 0;
  private aheadSince: number | null = null;
  private rateFrom = { index: 0, at: 0 };

  constructor(private readonly sampleRate: number) {
    this.periodMs = this.nominalMs = 1000 / sampleRate;
  }

  get flags(): string[] {
    const mismatch = this.measuredRate !== null && Math.abs(this.measuredRate / this.sampleRate - 1) > 0.05;
    return [...(mismatch ? ['rate-mismatch'] : []), ...(this.aheadSince === null ? [] : ['clock-ahead'])];
  }

  /** The time of sample `first`, given that samples up to `end` have just arrived. `steadyMs` is a monotonic clock. */
  stamp(first: number, end: number, wallMs: number, steadyMs: number): number {
    if (!this.anchor) {
      this.anchor = { index: first, timeMs: Math.max(this.floorMs, wallMs - (end - first) * this.periodMs) };
      this.rateFrom = { index: end, at: (this.reviewedAt = steadyMs) };
    }
    const { index, timeMs } = this.anchor;
    let startMs = timeMs + (first - index) * this.periodMs;
    // Transport only adds delay, so the smallest lag is the best estimate of the clock offset.
    this.leastLagMs = Math.min(this.leastLagMs, wallMs - startMs - (end - first) * this.periodMs);
    if (steadyMs - this.reviewedAt >= REVIEW_MS) {
      startMs += this.review(end, steadyMs);
      this.anchor = { index: first, timeMs: startMs };
    }
    this.floorMs = startMs + (end - first) * this.periodMs;
    return startMs;
  }

  /** The time for an event between samples: that of the latest sample, or the wall clock's while there are none. */
  now(wallMs: number): number {
    if (!this.anchor) this.floorMs = Math.max(this.floorMs, wallMs);
    return this.floorMs;
  }

  /** The stream has broken; the next sample is anchored afresh. */
  release(): void {
    this.anchor = this.measuredRate = null;
    this.leastLagMs = Infinity;
  }

  /** Adjusts the sample period. Returns the milliseconds to step forward if sample time is far behind, else 0. */
  private review(end: number, steadyMs: number): number {
    const lagMs = this.leastLagMs;
    this.leastLagMs = Infinity;
    this.reviewedAt = steadyMs;
    if (steadyMs - this.rateFrom.at >= RATE_OVER_MS) {
      this.measuredRate = (1000 * (end - this.rateFrom.index)) / (steadyMs - this.rateFrom.at);
      this.rateFrom = { index: end, at: steadyMs };
    }
    this.aheadSince = lagMs < -AHEAD_MS ? (this.aheadSince ?? steadyMs) : null;
    // Far ahead for long means the wall clock was set back or the rate is wrong. Slow down until it catches up.
    const crawl = this.aheadSince !== null && steadyMs - this.aheadSince > AHEAD_PATIENCE_MS;
    this.periodMs = this.nominalMs * (crawl ? 0.1 : 1 + clamp(lagMs / 10_000, -MOST_SLEW, MOST_SLEW));
    return lagMs > STEP_WHEN_BEHIND_MS ? lagMs : 0;
  }
}
