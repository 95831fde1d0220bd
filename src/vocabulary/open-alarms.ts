import type { AlarmMessage } from './messages.js';

export const isOpen = (alarm: AlarmMessage): boolean =>
  alarm.active || !alarm.acknowledged || alarm.shelvedUntil !== null;

/** Applies one change to a list of open alarms. A change to an alarm that a newer one has replaced is ignored. */
export function withAlarmChange(open: readonly AlarmMessage[], change: AlarmMessage): AlarmMessage[] {
  const same = open.find(
    ({ machine, kind, subject }) => machine === change.machine && kind === change.kind && subject === change.subject,
  );
  if (same && same.id !== change.id && change.change !== 'raised') return [...open];
  return [...open.filter((alarm) => alarm !== same), ...(isOpen(change) ? [change] : [])];
}
