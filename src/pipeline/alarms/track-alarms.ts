import { stage, type Stage } from '../stream/stage.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { AlarmBoard, type Moment } from './alarm-board.js';
import type { JudgedStep } from './judge.js';

export interface AlarmedStep extends JudgedStep {
  /** Those that are active, unacknowledged or shelved after this step. */
  alarms: readonly AlarmMessage[];
  alarmChanges: readonly AlarmMessage[];
}

const STOP_FOUND =
  'The PLC still holds a stop for this alarm from before the start, and no acknowledgement is on record. Inspect the tool and the part, and acknowledge.';

/** Turns findings and people's answers into alarms and their changes. */
export const trackAlarms = <In extends JudgedStep>(
  machine: string,
  saved: readonly AlarmMessage[] = [],
): Stage<In, In & AlarmedStep> =>
  stage(() => {
    let now: Moment = { timeMs: 0, operation: null, cut: null };
    let changes: AlarmMessage[] = [];
    const board = new AlarmBoard(
      machine,
      () => now,
      (alarm) => changes.push(alarm),
      saved,
    );
    let quiet: Omit<AlarmedStep, keyof JudgedStep> = { alarms: board.open, alarmChanges: [] };

    return ({ event, findings, timeMs, operation, cut }: In) => {
      const moment = { timeMs, operation: operation?.id ?? null, cut: cut?.id ?? null };
      for (const finding of findings) {
        now = finding.present && finding.about?.timeMs ? { ...moment, timeMs: finding.about.timeMs } : moment;
        if (finding.present) board.raise(finding.kind, finding.subject, finding.describe(), finding.about);
        else if (quiet.alarms.length || changes.length)
          board.clearWhere((alarm) => alarm.kind === finding.kind && finding.matches(alarm));
      }
      now = moment;
      if (event.type === 'acknowledge') board.acknowledge(event.alarm);
      else if (event.type === 'shelve') board.shelve(event.alarm, event.seconds);
      else if (event.type === 'health') board.endDueShelving();
      else if (event.type === 'stop-found') {
        // Its cause is past, so it only waits to be acknowledged.
        board.raise(event.kind, 'PLC', STOP_FOUND);
        board.clear(event.kind, 'PLC');
      }
      if (!changes.length) return quiet;
      const alarmChanges = changes;
      changes = [];
      quiet = { alarms: board.open, alarmChanges: [] };
      return { alarms: quiet.alarms, alarmChanges };
    };
  });
