import type { EdgeStep } from './count-edges.js';
import { stage, type Stage } from '../stream/stage.js';
import { afterRename } from '../../vocabulary/jobs.js';

/** A limit that a person has set for one tool. Wear is measured against a program's signature, so it is for that one. */
export interface WearLimit {
  program: string | null;
  edge: string;
  limit: number;
}

export interface LimitedStep extends EdgeStep {
  wearLimits: readonly WearLimit[];
}

const isOf = (one: WearLimit, program: string | null, edge: string): boolean =>
  one.program === program && one.edge === edge;

export const ownWearLimit = ({ wearLimits }: LimitedStep, program: string | null, edge: string): number | undefined =>
  wearLimits.find((one) => isOf(one, program, edge))?.limit;

/** Adds the limits that tools have in place of `alarms.wearFactor`. Only a person changes them. */
export const keepWearLimits = (saved: readonly WearLimit[] = []): Stage<EdgeStep, LimitedStep> =>
  stage(() => {
    let wearLimits = saved;
    return ({ event }: EdgeStep) => {
      if (event.type === 'wear-limit') {
        const { program, edge, limit } = event;
        const others = wearLimits.filter((one) => !isOf(one, program, edge));
        wearLimits = limit === null ? others : [...others, { program, edge, limit }];
      } else if (event.type === 'rename-job') wearLimits = afterRename(wearLimits, event);
      else if (event.type === 'forget-job' && event.deleted)
        wearLimits = wearLimits.filter(({ program }) => program !== event.program);
      return { wearLimits };
    };
  });
