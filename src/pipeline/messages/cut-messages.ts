import { isoTime } from '../../common/numbers.js';
import type { SteeredStep } from '../feed/steer-feed.js';
import type { Estimate } from '../roughness/estimate.js';
import type { CutSummary } from '../signal/types.js';
import { epochMsAt } from '../stream/sample-time.js';
import type { MachineSettings } from '../stream/settings.js';
import { NEUTRAL } from '../stream/track-lathe.js';
import type { CutMessage, EstimateMessage } from '../../vocabulary/messages.js';
import { activeKinds, assessmentOf, processChanged } from './assessment.js';

type Cut = NonNullable<SteeredStep['cut']>;

export function estimateMessage(
  machine: string,
  time: string,
  cut: Cut,
  estimate: Estimate,
  step: SteeredStep,
): EstimateMessage {
  const { feed, operation, comparison, parts } = step;
  const advising = (feed.enabled && !step.pause && !!operation?.control) || feed.percent !== NEUTRAL;
  const assessment = assessmentOf(
    estimate,
    comparison,
    processChanged(
      parts
        ? [...step.causes, ...step.partCauses()].filter(
            (kind) => kind !== 'ra-out-of-interval' || activeKinds(step).includes(kind),
          )
        : activeKinds(step),
      estimate,
    ),
  );
  return {
    type: 'estimate',
    machine,
    time,
    cut: cut.id,
    ...assessment,
    override: advising ? feed.percent : null,
    ...(parts && { pass: parts.place?.pass ?? null, position: parts.place?.position ?? null }),
  };
}

export function cutMessage(
  { id: machine, signal }: MachineSettings,
  cut: Cut,
  summary: CutSummary,
  estimate: Estimate,
  { timeMs, anchor, comparison, causes, lathe, edges, edge, parts, partCauses }: SteeredStep,
): CutMessage {
  const { operation } = estimate;
  const { start, end } = summary;
  const placed = parts?.placed;
  const earlier = partCauses().filter((kind) => kind !== 'ra-out-of-interval');
  const assessment = assessmentOf(estimate, comparison, processChanged([...causes, ...earlier], estimate));
  if (assessment.flags.includes('zero-unconfirmed'))
    Object.assign(assessment, { ra: null, rz: null, chanceOverLimit: null, wear: null });
  const { tool = null, program = null, part = null } = lathe.cnc?.values ?? {};
  return {
    type: 'cut',
    machine,
    time: isoTime(timeMs),
    id: cut.id,
    // By the clock as it is now, so that end minus start is the cut's length even if the clock was set meanwhile.
    start: isoTime(epochMsAt(start, cut.anchor, signal.sampleRate) + anchor.steppedMs - cut.anchor.steppedMs),
    end: isoTime(epochMsAt(end, anchor, signal.sampleRate)),
    ...assessment,
    model: operation?.modelKey ?? null,
    tool,
    program,
    part,
    edge: (edge !== null && edges.get(edge)) || null,
    alarms: [...causes],
    ...(parts && { pass: placed?.record.pass ?? null, partId: placed?.part.id ?? null }),
  };
}
