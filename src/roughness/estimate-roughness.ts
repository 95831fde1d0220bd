import { pushRecent } from '../common/collections.js';
import { meanForces } from '../common/forces.js';
import type { CutSummary, Window } from '../signal/types.js';
import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import { NEUTRAL, type LatheState } from '../stream/track-lathe.js';
import { hasEffect } from '../vocabulary/flags.js';
import type { Forces } from '../vocabulary/quantities.js';
import type { OperationStep } from './choose-operation.js';
import { CutConditions } from './cut-conditions.js';
import { estimateOf, type Estimate } from './estimate.js';
import { liveConditions, type LiveConditions } from './live-conditions.js';
import { predict, type Operation } from './operation.js';

/** The alarms judge the mean of this much steady cutting, so that one odd window raises nothing. */
const SMOOTHING_SECONDS = 0.5;

/** The last half second of steady cutting. */
export interface Smoothed {
  operation: Operation;
  forces: Forces;
  /** Null while the conditions are unknown or still settling. */
  ra: number | null;
  live: LiveConditions;
  /** Of the latest window. */
  seconds: number;
}

export interface EstimatedStep extends OperationStep {
  /** On a steady window, and at the end of a cut. */
  estimate: Estimate | null;
  /** On a steady window of an operation, when its forces can be trusted. */
  smoothed: Smoothed | null;
}

type Added = Pick<EstimatedStep, 'estimate' | 'smoothed'>;
const NOTHING: Added = { estimate: null, smoothed: null };

/** One operation's share of one cut. */
class Stretch {
  private readonly conditions: CutConditions;
  private readonly recent: Forces[] = [];

  constructor(machine: MachineSettings) {
    this.conditions = new CutConditions(machine.cnc?.latencySeconds ?? 0);
  }

  onWindow(window: Window, operation: Operation, { cnc, applied }: LatheState): Added {
    const seconds = window.end - window.start;
    const live = liveConditions(operation, cnc, applied);
    const percent = applied.percent ?? NEUTRAL;
    const settling = this.conditions.add(live, percent, seconds);
    const estimate = estimateOf(window, operation, {
      conditions: live.conditions,
      flags: settling ? [...live.flags, 'conditions-settling'] : live.flags,
      percent,
      offProgram: !!live.departure,
    });
    if (hasEffect(estimate.flags, 'no-estimate')) return { estimate, smoothed: null };
    pushRecent(this.recent, window.forces, Math.max(1, Math.round(SMOOTHING_SECONDS / seconds)));
    const forces = meanForces(this.recent);
    const ra = settling ? null : (predict(operation, forces, live.conditions).ra?.value ?? null);
    return { estimate, smoothed: { operation, forces, ra, live, seconds } };
  }

  onCutEnd(cut: CutSummary, operation: Operation, { cnc, applied }: LatheState): Added {
    const estimate = estimateOf(cut, operation, this.conditions.summary(liveConditions(operation, cnc, applied)));
    return { estimate, smoothed: null };
  }
}

/** Adds Fy/Fz, and Ra with its prediction interval, to each steady window and each cut. */
export const estimateRoughness = (machine: MachineSettings): Stage<OperationStep, EstimatedStep> =>
  stage(() => {
    let stretch = new Stretch(machine);
    let stretchOf: string | undefined;

    return ({ event, cut, operation, lathe }: OperationStep): Added => {
      // The control may name another tool late, or the operator another operation.
      if (event.type === 'cut-start' || operation?.id !== stretchOf)
        [stretch, stretchOf] = [new Stretch(machine), operation?.id];
      if (!cut) return NOTHING;
      if (event.type === 'window' && event.window.phase === 'steady') {
        if (operation) return stretch.onWindow(event.window, operation, lathe);
        return { estimate: estimateOf(event.window, null), smoothed: null };
      }
      if (event.type !== 'cut-end') return NOTHING;
      if (operation) return stretch.onCutEnd(event.cut, operation, lathe);
      return { estimate: estimateOf(event.cut, null), smoothed: null };
    };
  });
