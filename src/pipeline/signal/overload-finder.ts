import type { Forces } from '../../vocabulary/quantities.js';
import type { Accumulator } from './accumulator.js';
import { DOUBTFUL_ZERO_N } from './cut-detector.js';
import type { SampleBlock, SignalEvent } from './types.js';

interface Zeros {
  zero: Forces | null;
  oldZero: Forces | null;
}

/** Finds each window's first sample over each limit. Later stages decide which of the limits applies. */
export class OverloadFinder {
  private limits: number[] = [];
  /** How many of the limits this window has exceeded. */
  private passed = 0;

  constructor(
    limits: readonly number[],
    private readonly sampleRate: number,
    private readonly emit: (event: SignalEvent) => void,
  ) {
    this.watchAlso(limits);
  }

  watchAlso(limits: readonly number[]): void {
    this.limits = [...new Set([...this.limits, ...limits])].filter(Number.isFinite).sort((a, b) => a - b);
    this.passed = 0;
  }

  nextWindow(): void {
    this.passed = 0;
  }

  /** `sums` already holds these samples. Its extremes mostly show that none of them needs a look. */
  scan(block: SampleBlock, from: number, to: number, zeros: Zeros, sums: Accumulator): void {
    if (this.passed === this.limits.length) return;
    const { zero, oldZero } = zeros;
    const { fx, fy, fz } = block;
    let limitSquared = this.limits[this.passed] ** 2;
    if (!oldZero && (!zero || sums.farthestSquared(zero) <= limitSquared)) return;
    for (let i = from; i < to; i++) {
      const squared = zero ? (fx[i] - zero.fx) ** 2 + (fy[i] - zero.fy) ** 2 + (fz[i] - zero.fz) ** 2 : 0;
      const squaredByOld = oldZero ? pushSquared(block, i, oldZero) : 0;
      while (squared > limitSquared || squaredByOld > limitSquared) {
        const byOldZero = squared <= limitSquared;
        const force = Math.sqrt(byOldZero ? squaredByOld : squared);
        const at = (block.first + i) / this.sampleRate;
        this.emit({ type: 'overload', at, force, limit: this.limits[this.passed++], byOldZero });
        limitSquared = (this.limits[this.passed] ?? Infinity) ** 2;
      }
    }
  }
}

/** The squared force from `zero`, or 0 if no cut explains it: a cut raises Fz, and a reset amplifier reads about 0. */
function pushSquared({ fx, fy, fz }: SampleBlock, i: number, zero: Forces): number {
  if (fz[i] <= zero.fz || fx[i] ** 2 + fy[i] ** 2 + fz[i] ** 2 < DOUBTFUL_ZERO_N ** 2) return 0;
  return (fx[i] - zero.fx) ** 2 + (fy[i] - zero.fy) ** 2 + (fz[i] - zero.fz) ** 2;
}
