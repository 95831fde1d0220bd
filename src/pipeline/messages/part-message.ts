import { emptyBaseline } from '../alarms/baseline.js';
import { expectedOf } from '../alarms/expected-interval.js';
import { uncheckedForDamage } from '../alarms/rules/record-damaged.js';
import { AXES } from '../../common/forces.js';
import { isoTime } from '../../common/numbers.js';
import type { SteeredStep } from '../feed/steer-feed.js';
import { wasPaused, wearOfEdges, type EndedPart } from '../parts/part-record.js';
import { toolEdge } from '../edges/count-edges.js';
import type { SurfaceEstimate } from '../roughness/estimate-surface.js';
import { withFaultyChannels } from '../roughness/estimate.js';
import { meaningOfAlarm, type AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { PartMessage } from '../../vocabulary/messages.js';
import type { Surface } from '../../vocabulary/parts.js';
import { insertOf } from '../wear/edge-history.js';
import { allowForWear, heedLastReading, wasMeasuredAt } from '../wear/wear-allowance.js';
import { fewestPartsLeft, type WearView } from '../wear/wear-view.js';
import { assessmentOf, processChanged } from './assessment.js';
import { lotAt, type LotStep } from '../part-records/follow-lot.js';
import { PAUSED, verdictIfAccepted, verdictOn } from '../part-records/verdict.js';

type Step = SteeredStep & LotStep;

/** The wear and insert number of the edge that cut a surface. If this part gave no wear, the last known is used. */
function edgeOfCut(cut: string, part: EndedPart, view: WearView | null): Pick<Surface, 'wear' | 'insert'> {
  const edge = toolEdge(part.passes.find(({ cuts }) => cuts.includes(cut))?.tool);
  const history = view?.saved.edges.find((one) => one.program === part.program && one.edge === edge);
  const wear = wearOfEdges(part.passes).find(({ tool }) => toolEdge(tool) === edge)?.factor;
  return { wear: wear ?? history?.points.at(-1)?.[1] ?? null, insert: history && insertOf(history) };
}

function surfaceOf(
  measured: SurfaceEstimate,
  part: EndedPart,
  alarms: readonly AlarmKind[],
  { baselines, cutCauses, wear }: Step,
): Surface {
  const { operation, cut, percent, forces } = measured;
  // `ra-out-of-interval` affects only the surface of its own cut. A tool alarm affects the whole part.
  const own = cutCauses.flatMap(([id, kinds]) => (id === cut ? kinds : []));
  // A silent channel leaves no flag on the slices, and its cause does not say which channel it was.
  const silent = own.includes('sensor-faulty') && !measured.flags.includes('channel-faulty');
  const estimate = silent ? withFaultyChannels(measured, AXES) : measured;
  const baseline = baselines.get(operation.key)?.baseline ?? emptyBaseline();
  const expected = expectedOf(operation, baseline, percent, percent === 100 ? undefined : forces);
  const readings = wear?.saved.readings ?? [];
  const comparison = { expected, wear: null, teaching: part.passesDue === null };
  const name = { operation: operation.id, ...(operation.stored && { job: operation.stored.job }) };
  const known = wasMeasuredAt({ ...assessmentOf(estimate, comparison, false), ...name }, readings);
  const changed = processChanged(
    alarms.filter((kind) => kind !== 'ra-out-of-interval' || (own.includes(kind) && !known)),
    estimate,
  );
  const { fx, fy, fz, ratio, conditions, ra, rz, chanceOverLimit, flags } = assessmentOf(estimate, comparison, changed);
  const surface = {
    ...name,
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
    limit: operation.limits.ra ?? null,
    ...edgeOfCut(cut, part, wear),
  };
  return heedLastReading(allowForWear(surface, operation, readings), readings);
}

export function partMessage(machine: string, part: EndedPart, step: Step): PartMessage {
  const alarms = [
    ...new Set([...step.partCauses(), ...step.findings.flatMap(({ kind, present }) => (present ? kind : []))]),
  ].filter((kind) => meaningOfAlarm(kind).about !== 'notice');
  const surfaces = step.surfaces.map((estimate) => surfaceOf(estimate, part, alarms, step));
  const wear = wearOfEdges(part.passes).map(({ factor }) => factor);
  const unchecked = [...part.unchecked, ...uncheckedForDamage(step.alarms)];
  const paused = wasPaused(part, step);
  const { verdict, reasons } = paused ? PAUSED : verdictOn({ ...part, unchecked }, surfaces, alarms);
  const overLimit = step.cutCauses.filter(([, kinds]) => kinds.includes('ra-over-limit')).map(([cut]) => cut);
  const ifAccepted =
    verdict === 'suspect' && part.passesDue !== null && verdictIfAccepted({ ...part, unchecked }, surfaces, overLimit);
  return {
    type: 'part',
    machine,
    time: isoTime(step.timeMs),
    id: part.id,
    number: step.wear?.saved.parts,
    start: isoTime(part.startMs),
    end: isoTime(part.endMs),
    program: part.program,
    lot: lotAt(step.lots, part.startMs),
    ...(paused && { paused }),
    verdict,
    reasons,
    firstVerdict: verdict,
    ...(ifAccepted && { ifAccepted: { ...ifAccepted, deviations: step.deviations } }),
    ...(step.excusedBy.length > 0 && { excusedBy: step.excusedBy }),
    surfaces,
    alarms,
    wear: wear.length ? Math.max(...wear) : null,
    partsLeft: fewestPartsLeft(step.wear?.saved.edges.filter(({ program }) => program === part.program) ?? []),
    trace: step.tracing?.trace() ?? null,
  };
}
