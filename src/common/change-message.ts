import type { Change } from '../vocabulary/changes.js';
import type { ChangeMessage } from '../vocabulary/messages.js';

/** An entry for the history of a machine's changes. Once published, it is stored, logged and sent to the outputs. */
export const changeMessage = (machine: string, time: string, change: Change): ChangeMessage => ({
  type: 'change',
  machine,
  time,
  id: `${machine}-${change.kind}-${crypto.randomUUID().slice(-12)}`,
  ...change,
});
