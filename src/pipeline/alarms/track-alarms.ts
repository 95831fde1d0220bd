import { stage, type Stage } from '../stream/stage.js';
import { meaningOfAlarm } from '../../vocabulary/alarm-kinds.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { AlarmBoard, type Moment } from './alarm-board.js';
import type { JudgedStep } from './judge.js';
import { RECORD_DAMAGED } from './rules/record-damaged.js';

export interface AlarmedStep extends JudgedStep {
  /** Those that are active, unacknowledged or shelved after this step. */
  alarms: readonly AlarmMessage[];
  alarmChanges: readonly AlarmMessage[];
  /** Those that readings have caused during a pause. They are raised at its end. */
  waitingAlarms: readonly AlarmMessage[];
}

const STOP_FOUND =
  'The PLC still holds a stop for this alarm from before the start, and no acknowledgement is on record. Inspect the tool and the part, and acknowledge.';

/**
 * An event, a worn insert or a damaged record is as true during a pause as before. Any other alarm is cleared, since nothing watches its
 * cause. It still waits to be acknowledged, and holds its stop until then.
 */
const outlastsPause = ({ kind, subject }: AlarmMessage): boolean =>
  !!meaningOfAlarm(kind).latches || kind === 'tool-wear' || kind === 'tool-wear-soon' || subject === RECORD_DAMAGED;

/** Turns findings and people's answers into alarms and their changes. */
export const trackAlarms = <In extends JudgedStep>(
  machine: string,
  saved: readonly AlarmMessage[] = [],
  savedWaiting: readonly AlarmMessage[] = [],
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
    const waiting: AlarmBoard = new AlarmBoard(
      machine,
      () => now,
      () => (quiet = { ...quiet, waitingAlarms: waiting.open.filter(({ active }) => active) }),
      savedWaiting,
    );
    let quiet: Omit<AlarmedStep, keyof JudgedStep> = {
      alarms: board.open,
      alarmChanges: [],
      waitingAlarms: savedWaiting,
    };

    return ({ event, findings, timeMs, operation, cut, pause }: In) => {
      const moment = { timeMs, operation: operation?.id ?? null, cut: cut?.id ?? null };
      for (const finding of findings) {
        now = finding.present && finding.about?.timeMs ? { ...moment, timeMs: finding.about.timeMs } : moment;
        if (finding.present) {
          if (pause && !meaningOfAlarm(finding.kind).latches) continue;
          (pause ? waiting : board).raise(finding.kind, finding.subject, finding.describe(), finding.about);
        } else if (quiet.alarms.length || changes.length || pause)
          for (const one of [board, waiting])
            one.clearWhere((alarm) => alarm.kind === finding.kind && finding.matches(alarm));
      }
      now = moment;
      if (event.type === 'acknowledge') board.acknowledge(event.alarm);
      else if (event.type === 'shelve') board.shelve(event.alarm, event.seconds);
      else if (event.type === 'health') board.endDueShelving();
      else if (event.type === 'pause') board.clearWhere((alarm) => !outlastsPause(alarm));
      else if (event.type === 'resume') {
        for (const { kind, subject, message, operation: of, cut: at, parts } of quiet.waitingAlarms)
          board.raise(kind, subject, message, { operation: of, cut: at, parts });
        waiting.clearWhere(() => true);
      } else if (event.type === 'stop-found') {
        // Its cause is past, so it only waits to be acknowledged.
        board.raise(event.kind, 'PLC', STOP_FOUND);
        board.clear(event.kind, 'PLC');
      }
      if (!changes.length) return quiet;
      const alarmChanges = changes;
      changes = [];
      quiet = { ...quiet, alarms: board.open };
      return { ...quiet, alarmChanges };
    };
  });
