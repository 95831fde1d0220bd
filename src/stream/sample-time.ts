import type { SampleBlock } from '../signal/types.js';

export type Anchor = Pick<SampleBlock, 'first' | 'startMs' | 'periodMs'>;

export function epochMsAt(seconds: number, { first, startMs, periodMs }: Anchor, sampleRate: number): number {
  // Rounded to a microsecond, so that a time on the edge of a millisecond falls the same way from any block.
  return Math.round(1000 * (startMs + (seconds * sampleRate - first) * periodMs)) / 1000;
}

/** The current time according to the samples. It never steps backwards. */
export class SampleTime {
  /** Maps sample numbers to the time of day; each block brings its own. */
  anchor: Anchor = { first: 0, startMs: 0, periodMs: 0 };
  seconds = 0;
  epochMs = 0;

  constructor(private readonly sampleRate: number) {}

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
