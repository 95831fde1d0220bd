import { changeMessage } from '../../common/change-message.js';
import { isoTime } from '../../common/numbers.js';
import type { ChangeMessage } from '../../vocabulary/messages.js';
import type { PlacedStep } from '../parts/part-watch.js';

/** The history's entry for a pause that begins, is altered or ends at this step. */
export function pauseMessages(machine: string, { event, timeMs, pause, lastPause }: PlacedStep): ChangeMessage[] {
  const time = isoTime(timeMs);
  if (event.type === 'pause' && pause) {
    const message = `Paused for maintenance until ${pause.until}, and not watched${pause.note ? `: ${pause.note}` : ''}`;
    return [changeMessage(machine, time, { kind: 'paused', message, pause })];
  }
  if (event.type !== 'resume' || !lastPause) return [];
  const message = `Watched again: ${event.byItself ? 'the pause has reached its end' : 'the pause was ended by hand'}`;
  return [changeMessage(machine, time, { kind: 'resumed', message, pause: lastPause })];
}
