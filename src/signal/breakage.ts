import { resultant } from '../common/forces.js';
import type { Tick } from './types.js';

const REFERENCE_SECONDS = 0.1;
const SCATTER_SECONDS = 0.5;
const ARMING_SECONDS = 0.2;
/** A change is sudden when it takes no more than this; a spike, when it is over within SPIKE_SECONDS. */
const SUDDEN_SECONDS = 0.01;
const SPIKE_SECONDS = 0.06;
const IN_SCATTERS = 6;
/** Shares of the steady resultant. */
const SPIKE_RISE = 0.35;
const WILD_RISE = 1.4;
const MAIN_FALL = 0.25;
const TURN = 0.12;

type Components = [force: number, side: number, radial: number];

/**
 * A change of depth scales the forces over a revolution or more, and an exit takes them all down. A breaking edge
 * gives a spike that is gone again, a rise that no depth could give, or a sudden turn of the force away from Fz.
 */
export class BreakageDetector {
  private reference: Components = [0, 0, 0];
  private variance: Components = [0, 0, 0];
  private main = 0;
  private recent: Tick[] = [];
  private watchedSeconds = 0;
  private spike: { start: number; base: number; peak: number } | null = null;

  /** Takes each tick of a cut that has been steady. Returns what it saw, when that is a breakage. */
  check(tick: Tick): string | null {
    const now: Components = [resultant(tick), Math.abs(tick.fy), Math.abs(tick.fx)];
    const { recent } = this;
    if (!recent.length) {
      [this.reference, this.variance, this.main] = [now, [0, 0, 0], tick.fz];
      recent.push(tick);
      return null;
    }
    const seconds = tick.end - recent[recent.length - 1].end;
    while (recent.length > 1 && tick.end - recent[1].end > SUDDEN_SECONDS + 1e-9) recent.shift();
    const finding = this.watchedSeconds >= ARMING_SECONDS ? this.inspect(tick, now, recent[0]) : null;
    recent.push(tick);
    this.watchedSeconds += seconds;

    // The first ticks count in full, so that the averages do not start from nothing.
    const share = (overSeconds: number): number =>
      Math.min(1, seconds / Math.min(overSeconds, this.watchedSeconds + seconds));
    this.main += share(REFERENCE_SECONDS) * (tick.fz - this.main);
    for (let i = 0; i < 3; i++) {
      const deviation = now[i] - this.reference[i];
      this.reference[i] += share(REFERENCE_SECONDS) * deviation;
      if (!this.spike) this.variance[i] += share(SCATTER_SECONDS) * (deviation ** 2 - this.variance[i]);
    }
    return finding;
  }

  private inspect(tick: Tick, now: Components, before: Tick): string | null {
    const { reference, variance, spike } = this;
    const [force] = now;
    const [usual] = reference;
    const times = (value: number, base: number): string => (value / base).toFixed(1);
    const stands = (i: number, rise: number, share: number): boolean =>
      rise > share * usual && rise ** 2 > IN_SCATTERS ** 2 * variance[i];

    if (spike && tick.end - spike.start > SPIKE_SECONDS) this.spike = null;
    else if (spike) {
      spike.peak = Math.max(spike.peak, force);
      if (force < (spike.base + spike.peak) / 2)
        return `the force spiked to ${times(spike.peak, spike.base)} times its level`;
    }
    const jump = force - Math.max(usual, resultant(before));
    if (stands(0, jump, WILD_RISE)) return `the force jumped to ${times(force, usual)} times its level`;
    if (!this.spike && stands(0, jump, SPIKE_RISE)) this.spike = { start: tick.end, base: usual, peak: force };

    // Less depth takes Fy down with Fz; an edge that has lost its tip goes on rubbing.
    const fell = Math.min(this.main, before.fz) - tick.fz;
    if (stands(0, fell, MAIN_FALL) && reference[1] > 0.2 * this.main && now[1] > 0.9 * reference[1]) {
      return `the main force fell to ${times(tick.fz, this.main)} of its level, and the feed force did not`;
    }

    // What Fy or Fx gained beyond what a deeper cut would explain.
    const deeper = Math.max(1, tick.fz / this.main);
    const turned = (i: 1 | 2, earlier: number): boolean => {
      const explained = deeper * reference[i];
      return now[i] > 1.3 * explained && stands(i, now[i] - Math.max(explained, Math.abs(earlier)), TURN);
    };
    if (turned(1, before.fy)) return `the feed force stepped to ${times(now[1], reference[1])} times its level`;
    return turned(2, before.fx) ? `the passive force stepped to ${times(now[2], reference[2])} times its level` : null;
  }
}
