import { median } from '../../common/numbers.js';
import type { Peak, Spectrum } from './types.js';

/** Lathes chatter from about 100 Hz up; a slower stream shows too little of that. */
export const LOWEST_CHATTER_SAMPLE_RATE = 1000;
const LOWEST_HZ = 75;
const SPINDLE_HARMONICS = 12;
const ABOVE_FLOOR = 8;
/** The least amplitude of chatter, as a share of the mean resultant. */
export const SMALLEST_SHARE = 0.05;
/** Chatter that beats has sidebands, within this share of its frequency. */
const SIDE_LINES = 0.12;
/** Apart from the strongest peak, only an interrupted cut vibrates by this share of the resultant. */
const ROUGH = 0.2;

/** The frequency at which `hz` appears after aliasing. */
export function folded(hz: number, { binHz, amplitudes }: Spectrum): number {
  const rate = 2 * amplitudes.length * binHz;
  return Math.abs(hz - rate * Math.round(hz / rate));
}

/** Whether the peak is part of a harmonic series, as the exactly repeating pulses of a keyway or bolt circle give. */
function hasHarmonics(spectrum: Spectrum, hz: number, amplitude: number): boolean {
  const { binHz, amplitudes } = spectrum;
  const at = (line: number): number => {
    const bin = folded(line, spectrum) / binHz;
    const own = Math.abs(bin - hz / binHz) < 3;
    return own ? 0 : Math.max(amplitudes[Math.floor(bin)] ?? 0, amplitudes[Math.ceil(bin)] ?? 0);
  };
  const floor = 3 * median(amplitudes);
  if (at(2 * hz) > 0.2 * amplitude + floor || at(3 * hz) > 0.1 * amplitude + floor) return true;
  return [2, 3, 4, 5, 6].some((order) => at(hz / order) > amplitude && at(hz - hz / order) > 0.2 * amplitude + floor);
}

/** The highest peak that is no harmonic of the spindle. Hum has been taken out of the samples before. */
export function strongestPeak(spectrum: Spectrum, force: number, rpm: number | undefined): Peak | null {
  const { binHz, amplitudes } = spectrum;
  const isOfSpindle = (hz: number): boolean => {
    const harmonic = rpm ? Math.round(hz / (rpm / 60)) : Infinity;
    return harmonic <= SPINDLE_HARMONICS && Math.abs(hz - (harmonic * (rpm ?? 0)) / 60) < Math.max(1, 0.3 * binHz);
  };
  let best: { hz: number; amplitude: number } | null = null;
  for (let k = Math.max(2, Math.ceil(LOWEST_HZ / binHz)); k < amplitudes.length - 1; k++) {
    const amplitude = amplitudes[k];
    if (amplitude <= (best?.amplitude ?? 0) || amplitude < amplitudes[k - 1] || amplitude < amplitudes[k + 1]) continue;
    // Interpolate between bins; this formula is for a Hann window.
    const offset =
      (2 * (amplitudes[k + 1] - amplitudes[k - 1])) / (amplitudes[k - 1] + 2 * amplitude + amplitudes[k + 1]);
    const hz = (k + offset) * binHz;
    if (!isOfSpindle(hz)) best = { hz, amplitude };
  }
  if (!best) return null;
  const { hz, amplitude } = best;
  const reach = Math.max(2 * binHz, SIDE_LINES * hz);
  let own = 0;
  let rest = 0;
  for (let k = 1; k < amplitudes.length; k++) {
    if (Math.abs(k * binHz - hz) <= reach) own += amplitudes[k] ** 2;
    else rest += amplitudes[k] ** 2;
  }
  const share = amplitude / force;
  const prominent =
    share > SMALLEST_SHARE / 2 &&
    amplitude > ABOVE_FLOOR * median(amplitudes) &&
    rest < Math.max(own, 3 * (ROUGH * force) ** 2) &&
    !hasHarmonics(spectrum, hz, amplitude) &&
    !spectrum.interrupted();
  return { hz, amplitude, share, purity: own / (own + rest), prominent };
}

/** What a spectrum teaches as usual vibration. A ramp leaks into every line, so its highest line does not count. */
export const usualShareOf = (peak: Peak | null, spectrum: Spectrum): number =>
  peak && (peak.prominent || peak.share < SMALLEST_SHARE || spectrum.interrupted()) ? peak.share : 0;

/** Whether the main force stays at one level and drops out of it, as over a keyway. A sine has no such level. */
export function isInterrupted(mainForce: Float64Array): boolean {
  const sorted = mainForce.toSorted();
  const floor = sorted[Math.floor(0.01 * sorted.length)];
  let total = 0;
  for (const value of sorted) total += value;
  const halfway = (floor + total / sorted.length) / 2;
  const engaged = sorted.subarray(sorted[sorted.length - 1] > halfway ? countUpTo(sorted, halfway) : 0);
  const level = engaged[engaged.length >> 1];
  const reach = 0.12 * (level - floor);
  return countUpTo(engaged, level + reach) - countUpTo(engaged, level - reach) > 0.45 * engaged.length;
}

function countUpTo(sorted: Float64Array, limit: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}
