import { emptyBaseline } from '../alarms/baseline.js';
import { expectedOf } from '../alarms/expected-interval.js';
import { isoTime } from '../common/numbers.js';
import type { SteeredStep } from '../control/steer-feed.js';
import { wearOfEdges, type EndedPart } from '../parts/part-record.js';
import type { SurfaceEstimate } from '../roughness/estimate-surface.js';
import type { AlarmKind } from '../vocabulary/alarm-kinds.js';
import type { PartMessage } from '../vocabulary/messages.js';
import type { Surface } from '../vocabulary/parts.js';
import { assessmentOf, processChanged } from './assessment.js';
import { verdictOn } from './verdict.js';

function surfaceOf(
  estimate: SurfaceEstimate,
  part: EndedPart,
  alarms: readonly AlarmKind[],
  { baselines, cutCauses }: SteeredStep,
): Surface {
  const { operation, cut, percent, forces } = estimate;
  const baseline = baselines.get(operation.id)?.baseline ?? emptyBaseline();
  const expected = expectedOf(operation, baseline, percent, percent === 100 ? undefined : forces);
  // An estimate that left its interval speaks against its own cut only; a tool's fault, against the whole part.
  const own = cutCauses.find(([id]) => id === cut)?.[1] ?? [];
  const changed = processChanged(
    alarms.filter((kind) => kind !== 'ra-out-of-interval' || own.includes(kind)),
    estimate,
  );
  const { fx, fy, fz, ratio, conditions, ra, rz, chanceOverLimit, flags } = assessmentOf(
    estimate,
    { expected, wear: null, teaching: part.passesDue === null },
    changed,
  );
  return {
    operation: operation.id,
    cut,
    model: operation.modelKey,
    fx,
    fy,
    fz,
    ratio,
    conditions,
    ra,
    rz,
    expected,
    chanceOverLimit,
    flags,
  };
}

export function partMessage(machine: string, part: EndedPart, step: SteeredStep): PartMessage {
  const alarms = [
    ...new Set([...step.partCauses(), ...step.findings.flatMap(({ kind, present }) => (present ? kind : []))]),
  ];
  const surfaces = step.surfaces.map((estimate) => ({
    surface: surfaceOf(estimate, part, alarms, step),
    limit: estimate.operation.limits.ra,
  }));
  const wear = wearOfEdges(part.passes).map(({ factor }) => factor);
  return {
    type: 'part',
    machine,
    time: isoTime(step.timeMs),
    id: part.id,
    start: isoTime(part.startMs),
    end: isoTime(part.endMs),
    program: part.program,
    ...verdictOn(part, surfaces, part.spots, alarms),
    surfaces: surfaces.map(({ surface }) => surface),
    alarms,
    wear: wear.length ? Math.max(...wear) : null,
    partsLeft: null,
  };
}
