import { isoTime } from '../../common/numbers.js';
import type { Pause } from '../../vocabulary/pause.js';
import type { SignalEvent } from '../signal/types.js';

/** The pause that lasts, and the one before it with the time at which it really ended. Stored, so plain data. */
export interface Pauses {
  pause: Pause | null;
  lastPause: Pause | null;
}

/** Whether any of a span was not watched. What is judged only during a pause has not been checked either. */
export const overlapsPause = ({ pause, lastPause }: Pauses, fromMs: number, toMs: number): boolean =>
  !!pause || (!!lastPause && fromMs < Date.parse(lastPause.until) && toMs > Date.parse(lastPause.since));

/** Says when a lathe is paused for maintenance, and flags its signal meanwhile. */
export class PauseWatch implements Pauses {
  pause: Pause | null;
  lastPause: Pause | null;

  constructor({ pause = null, lastPause = null }: Partial<Pauses>) {
    [this.pause, this.lastPause] = [pause, lastPause];
  }

  end(timeMs: number): void {
    if (this.pause) [this.pause, this.lastPause] = [null, { ...this.pause, until: isoTime(timeMs) }];
  }

  /** Whether the pause has reached its end. `timeMs` is 0 while the time is unknown. */
  isDue(timeMs: number): boolean {
    const { pause } = this;
    if (!pause || !timeMs) return false;
    const [sinceMs, untilMs] = [Date.parse(pause.since), Date.parse(pause.until)];
    // After a restart with the clock set back, the pause must not wait for its end to come again.
    if (timeMs < sinceMs - 1)
      this.pause = { ...pause, since: isoTime(timeMs), until: isoTime(timeMs + untilMs - sinceMs) };
    return timeMs >= untilMs;
  }

  flagged(event: SignalEvent): SignalEvent {
    if (!this.pause) return event;
    if (event.type === 'window')
      return { ...event, window: { ...event.window, flags: [...event.window.flags, 'paused'] } };
    return event.type === 'cut-end'
      ? { ...event, cut: { ...event.cut, flags: [...event.cut.flags, 'paused'] } }
      : event;
  }
}
