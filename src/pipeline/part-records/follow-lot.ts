import { stage, type Stage } from '../stream/stage.js';
import type { DeviationStep } from './note-deviations.js';

/** Each lot that was named, with the time from which it counts, oldest first. Null is no lot. */
export type LotChanges = readonly (readonly [fromMs: number, lot: string | null])[];

export interface LotStep extends DeviationStep {
  lots: LotChanges;
}

/** Without a CNC, the parts that teach are announced long after they began, so older changes are still needed. */
const MOST_CHANGES = 50;

export const lotAt = (lots: LotChanges, timeMs: number): string | null =>
  lots.findLast(([fromMs]) => fromMs <= timeMs)?.[1] ?? null;

/** Adds the lots. A part belongs to the one that was named when it began. */
export const followLot = (saved: LotChanges = []): Stage<DeviationStep, LotStep> =>
  stage(() => {
    let lots = saved;
    return ({ event, timeMs }: DeviationStep) => {
      if (event.type === 'lot') lots = [...lots, [timeMs, event.lot] as const].slice(-MOST_CHANGES);
      // After a restart with the clock set back, the lot must not wait for its time to come again.
      else if (event.type === 'window' && (lots.at(-1)?.[0] ?? 0) > timeMs)
        lots = lots.map(([fromMs, lot]) => [Math.min(fromMs, timeMs), lot]);
      return { lots };
    };
  });
