import type { AlarmMessage } from './messages.js';

export const isOpen = (alarm: AlarmMessage): boolean =>
  alarm.active || !alarm.acknowledged || alarm.shelvedUntil !== null;

/** The open alarms after one more change. A change to an alarm that has since been replaced alters nothing. */
export function withAlarmChange(open: readonly AlarmMessage[], change: AlarmMessage): AlarmMessage[] {
  const same = open.find(
    ({ machine, kind, subject }) => machine === change.machine && kind === change.kind && subject === change.subject,
  );
  if (same && same.id !== change.id && change.change !== 'raised') return [...open];
  return [...open.filter((alarm) => alarm !== same), ...(isOpen(change) ? [change] : [])];
}
