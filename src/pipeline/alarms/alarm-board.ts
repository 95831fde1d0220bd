import { isoTime } from '../../common/numbers.js';
import { meaningOfAlarm, type AlarmChange, type AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { isOpen } from '../../vocabulary/open-alarms.js';

export interface Moment {
  timeMs: number;
  operation: string | null;
  cut: string | null;
  parts?: AlarmMessage['parts'];
  silent?: AlarmMessage['silent'];
}

const keyOf = (kind: AlarmKind, subject: string | null): string => `${kind} ${subject}`;

/**
 * The alarm state machine, after ISA-18.2. An alarm is active or not, acknowledged or not, and may be shelved.
 * It leaves the board once it is inactive, acknowledged and not shelved. Every change is announced.
 */
export class AlarmBoard {
  private readonly alarms: Map<string, AlarmMessage>;
  private lastIdMs = 0;

  constructor(
    private readonly machine: string | null,
    private readonly now: () => Moment,
    private readonly announce: (alarm: AlarmMessage) => void,
    restored: readonly AlarmMessage[] = [],
  ) {
    this.alarms = new Map(restored.map((alarm) => [keyOf(alarm.kind, alarm.subject), alarm]));
  }

  get open(): AlarmMessage[] {
    return [...this.alarms.values()];
  }

  /** `about` gives the time, cut or operation of the alarm, if they are not the current ones. */
  raise(kind: AlarmKind, subject: string | null, message: string, about: Partial<Moment> = {}): void {
    const { timeMs, operation, cut, parts, silent } = { ...this.now(), ...about };
    const earlier = this.alarms.get(keyOf(kind, subject));
    if (earlier?.active) {
      // A latched alarm that nobody has acknowledged must not hide the same event in a later cut.
      if (!meaningOfAlarm(kind).latches || earlier.cut === cut) return;
      this.change(earlier, 'cleared', { active: false });
    }
    this.lastIdMs = Math.max(this.lastIdMs + 1, Math.floor(timeMs));
    const time = isoTime(timeMs);
    const alarm: AlarmMessage = {
      type: 'alarm',
      machine: this.machine,
      time,
      id: `${this.machine ?? 'daemon'}-${kind}-${this.lastIdMs.toString(36)}`,
      kind,
      subject,
      severity: meaningOfAlarm(kind).severity,
      change: 'raised',
      active: true,
      acknowledged: false,
      shelvedUntil: earlier?.shelvedUntil ?? null,
      raisedAt: time,
      operation,
      cut,
      ...(parts && { parts }),
      ...(silent && { silent }),
      message,
    };
    this.change(alarm, 'raised', {});
  }

  clear(kind: AlarmKind, subject: string | null = null): void {
    const alarm = this.alarms.get(keyOf(kind, subject));
    if (alarm?.active) this.change(alarm, 'cleared', { active: false });
  }

  clearWhere(matches: (alarm: AlarmMessage) => boolean): void {
    for (const alarm of this.open.filter(matches)) this.clear(alarm.kind, alarm.subject);
  }

  /** Returns the updated alarm, or undefined when it is not on this board. */
  acknowledge(id: string): AlarmMessage | undefined {
    let alarm = this.find(id);
    if (alarm && !alarm.acknowledged) alarm = this.change(alarm, 'acknowledged', { acknowledged: true });
    if (alarm?.active && meaningOfAlarm(alarm.kind).latches) alarm = this.change(alarm, 'cleared', { active: false });
    return alarm;
  }

  /** For `seconds`, no hook fires when this alarm, or one that replaces it, is raised. 0 ends the shelving. */
  shelve(id: string, seconds: number): AlarmMessage | undefined {
    const alarm = this.find(id);
    if (alarm && seconds > 0)
      return this.change(alarm, 'shelved', { shelvedUntil: isoTime(this.now().timeMs + 1000 * seconds) });
    return alarm?.shelvedUntil ? this.change(alarm, 'unshelved', { shelvedUntil: null }) : alarm;
  }

  endDueShelving(): void {
    for (const { id, shelvedUntil } of this.alarms.values()) {
      if (shelvedUntil && Date.parse(shelvedUntil) <= this.now().timeMs) this.shelve(id, 0);
    }
  }

  private find(id: string): AlarmMessage | undefined {
    return this.open.find((alarm) => alarm.id === id);
  }

  private change(before: AlarmMessage, change: AlarmChange, to: Partial<AlarmMessage>): AlarmMessage {
    const alarm = { ...before, ...to, change, time: isoTime(this.now().timeMs) };
    delete alarm.seq;
    if (isOpen(alarm)) this.alarms.set(keyOf(alarm.kind, alarm.subject), alarm);
    else this.alarms.delete(keyOf(alarm.kind, alarm.subject));
    this.announce(alarm);
    return alarm;
  }
}
