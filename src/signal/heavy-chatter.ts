import type { SpectrumAnalyser } from './spectrum.js';
import { isMains } from './hum.js';
import type { Spectrum } from './types.js';
import { folded, strongestPeak, type Peak } from './vibration.js';

/** Of the mean resultant. A stable light cut on a real lathe vibrated by a quarter of it, and chatter by all of it. */
const HEAVY_SHARE = 0.4;
const SMALLEST_N = 15;
/** Without a zero, the force is a guess, and the tool may be in air. */
const SMALLEST_WITHOUT_ZERO_N = 50;
/** Chatter is nearly one sine; the even halves of an interrupted cut come next, with 0.81, and are told by their shape. */
const PURE = 0.75;
const LOOK_EVERY_SECONDS = 0.2;
/** Looks in a row that begin it, and that end it. One may be a knock that rings, or the trough of a beat. */
const LOOKS = 2;

/** One mode, or two that have nothing to do with each other: all the lines of a bolt circle are multiples of one. */
function isPure(spectrum: Spectrum, { hz, purity }: Peak): boolean {
  if (purity >= PURE) return true;
  const { binHz, amplitudes } = spectrum;
  const rest = amplitudes.map((amplitude, k) => (Math.abs(k * binHz - hz) > 4 * binHz ? amplitude : 0));
  const second = strongestPeak({ ...spectrum, amplitudes: rest }, 1, undefined);
  if (!second || second.purity < PURE) return false;
  const [low, high] = [Math.min(hz, second.hz), Math.max(hz, second.hz)];
  return ![2, 3, 4, 5].some((order) => Math.abs(folded(order * low, spectrum) - high) < binHz);
}

/** Finds a vibration that is too large beside the force itself, whatever was taught. */
export class HeavyChatter {
  private peak: Peak | null = null;
  private strongest: Peak | null = null;
  private against = 0;
  private watched = 0;
  private sinceLook = Infinity;

  constructor(
    private readonly analyser: SpectrumAnalyser,
    private readonly sampleRate: number,
  ) {}

  /** After air or a break. */
  reset(): null {
    this.against = this.watched = 0;
    return (this.peak = this.strongest = null);
  }

  /** Takes a window of `count` samples in which the tool may be cutting. Returns the chatter while it lasts. */
  add(count: number, scatter: number, force: number, zeroKnown: boolean): Peak | null {
    this.watched += count;
    this.sinceLook += count;
    if (this.watched < this.analyser.span || this.sinceLook < LOOK_EVERY_SECONDS * this.sampleRate) return this.peak;
    this.sinceLook = 0;
    const least = Math.max(HEAVY_SHARE * force, zeroKnown ? SMALLEST_N : SMALLEST_WITHOUT_ZERO_N);
    const seen = scatter > least / 2 ? this.look(force, least, zeroKnown) : null;
    if (seen && seen.amplitude > (this.strongest?.amplitude ?? 0)) this.strongest = seen;
    this.against = !!seen === !!this.peak ? 0 : this.against + 1;
    if (this.against >= LOOKS) [this.peak, this.against] = [seen, 0];
    if (!seen && !this.peak) this.strongest = null;
    return (this.peak &&= this.strongest);
  }

  private look(force: number, least: number, zeroKnown: boolean): Peak | null {
    const spectrum = this.analyser.analyse();
    const peak = strongestPeak(spectrum, force, undefined);
    if (!peak || peak.amplitude < least || !isPure(spectrum, peak) || spectrum.interrupted()) return null;
    return zeroKnown || !isMains(peak.hz) ? peak : null;
  }
}
