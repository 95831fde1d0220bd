import { pushRecent } from '../../common/collections.js';
import { extent } from '../../common/numbers.js';
import type { Deviation } from '../../vocabulary/acceptance.js';
import { excessOf } from '../alarms/rules/chatter.js';
import { isAccepted, keyOfPass } from '../parts/accepted.js';
import { wearOfEdges, type EndedPart, type PassRecord } from '../parts/part-record.js';
import type { PartView } from '../parts/part-watch.js';
import type { Signature } from '../parts/signature.js';
import { stage, type Stage } from '../stream/stage.js';
import type { TracedStep } from './trace-part.js';

/** From this wear on, the edge may be why a part differs, and no band may get used to that. */
const WORN = 1.2;
/** A vibration of more than this many times the alarm's limit is chatter, whatever the part looked like. */
const LIGHT_VIBRATION = 2;
const MOST_SEEN = 1000;
const NONE = { deviations: [], excusedBy: [] };

export interface DeviationStep extends TracedStep {
  /** At the end of a part: what its job can take in, if someone says that the part was fine. */
  deviations: readonly Deviation[];
  /** At the end of a part: the accepted parts whose places it needed. */
  excusedBy: readonly string[];
}

/** One moment over the limit. A `lasting` change of the force is no spike, and shows a damaged edge. */
interface Seen {
  cut: string;
  kind: 'spike' | 'vibration' | 'lasting';
  position: number;
  size: number;
}

type Stretch = Omit<Deviation, 'pass' | 'taught'>;

function seenIn({ event, cut, parts, sudden, reference, operation }: TracedStep): Seen[] {
  const position = parts?.place?.position;
  if (!cut || position === undefined) return [];
  const at = { cut: cut.id, position };
  const size = event.type === 'window' && !event.window.chatter && !operation ? excessOf(reference.vibration) : 0;
  if (size > 1) return [{ ...at, kind: 'vibration', size }];
  return sudden.flatMap(({ symptom, strength }) =>
    strength >= 1 ? { ...at, kind: symptom === 'spike' ? symptom : 'lasting', size: strength } : [],
  );
}

function stretchesOf(
  { cuts, excursion, steps, lastingSpikes }: PassRecord,
  seen: readonly Seen[],
  causes: readonly string[],
): Stretch[] {
  const of = (kind: Seen['kind']): Seen[] => seen.filter((one) => one.kind === kind && cuts.includes(one.cut));
  if (of('lasting').length || lastingSpikes) return [];
  const stretches = of('spike').map(({ position, size }): Stretch => ({
    kind: 'spike',
    from: position,
    to: position,
    size,
  }));
  const shaking = causes.includes('chatter') ? of('vibration') : [];
  if (shaking.length && shaking.every(({ size }) => size <= LIGHT_VIBRATION)) {
    const [from, to] = extent(shaking.map(({ position }) => position));
    stretches.push({ kind: 'vibration', from, to, size: extent(shaking.map(({ size }) => size))[1] });
  }
  // A part in progress that database 4 stored has no span.
  const { times = 1, span } = excursion ?? {};
  if (span && times > 0)
    stretches.push({ kind: times > 1 ? 'heavier' : 'lighter', from: span[0], to: span[1], size: times, steps });
  return stretches;
}

function deviationsOf(
  part: EndedPart,
  signature: Signature,
  seen: readonly Seen[],
  causes: readonly string[],
): Deviation[] {
  const edges = wearOfEdges(part.passes);
  return part.passes.flatMap((record) => {
    const { pass, tool, wear, excursion } = record;
    const edge = edges.find((one) => one.tool === tool);
    const own = wear?.factor ?? 1;
    const isLighter = (excursion?.times ?? 1) < 1;
    // Other stock changes the ratios of the forces too, so the edge's other passes speak for it. Without a CNC they may
    // be another tool's, and then only a lighter cut, which wear never gives, is sure to be the stock.
    const isStock = !!edge && (isLighter || (!!excursion && tool !== null));
    const taught = signature.passes.at(pass - 1);
    if (!taught || Math.max(edge?.factor ?? 1, isStock ? 1 : own) > WORN) return [];
    const effect = edge && wear ? own / edge.factor : 1;
    return stretchesOf(record, seen, causes).map((one) => ({
      ...one,
      pass,
      taught: keyOfPass(taught),
      ...(one.kind === 'lighter' && { seemsWorn: Math.max(1, effect) }),
    }));
  });
}

function excusersOf({ passes }: EndedPart, { accepted, job }: PartView, seen: readonly Seen[]): string[] {
  const used = accepted.filter((one) =>
    passes.some(({ pass, cuts, widened }) =>
      one.kind === 'heavier' || one.kind === 'lighter'
        ? pass === one.pass && widened
        : seen.some(
            ({ cut, kind, position, size }) =>
              cuts.includes(cut) && kind === one.kind && isAccepted([one], kind, { pass, position }, size),
          ),
    ),
  );
  const isUsed = ({ taught, size }: Deviation): boolean =>
    used.some((one) => one.taught === taught && one.size === size);
  return (job.accepted ?? []).flatMap(({ part, deviations }) => (deviations.some(isUsed) ? part : []));
}

/** Adds where a part left its band with a sound edge. */
export const noteDeviations = (): Stage<TracedStep, DeviationStep> =>
  stage(() => {
    const seen: Seen[] = [];
    return (step: TracedStep) => {
      const { event, parts } = step;
      const signature = parts?.job.signature;
      if (!signature || (event.type === 'ticks' && !step.sudden.length)) return NONE;
      if (event.type === 'part-end')
        return {
          deviations: deviationsOf(event.part, signature, seen, step.partCauses()),
          excusedBy: excusersOf(event.part, parts, seen),
        };
      if (event.type === 'ticks' || event.type === 'window')
        for (const one of seenIn(step)) pushRecent(seen, one, MOST_SEEN);
      return NONE;
    };
  });
