import type { AlarmedStep } from '../alarms/track-alarms.js';
import { meaningOfAlarm, type AlarmKind } from '../vocabulary/alarm-kinds.js';
import { hasEffect } from '../vocabulary/flags.js';
import type { AlarmMessage } from '../vocabulary/messages.js';

export const foundNow = ({ findings }: AlarmedStep, kind: AlarmKind): boolean =>
  findings.some((finding) => finding.present && finding.kind === kind);

/** Whether this step ends control for the rest of the cut. */
export function isDistrusted(step: AlarmedStep): boolean {
  const { event, estimate, lathe } = step;
  if (lathe.cnc?.lost || lathe.applied.percent === null) return true;
  switch (event.type) {
    case 'ticks':
      return (
        foundNow(step, 'tool-breakage') ||
        event.ticks.some(({ fx, fy, fz, saturated }) => saturated || !Number.isFinite(fx + fy + fz))
      );
    case 'window':
      return event.window.phase === 'zeroing' || hasEffect((estimate ?? event.window).flags, 'stops-control');
    case 'health':
      return event.link !== 'up';
    case 'override':
      return event.percent === null;
    // Whether air follows is for the next window to show.
    case 'cut-end':
      return true;
    default:
      return false;
  }
}

export const isConfirmedAir = ({ event }: AlarmedStep): boolean =>
  event.type === 'window' &&
  event.window.phase === 'air' &&
  !event.window.lively &&
  !hasEffect(event.window.flags, 'stops-control');

export const capsFeed = ({ active, kind }: AlarmMessage): boolean =>
  active && kind !== 'overload' && ['tool', 'force', 'input'].includes(meaningOfAlarm(kind).about);
