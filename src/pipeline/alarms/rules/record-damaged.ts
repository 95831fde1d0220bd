import type { AlarmMessage } from '../../../vocabulary/messages.js';
import type { Rule } from '../rule.js';

/** The subject of the alarm that the daemon raises when it finds a stored record damaged. */
export const RECORD_DAMAGED = 'record-damaged';

/** What was lost may have been a limit, an alarm or a reading, so no part is good until a person has looked. */
export const uncheckedForDamage = (alarms: readonly AlarmMessage[]): string[] =>
  alarms.some(({ kind, subject, active }) => active && kind === 'output-failing' && subject === RECORD_DAMAGED)
    ? ['A stored record of this lathe was damaged. See its alarm, and acknowledge it']
    : [];

export const recordDamaged: Rule = {
  kind: 'output-failing',
  ownSubject: RECORD_DAMAGED,
  watch: (alarm) => ({
    acknowledge: (event) => alarm.clearWhere(({ id, subject }) => id === event.alarm && subject === RECORD_DAMAGED),
  }),
};
