import type { AlarmedStep } from '../alarms/track-alarms.js';
import { resultant } from '../../common/forces.js';
import { meaningOfAlarm, type AlarmKind } from '../../vocabulary/alarm-kinds.js';
import { hasEffect } from '../../vocabulary/flags.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';

export const foundNow = ({ findings }: AlarmedStep, kind: AlarmKind): boolean =>
  findings.some((finding) => finding.present && finding.kind === kind);

/** Whether this step ends control for the rest of the cut. */
export function isDistrusted(step: AlarmedStep): boolean {
  const { event, estimate, lathe } = step;
  if (step.pause || lathe.cnc?.lost || lathe.applied.percent === null) return true;
  switch (event.type) {
    case 'ticks':
      return (
        foundNow(step, 'tool-breakage') ||
        event.ticks.some((tick) => tick.saturated || !Number.isFinite(resultant(tick)))
      );
    case 'window':
      return event.window.phase === 'zeroing' || hasEffect((estimate ?? event.window).flags, 'stops-control');
    case 'health':
      return event.link !== 'up';
    case 'override':
      return event.percent === null;
    // A cut can also end because the signal was lost, so control resumes only after a window of air.
    case 'cut-end':
      return true;
    // Stryker disable next-line ConditionalExpression: without the case, the result is undefined, which is false too
    default:
      return false;
  }
}

/** Whether this step is a quiet window without force, measured from a trusted zero. */
export const isConfirmedAir = ({ event }: AlarmedStep): boolean =>
  event.type === 'window' &&
  event.window.phase === 'air' &&
  !event.window.lively &&
  !hasEffect(event.window.flags, 'stops-control');

/** A pause gives the feed back to the lathe, even with the sensor unplugged. Only a cut that goes on keeps a lower one. */
export const isIdleInPause = ({ pause, cut, window }: AlarmedStep): boolean =>
  !!pause && !cut && window?.phase !== 'steady' && window?.phase !== 'transient';

/** Whether this alarm keeps the override from rising. An overload has a stricter guard of its own. */
export const capsFeed = ({ active, kind }: AlarmMessage): boolean =>
  active && kind !== 'overload' && ['tool', 'force', 'input'].includes(meaningOfAlarm(kind).about);
