import type { Spectrum, Window } from '../signal/types.js';
import type { SpectrumMessage, TraceMessage } from '../../vocabulary/messages.js';

export function traceMessage(
  machine: string,
  time: string,
  { forces, low, high, temperature, flags }: Window,
): TraceMessage {
  return { type: 'trace', machine, time, ...forces, low, high, temperature, flags };
}

export function spectrumMessage(machine: string, time: string, { binHz, amplitudes }: Spectrum): SpectrumMessage {
  const rounded = new Array<number>(amplitudes.length);
  for (let i = 0; i < rounded.length; i++) rounded[i] = Math.round(100 * amplitudes[i]) / 100;
  return { type: 'spectrum', machine, time, binHz, amplitudes: rounded };
}
