import { median } from '../common/numbers.js';
import type { Spectrum } from './types.js';

/** Lathes chatter from about 100 Hz up; a slower stream shows too little of that. */
export const LOWEST_CHATTER_SAMPLE_RATE = 1000;
const LOWEST_HZ = 75;
/** Hum, and the harmonics of it that rectifiers and transformers give. */
const MAINS_HZ = [100, 120, 150, 180, 250, 300];
const SPINDLE_HARMONICS = 12;
const ABOVE_FLOOR = 8;
/** Of the mean resultant. */
export const SMALLEST_SHARE = 0.05;

export interface Peak {
  hz: number;
  amplitude: number;
  /** Of the mean resultant. */
  share: number;
  prominent: boolean;
}

/** The highest peak that is neither hum nor a harmonic of the spindle. */
export function strongestPeak({ binHz, amplitudes }: Spectrum, force: number, rpm: number | undefined): Peak | null {
  const isExplained = (hz: number): boolean => {
    const near = (line: number): boolean => Math.abs(hz - line) < Math.max(1, 0.3 * binHz);
    const harmonic = rpm ? Math.round(hz / (rpm / 60)) : Infinity;
    return MAINS_HZ.some(near) || (harmonic <= SPINDLE_HARMONICS && near((harmonic * (rpm ?? 0)) / 60));
  };
  let best: { hz: number; amplitude: number } | null = null;
  for (let k = Math.max(2, Math.ceil(LOWEST_HZ / binHz)); k < amplitudes.length - 1; k++) {
    const amplitude = amplitudes[k];
    if (amplitude <= (best?.amplitude ?? 0) || amplitude < amplitudes[k - 1] || amplitude < amplitudes[k + 1]) continue;
    // Under a Hann taper, the two neighbours give the place of a line between bins.
    const offset =
      (2 * (amplitudes[k + 1] - amplitudes[k - 1])) / (amplitudes[k - 1] + 2 * amplitude + amplitudes[k + 1]);
    const hz = (k + offset) * binHz;
    if (!isExplained(hz)) best = { hz, amplitude };
  }
  if (!best) return null;
  const share = best.amplitude / force;
  return { ...best, share, prominent: share > SMALLEST_SHARE / 2 && best.amplitude > ABOVE_FLOOR * median(amplitudes) };
}
