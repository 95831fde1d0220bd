import type { MeasuredSurface } from '../parts/surfaces.js';
import { NEUTRAL, type LatheState } from '../stream/track-lathe.js';
import { CutConditions, type ConditionsSummary } from './cut-conditions.js';
import { estimateOf, type Estimate } from './estimate.js';
import { liveConditions, type LiveConditions } from './live-conditions.js';
import type { Operation } from './operation.js';

export interface SurfaceEstimate extends Estimate {
  operation: Operation;
  cut: string;
}

/** Keeps only the overrides. The control reports late, so at first its feed and speed are those of the move before. */
function overridesOnly(lathe: LatheState): LatheState {
  const { cnc } = lathe;
  const { feedOverride, spindleOverride } = cnc?.values ?? {};
  return { ...lathe, cnc: cnc && { ...cnc, values: { feedOverride, spindleOverride } } };
}

/** The conditions on a surface. `reported` says that the control has had time to report them. */
export function surfaceConditions(
  operation: Operation,
  lathe: LatheState,
  reported: boolean,
  offPace: boolean,
): LiveConditions {
  const { cnc, applied } = reported ? lathe : overridesOnly(lathe);
  const live = liveConditions(operation, cnc, applied);
  // The pace shows that the feed or the speed differed from the program, but not which.
  return offPace && live.conditions && !live.departure
    ? { conditions: null, flags: ['pace-changed'], departure: null }
    : live;
}

function conditionsOf({ reports, lathe, offPace }: MeasuredSurface, operation: Operation): ConditionsSummary {
  const sums = new CutConditions(0);
  for (const report of reports.length ? reports : [lathe])
    sums.add(surfaceConditions(operation, report, reports.length > 0, offPace), report.applied.percent ?? NEUTRAL, 1);
  return sums.summary(surfaceConditions(operation, lathe, false, offPace));
}

export function estimateSurfaces(
  surfaces: readonly MeasuredSurface[],
  operations: readonly Operation[],
): SurfaceEstimate[] {
  return surfaces.flatMap((surface) => {
    const { forces, flags, cut, reversed } = surface;
    const operation = operations.find(({ id }) => id === surface.operation);
    if (!operation) return [];
    return {
      ...estimateOf({ forces, temperature: null, flags, reversed }, operation, conditionsOf(surface, operation)),
      operation,
      cut,
    };
  });
}

/** The surface that is nearest to its limit, or else the roughest. */
export function worstOf(surfaces: readonly SurfaceEstimate[]): SurfaceEstimate | undefined {
  const rank = ({ prediction, operation }: SurfaceEstimate): number =>
    (prediction?.ra?.value ?? 0) / (operation.limits.ra ?? 1000);
  return surfaces.toSorted((a, b) => rank(b) - rank(a)).at(0);
}
