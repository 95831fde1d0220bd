import { pushRecent } from '../../common/collections.js';
import { distance, minus, NO_FORCE, resultant } from '../../common/forces.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { Air, areLevel, canZeroOn, LARGEST_PUSH_N } from './air.js';
import { CutTrace } from './cut-trace.js';
import { Rise } from './rise.js';
import { Settling } from './settling.js';
import type { RawWindow, SignalEvent, SignalSettings, TrustedZero, Window } from './types.js';

const ZEROING_SECONDS = 0.2;
const EXIT_SECONDS = 0.2;
const SETTLING_SECONDS = 0.5;
/** A first reading this far from nothing may be a cut and not an offset. */
export const DOUBTFUL_ZERO_N = 30;
/** Over a longer break in the signal the amplifier may have been reset, or have drifted. */
const ZERO_KEEPS_SECONDS = 30;
/**
 * A doubtful zero is accepted after this many returns to it. Air that has shifted and grown noisier looks like a cut.
 */
const RETURNS_TO_BELIEVE = 5;
/** How long the air may take to become level after a cut that was already running when the signal began. */
const LONGEST_TAIL_SECONDS = 3;

/**
 * Learns the zero in air, freezes it in a cut, and finds where cuts start and end:
 * zeroing -> air -> rise (a knock, or a cut) -> settling -> air.
 */
export class CutDetector {
  private air: Air | null = null;
  private rise: Rise | null = null;
  private settling: Settling | null = null;
  /** Set while the zero may have been learned in a cut: the trace of that possible cut. */
  private doubt: CutTrace | null = null;
  /** The same for a first zero that looks like air, as a light cut does too. Kept until a cut has come and gone. */
  private opening: CutTrace | null = null;
  private beforeBreak: { air: Air; end: number; cutting: Forces | null } | null = null;
  private trustedAir: Air | null = null;
  private returns = 0;
  private first: RawWindow[] = [];
  private recent: RawWindow[] = [];

  constructor(
    private readonly settings: SignalSettings,
    private readonly emit: (event: SignalEvent) => void,
  ) {}

  get zero(): Forces | null {
    return this.air?.zero ?? null;
  }

  /** Since when the force has been away from the zero; null while it is not. */
  get risenAt(): number | null {
    return this.rise?.start ?? null;
  }

  /** Whether what is taken for air may be a cut that was under way when the signal began. */
  get mayHaveJoinedCut(): boolean {
    return !this.air || !!this.doubt || !!this.opening;
  }

  /** While the present zero is missing or doubtful: the last zero that was known to be air. */
  get oldZero(): Forces | null {
    return !this.air || this.doubt ? (this.trustedAir?.zero ?? null) : null;
  }

  get trusted(): TrustedZero | null {
    const { trustedAir: air, rise, beforeBreak } = this;
    const cutting = rise && air === this.air ? this.recent.at(-1)?.mean : beforeBreak?.cutting;
    return air && { zero: air.zero, air: air.latest, cutting: cutting ?? null };
  }

  /** Continues from a stored zero, as after a break in the signal that began at `end`. */
  resume({ zero, air: windows, cutting }: TrustedZero, end: number): void {
    const air = (this.trustedAir = new Air(windows, this.settings));
    air.zero = zero;
    this.beforeBreak = { air, end, cutting };
  }

  /** Takes one window. `closing` is the zeroed resultant of its last quarter. */
  add(raw: RawWindow, closing: number): Window {
    const window = this.classify(raw, closing);
    if (this.air && !this.doubt) this.trustedAir = this.air;
    // A doubtful zero that a cut has risen from is better than none.
    if (this.rise?.announced) this.trustedAir ??= this.air;
    return window;
  }

  /** Takes a window whose samples are unusable. A cut in progress ends, and the zero is learned again. */
  addBlind(raw: RawWindow): Window {
    this.rise?.trace.add(raw, false);
    this.interrupt();
    return this.describe(raw, 'zeroing');
  }

  /** Called when hum removal begins. Replaces the scatter of earlier windows, which still contained the hum. */
  humRemoved({ scatter }: RawWindow): void {
    if (this.rise) return;
    this.air?.forgetScatter(scatter);
    for (const window of [...this.first, ...this.recent]) window.scatter = scatter;
  }

  private classify(raw: RawWindow, closing: number): Window {
    pushRecent(this.recent, raw, this.windowsIn(ZEROING_SECONDS + 0.1, 3));
    const air = this.air ?? this.learnZero(raw);
    if (!air) return this.describe(raw, 'zeroing');
    const level = distance(raw.mean, air.zero);
    if (!this.rise && level > (this.settling?.trigger ?? air.threshold)) {
      this.zeroOn(this.settling ? this.settling.cutShort() : air.afterStep);
      this.beginRise(raw.start);
    }
    if (!this.rise) this.settling?.lowerTrigger(level + Math.max(air.threshold, LARGEST_PUSH_N));
    if (this.rise) this.dropFalseStart(this.rise, air, raw);
    if (this.rise) return this.follow(this.rise, this.air ?? air, raw, closing);
    if (this.settling) this.zeroOn(this.settling.add(raw));
    else if (this.doubt) {
      this.doubt.add(raw, true);
      air.add(raw);
    } else {
      this.opening?.add(raw, true);
      air.add(raw);
      this.emit({ type: 'zero', at: raw.end, zero: air.zero });
    }
    return this.describe(raw, 'air');
  }

  /** The signal has stopped, for now or for good. */
  interrupt(): void {
    const { air, rise } = this;
    const last = this.recent.at(-1);
    if (air && last) {
      if (rise?.announced) {
        if (!rise.lowWindows) rise.flags.add('incomplete');
        this.endCut(rise, air.zero, last.end);
      }
      const doubtful = this.doubt && air !== this.trustedAir;
      this.beforeBreak = doubtful ? null : { air, end: last.end, cutting: rise ? last.mean : null };
    }
    this.air = this.rise = this.settling = this.doubt = this.opening = null;
    this.first = [];
    this.recent = [];
  }

  private windowsIn(seconds: number, fewest: number): number {
    return Math.max(fewest, Math.round((1000 * seconds) / this.settings.windowMs));
  }

  private learnZero(raw: RawWindow): Air | null {
    const { first, beforeBreak: before } = this;
    const fewest = this.windowsIn(ZEROING_SECONDS, 2);
    pushRecent(first, raw, Math.ceil(2.5 * fewest));
    if (!canZeroOn(first, fewest)) return null;
    const fresh = new Air(first, this.settings);
    this.air = fresh;
    this.beforeBreak = null;
    const { trustedAir: trusted } = this;
    if (trusted && distance(fresh.zero, trusted.zero) < trusted.threshold) return fresh;
    const recent = before && first[0].start - before.end < ZERO_KEEPS_SECONDS ? before : null;
    const cutting = recent?.cutting;
    const sameCut = recent && cutting && distance(fresh.zero, cutting) < 0.3 * distance(cutting, recent.air.zero);
    if (recent && (sameCut || recent.air.seesCutIn(fresh))) {
      this.beginRise(first[0].start).flags.add('started-mid-cut');
      return (this.air = recent.air);
    }
    // A zero near 0 can be doubtful too, since an offset can cancel a cut's force.
    if (resultant(fresh.zero) > DOUBTFUL_ZERO_N || trusted?.seesCutIn(fresh)) {
      this.returns = 0;
      this.doubt = new CutTrace();
    } else this.opening = new CutTrace();
    for (const window of first.slice(0, -1)) (this.doubt ?? this.opening)?.add(window, true);
    return fresh;
  }

  private beginRise(start: number): Rise {
    return (this.rise = new Rise(start, this.recent.at(-2), this.settings));
  }

  /** A turret move just before a pass starts a rise too. Restart the rise, with the zero where that move left it. */
  private dropFalseStart(rise: Rise, air: Air, raw: RawWindow): void {
    if (rise.announced || rise.pushedSeconds || rise.flags.has('started-mid-cut') || air.mayBeOwnShift(raw.mean))
      return;
    const quiet = this.recent.filter((window) => window !== raw && window.start >= rise.start && !air.isLively(window));
    if (!quiet.length) return;
    this.air = new Air(quiet, this.settings);
    this.beginRise(raw.start);
  }

  private follow(rise: Rise, air: Air, raw: RawWindow, closing: number): Window {
    const { level, exitLevel, steady } = rise.add(raw, air, closing);
    (this.doubt ?? this.opening)?.add(raw, false);
    if (rise.lowWindows >= this.windowsIn(EXIT_SECONDS, 1)) {
      this.rise = null;
      if (rise.announced) {
        // Returning to the zero confirms it as air, unless it looks like a lighter stretch of a cut.
        const doubtful = this.doubt && this.trustedAir?.seesCutIn(air) && ++this.returns < RETURNS_TO_BELIEVE;
        this.endCut(rise, air.zero, raw.end, doubtful ? 'zero-unconfirmed' : undefined);
        if (!doubtful) this.doubt = null;
        this.opening = null;
        this.settle(1.3 * exitLevel, air);
      }
      return this.describe(raw, 'air');
    }

    if (rise.isLeftOverOffset(this.recent, air)) return this.correctZero(rise, air, raw);

    // Anything that may turn out to be air must be seen for a few windows before it is called a cut.
    const mayBeAir = air.mayBeOwnShift(raw.mean);
    // Runout can make one window on a ramp look steady, so wait for three, except at the end of a joined cut.
    const joined = this.doubt ?? this.opening;
    const fell = (this.doubt && level > DOUBTFUL_ZERO_N && raw.mean.fz < air.zero.fz) || air.wasCutBefore(raw);
    const run = joined && !rise.announced && fell ? 1 : 3;
    if (mayBeAir && steady && rise.steadiness.run >= run && this.recent[0].start > rise.start) {
      if (air.isOwnShift(this.recent, this.doubt !== null)) {
        // A joined cut's forces are measured from this zero, so do not learn it from a pause in the cut's tail.
        const inTail = joined && raw.end - rise.start < LONGEST_TAIL_SECONDS;
        if (inTail && !areLevel(this.recent.slice(-2), level)) return this.describe(raw, 'transient');
        return this.correctZero(rise, air, raw);
      }
      if (!rise.announced && rise.steadiness.run < 5) return this.describe(raw, 'transient');
    } else if (mayBeAir) return this.describe(raw, 'transient');

    if (rise.push(raw, steady)) {
      this.settling = null;
      this.emit({ type: 'cut-start', at: rise.start });
    }
    return this.describe(raw, steady && rise.announced ? 'steady' : 'transient');
  }

  private correctZero(rise: Rise, before: Air, raw: RawWindow): Window {
    const moved = distance(raw.mean, before.zero);
    const air = (this.air = new Air(this.recent.slice(-2), this.settings));
    const leftWork = before.wasCutBefore({ mean: air.zero, scatter: air.scatter });
    const joined = (this.doubt && moved > DOUBTFUL_ZERO_N) || leftWork ? (this.doubt ?? this.opening) : null;
    this.opening = null;
    if (joined) {
      const cut = joined.summarise(air.zero, ['started-mid-cut', 'zero-unconfirmed']);
      if (!rise.announced) this.emit({ type: 'cut-start', at: cut.start });
      this.emit({ type: 'cut-end', at: raw.end, cut });
    } else if (rise.announced) this.endCut(rise, air.zero, raw.end, 'zero-unconfirmed');
    // What is taken for air now may still be a lighter stretch of the same cut.
    this.doubt = this.doubt && resultant(air.zero) > DOUBTFUL_ZERO_N ? new CutTrace() : null;
    this.settle(2 * air.threshold, air);
    return this.describe(raw, 'air');
  }

  private endCut(rise: Rise, zero: Forces, at: number, doubt?: Flag): void {
    if (doubt || (this.doubt && rise.flags.has('incomplete'))) rise.flags.add('zero-unconfirmed');
    this.emit({ type: 'cut-end', at, cut: rise.trace.summarise(zero, [...rise.flags]) });
  }

  private settle(trigger: number, { threshold }: Air): void {
    this.rise = null;
    this.settling = new Settling(Math.max(threshold, trigger), this.windowsIn(SETTLING_SECONDS, 2), threshold / 10);
  }

  private zeroOn(windows: RawWindow[] | null): void {
    if (!windows) return;
    this.air = new Air(windows, this.settings);
    this.settling = null;
  }

  private describe(raw: RawWindow, phase: Window['phase']): Window {
    const { start, end, temperature, saturated, scatter } = raw;
    const zero = this.zero ?? NO_FORCE;
    const flags: Flag[] = [];
    if (saturated) flags.push('saturated');
    if (raw.lost > 0.2 * raw.count) flags.push('samples-lost');
    if (this.doubt) flags.push('zero-unconfirmed');
    if (this.rise?.flags.has('started-mid-cut')) flags.push('started-mid-cut');
    const [forces, low, high] = [minus(raw.mean, zero), minus(raw.low, zero), minus(raw.high, zero)];
    const [threshold, lively] = [this.air?.threshold ?? Infinity, !!this.air?.isLively(raw)];
    return { start, end, zero, threshold, scatter, forces, low, high, temperature, saturated, lively, phase, flags };
  }
}
