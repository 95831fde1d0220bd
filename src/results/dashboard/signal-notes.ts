import type { StatusMessage } from '../../vocabulary/messages.js';
import { signalWords } from '../../vocabulary/signals.js';
import { ALARM_TITLES } from './format.js';

/** A stop is said apart from its alarm, which may be over or shelved, and then looks calm. */
export function stopNotes({ signals }: StatusMessage): string[] {
  if (!signals?.stop) return [];
  const told = signals.apply ? 'is told' : 'would be told';
  return [`The PLC ${told} to stop, until "${ALARM_TITLES[signals.stop]}" is acknowledged`];
}

export const signalFact = ({ signals }: StatusMessage): [string, string | undefined] => [
  signals?.apply ? 'Signals to the PLC' : 'Signals, not written',
  signals && signalWords(signals),
];
