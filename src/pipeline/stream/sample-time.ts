import type { SampleBlock } from '../signal/types.js';

export interface Anchor extends Pick<SampleBlock, 'first' | 'startMs' | 'periodMs'> {
  /** How far the time of day has been moved against the samples since the start, as when the clock was set. */
  steppedMs: number;
}

/** The source follows a device's drift by changing pace a little. Anything beyond these is a change of the clock. */
const SMALLEST_STEP_MS = 1000;
const SLOWEST_PACE = 0.5;

export function epochMsAt(seconds: number, { first, startMs, periodMs }: Anchor, sampleRate: number): number {
  // Rounded to a microsecond, so that a time on the edge of a millisecond falls the same way from any block.
  return Math.round(1000 * (startMs + (seconds * sampleRate - first) * periodMs)) / 1000;
}

/** The current time according to the samples. It never steps backwards. */
export class SampleTime {
  /** Maps sample numbers to the time of day; each block brings its own. */
  anchor: Anchor = { first: 0, startMs: 0, periodMs: 0, steppedMs: 0 };
  seconds = 0;
  epochMs = 0;

  constructor(private readonly sampleRate: number) {}

  follow({ first, startMs, periodMs }: SampleBlock): void {
    const before = this.anchor;
    const nominalMs = 1000 / this.sampleRate;
    const crawled = before.periodMs < SLOWEST_PACE * nominalMs;
    const stepMs = startMs - before.startMs - (first - before.first) * (crawled ? nominalMs : before.periodMs);
    const stepped = before.periodMs > 0 && (crawled || Math.abs(stepMs) > SMALLEST_STEP_MS);
    this.anchor = { first, startMs, periodMs, steppedMs: before.steppedMs + (stepped ? stepMs : 0) };
  }

  epochMsAt(seconds: number): number {
    return epochMsAt(seconds, this.anchor, this.sampleRate);
  }

  advance(seconds: number): void {
    this.seconds = Math.max(this.seconds, seconds);
    this.catchUp(this.epochMsAt(seconds));
  }

  /** Advances to the time of a health report, which comes even when there are no samples. */
  catchUp(epochMs: number): void {
    this.epochMs = Math.max(this.epochMs, epochMs);
  }
}
