import { pushRecent } from '../../common/collections.js';
import { meanForces } from '../../common/forces.js';
import { cuttingAxes } from '../parts/surfaces.js';
import type { CutSummary, Window } from '../signal/types.js';
import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import { NEUTRAL, type LatheState } from '../stream/track-lathe.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { OperationStep } from './choose-operation.js';
import { CutConditions } from './cut-conditions.js';
import { estimateSurfaces, surfaceConditions, worstOf, type SurfaceEstimate } from './estimate-surface.js';
import { noConditions, estimateOf, rulesOutRa, type Observed, type Estimate } from './estimate.js';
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
  /** The length of the latest window. */
  seconds: number;
}

export interface EstimatedStep extends OperationStep {
  /** On a steady window, and at the end of a cut. */
  estimate: Estimate | null;
  /** On a steady window of an operation, when its forces can be trusted. */
  smoothed: Smoothed | null;
  /** At the end of a part. */
  surfaces: readonly SurfaceEstimate[];
}

type Added = Pick<EstimatedStep, 'estimate' | 'smoothed' | 'surfaces'>;
const NOTHING: Added = { estimate: null, smoothed: null, surfaces: [] };
const only = (estimate: Estimate): Added => ({ estimate, smoothed: null, surfaces: NOTHING.surfaces });

/** One operation's share of one cut. */
class Stretch {
  private readonly conditions: CutConditions;
  private readonly recent: Forces[] = [];

  private seconds = 0;

  constructor(latencySeconds: number) {
    this.conditions = new CutConditions(latencySeconds);
  }

  onWindow(steady: Window, operation: Operation, { lathe, parts }: OperationStep): Added {
    const { cnc, applied } = lathe;
    const seconds = steady.end - steady.start;
    const window = parts
      ? {
          ...steady,
          forces: cuttingAxes(steady.forces, operation.direction === 'facing'),
          reversed: !!parts.place?.reversed,
        }
      : steady;
    const live = parts
      ? surfaceConditions(operation, lathe, (this.seconds += seconds) > lathe.lateness, !!parts.place?.offPace)
      : liveConditions(operation, cnc, applied);
    const percent = applied.percent ?? NEUTRAL;
    const settling = this.conditions.add(live, percent, seconds);
    const estimate = estimateOf(window, operation, {
      conditions: live.conditions,
      flags: settling ? [...live.flags, 'conditions-settling'] : live.flags,
      percent,
      offProgram: !!live.departure,
    });
    if (rulesOutRa(estimate.flags, operation)) return only(estimate);
    pushRecent(this.recent, window.forces, Math.max(1, Math.round(SMOOTHING_SECONDS / seconds)));
    const forces = meanForces(this.recent);
    const ra = settling ? null : (predict(operation, forces, live.conditions).ra?.value ?? null);
    return { estimate, smoothed: { operation, forces, ra, live, seconds }, surfaces: NOTHING.surfaces };
  }

  onCutEnd(cut: CutSummary, operation: Operation, { cnc, applied }: LatheState): Added {
    const estimate = estimateOf(cut, operation, this.conditions.summary(liveConditions(operation, cnc, applied)));
    return only(estimate);
  }
}

/** The estimate for a stretch without an operation: no Ra, and a flag that says why. */
function withoutOperation(observed: Observed, { parts, toolUnknown }: OperationStep, placed: boolean): Estimate {
  if (!parts) return estimateOf(observed, null, noConditions(toolUnknown ? 'tool-unknown' : 'no-operation'));
  const teaching: Flag[] = parts.job.signature ? [] : ['teaching'];
  return estimateOf(observed, null, noConditions(placed ? 'no-surface' : 'place-unknown', ...teaching));
}

/** A pass with several surfaces is given the figures of the one that is nearest to its limit. */
function estimatePass(cut: CutSummary, step: OperationStep): Estimate {
  const { operations, parts } = step;
  const record = parts?.placed?.record;
  const worst = worstOf(estimateSurfaces(record?.surfaces ?? [], operations));
  return worst ? { ...worst, temperature: cut.temperature } : withoutOperation(cut, step, !!record);
}

/** Adds Fy/Fz, and Ra with its prediction interval, to each steady window, each cut, and each surface of a part. */
export const estimateRoughness = (machine: MachineSettings): Stage<OperationStep, EstimatedStep> =>
  stage(() => {
    const newStretch = (): Stretch => new Stretch(machine.cnc?.latencySeconds ?? 0);
    let stretch = newStretch();
    let stretchOf: string | undefined;

    return (step: OperationStep): Added => {
      const { event, cut, operation, operations, lathe, parts } = step;
      // Start a new stretch when the operation changes in mid-cut: by a late tool number, the operator, or a new
      // surface.
      if (event.type === 'cut-start' || operation?.id !== stretchOf)
        [stretch, stretchOf] = [newStretch(), operation?.id];
      if (event.type === 'part-end')
        return {
          ...NOTHING,
          surfaces: estimateSurfaces(
            event.part.passes.flatMap(({ surfaces }) => surfaces),
            operations,
          ),
        };
      if (cut && event.type === 'window' && event.window.phase === 'steady')
        return operation
          ? stretch.onWindow(event.window, operation, step)
          : only(withoutOperation(event.window, step, !!parts?.place));
      if (!cut || event.type !== 'cut-end') return NOTHING;
      if (parts) return only(estimatePass(event.cut, step));
      return operation ? stretch.onCutEnd(event.cut, operation, lathe) : only(withoutOperation(event.cut, step, false));
    };
  });
