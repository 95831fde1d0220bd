import type { AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import type { Moment } from './alarm-board.js';

/** The cause of an alarm is present, or is gone. A rule may repeat a finding: only a change becomes a message. */
export type Finding =
  | { kind: AlarmKind; present: true; subject: string | null; describe: () => string; about?: Partial<Moment> }
  | { kind: AlarmKind; present: false; matches: (alarm: AlarmMessage) => boolean };

/** `near` is the deadband: not enough to raise an alarm, and not enough to clear one. */
export type Level = 'bad' | 'near' | 'good';

interface Delays {
  onDelaySeconds: number;
  offDelaySeconds: number;
}

export const levelOf = (value: number, limit: number, deadband: number): Level =>
  value > limit ? 'bad' : value > limit - deadband ? 'near' : 'good';

/** How one rule reports. `subject` is what the alarm is about, where one kind can be about several things. */
export class AlarmReporter {
  /** For each subject, how many seconds in a row it has been bad or good. One of the two is 0. */
  private readonly runs = new Map<string | null, { bad: number; good: number }>();

  constructor(
    private readonly kind: AlarmKind,
    private readonly report: (finding: Finding) => void,
    public delays: Delays,
  ) {}

  /** Raises after the on-delay and clears after the off-delay. Only the `seconds` given here count towards them. */
  judge(subject: string | null, level: Level, seconds: number, describe: () => string, about?: Partial<Moment>): void {
    const run = this.runs.get(subject) ?? { bad: 0, good: 0 };
    this.runs.set(subject, run);
    run.bad = level === 'bad' ? run.bad + seconds : 0;
    run.good = level === 'good' ? run.good + seconds : 0;
    if (level === 'bad' && run.bad >= this.delays.onDelaySeconds - 1e-9) this.raise(subject, describe, about);
    if (level === 'good' && run.good >= this.delays.offDelaySeconds - 1e-9) this.clear(subject);
  }

  raise(subject: string | null, describe: () => string, about?: Partial<Moment>): void {
    this.report({ kind: this.kind, present: true, subject, describe, about });
  }

  clear(subject: string | null): void {
    this.runs.delete(subject);
    this.clearWhere((alarm) => alarm.subject === subject);
  }

  /** Clears the alarms of the stale subjects, and restarts their delays. */
  forget(isStale: (subject: string | null) => boolean): void {
    for (const subject of this.runs.keys()) if (isStale(subject)) this.runs.delete(subject);
    this.clearWhere(({ subject }) => isStale(subject));
  }

  clearWhere(matches: (alarm: AlarmMessage) => boolean): void {
    this.report({ kind: this.kind, present: false, matches });
  }
}
