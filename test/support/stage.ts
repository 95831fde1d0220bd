import { Subject } from 'rxjs';
import { Fault } from '../../src/pipeline/stream/stage.js';

/** One stage alone. Each call sends it an event, with whatever earlier stages would have added, and returns its step. */
export function alone(stage, defaults: object = {}) {
  const steps = new Subject();
  let last;
  steps.pipe(stage).subscribe((step) => (last = step));
  return (event: object, added: object = {}) => {
    steps.next({
      event,
      seconds: 0,
      timeMs: 0,
      cut: null,
      anchor: { steppedMs: 0 },
      wearLimits: [],
      ...defaults,
      ...added,
    });
    if (last instanceof Fault) throw last.error;
    return last;
  };
}

export const FORCES = { fx: 120, fy: 100, fz: 200 };
export const CUT = { id: 'cut-1', anchor: { first: 0, startMs: 0, periodMs: 1 } };

export const windowEvent = (forces = FORCES, phase = 'steady', flags: string[] = []) => ({
  type: 'window',
  window: { start: 0, end: 0.1, forces, low: forces, high: forces, temperature: null, saturated: false, phase, flags },
});

export const cutEnd = (forces = FORCES, flags: string[] = []) => ({
  type: 'cut-end',
  at: 7,
  cut: { start: 1, end: 7, forces, temperature: null, flags },
});
