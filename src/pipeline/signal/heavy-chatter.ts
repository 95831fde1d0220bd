import type { SpectrumAnalyser } from './spectrum.js';
import { isMains } from './hum.js';
import type { Peak, Spectrum } from './types.js';
import { folded, strongestPeak } from './vibration.js';

/** A share of the mean resultant. On a real lathe, a stable light cut vibrated by 25% of it, and chatter by 100%. */
const HEAVY_SHARE = 0.4;
const SMALLEST_N = 15;
/** Without a zero, the force is a guess, and the tool may be in air. */
const SMALLEST_WITHOUT_ZERO_N = 50;
/** The least share of the power in one peak. An evenly interrupted cut reaches 0.81, and is ruled out by its shape. */
const PURE = 0.75;
const CHECK_EVERY_SECONDS = 0.2;
/** Checks in a row that start or end chatter. A single one may be a ringing knock, or the trough of a beat. */
const CHECKS_TO_SWITCH = 2;

/**
 * Whether the spectrum is one mode, or two unrelated ones. An interrupted cut's peaks are multiples of one frequency.
 */
function isPure(spectrum: Spectrum, { hz, purity }: Peak): boolean {
  if (purity >= PURE) return true;
  const { binHz, amplitudes } = spectrum;
  const rest = amplitudes.map((amplitude, k) => (Math.abs(k * binHz - hz) > 4 * binHz ? amplitude : 0));
  const second = strongestPeak({ ...spectrum, amplitudes: rest }, 1, undefined);
  if (!second || second.purity < PURE) return false;
  const [low, high] = [Math.min(hz, second.hz), Math.max(hz, second.hz)];
  return ![2, 3, 4, 5].some((order) => Math.abs(folded(order * low, spectrum) - high) < binHz);
}

/** Detects a vibration that is large relative to the force. It needs no teaching. */
export class HeavyChatter {
  private peak: Peak | null = null;
  private strongest: Peak | null = null;
  private contraryChecks = 0;
  private watched = 0;
  private sinceCheck = Infinity;

  constructor(
    private readonly analyser: SpectrumAnalyser,
    private readonly sampleRate: number,
  ) {}

  /** Call after air or a break in the signal. */
  reset(): null {
    this.contraryChecks = this.watched = 0;
    return (this.peak = this.strongest = null);
  }

  /** Takes a window of `count` samples in which the tool may be cutting. Returns the chatter while it lasts. */
  add(count: number, scatter: number, force: number, zeroKnown: boolean): Peak | null {
    this.watched += count;
    this.sinceCheck += count;
    if (this.watched < this.analyser.span || this.sinceCheck < CHECK_EVERY_SECONDS * this.sampleRate) return this.peak;
    this.sinceCheck = 0;
    const least = Math.max(HEAVY_SHARE * force, zeroKnown ? SMALLEST_N : SMALLEST_WITHOUT_ZERO_N);
    const seen = scatter > least / 2 ? this.findPeak(force, least, zeroKnown) : null;
    if (seen && seen.amplitude > (this.strongest?.amplitude ?? 0)) this.strongest = seen;
    this.contraryChecks = !!seen === !!this.peak ? 0 : this.contraryChecks + 1;
    if (this.contraryChecks >= CHECKS_TO_SWITCH) [this.peak, this.contraryChecks] = [seen, 0];
    if (!seen && !this.peak) this.strongest = null;
    return (this.peak &&= this.strongest);
  }

  private findPeak(force: number, least: number, zeroKnown: boolean): Peak | null {
    const spectrum = this.analyser.analyse();
    const peak = strongestPeak(spectrum, force, undefined);
    if (!peak || peak.amplitude < least || !isPure(spectrum, peak) || spectrum.interrupted()) return null;
    return zeroKnown || !isMains(peak.hz) ? peak : null;
  }
}
