import { InputError } from '../../common/errors.js';
import { isoTime } from '../../common/numbers.js';
import { LONGEST_PAUSE_DAYS, type PauseRequest } from '../../vocabulary/pause.js';
import type { Step } from '../stream/find-cuts.js';
import type { Action } from '../stream/inputs.js';

/** Asking again during a pause changes its end, and its note if one is given. */
export function pauseAction(request: PauseRequest, { pause, timeMs }: Pick<Step, 'pause' | 'timeMs'>): Action {
  if (request.type === 'resume') {
    if (!pause) throw new InputError('the lathe is not paused');
    return request;
  }
  const { end, note = pause?.note ?? null } = request;
  const untilMs = 'minutes' in end ? timeMs + 60_000 * end.minutes : end.atMs;
  if (untilMs <= timeMs) throw new InputError(`the pause must end after the present, which is ${isoTime(timeMs)}`);
  if (untilMs > timeMs + LONGEST_PAUSE_DAYS * 86_400_000)
    throw new InputError(`a pause must end within ${LONGEST_PAUSE_DAYS} days; it can be extended later`);
  return { type: 'pause', pause: { since: pause?.since ?? isoTime(timeMs), until: isoTime(untilMs), note } };
}
