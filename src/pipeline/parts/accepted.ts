import { extent, sum } from '../../common/numbers.js';
import type { AcceptAction, Deviation } from '../../vocabulary/acceptance.js';
import type { Accepts } from './compare.js';
import { lastingSpikesIn, stepsIn } from './force-steps.js';
import type { PassRecord } from './part-record.js';
import type { PartView } from './part-watch.js';
import type { PlacedSlice } from './path.js';
import type { Signature, TaughtPass } from './signature.js';
import type { SavedJob } from './stored-job.js';

/** How far beyond an accepted part the next may lie. Two bars differ by about a tenth, and two like spikes by more. */
const MARGINS: Record<Deviation['kind'], number> = { heavier: 1.2, lighter: 1 / 1.2, spike: 1.5, vibration: 1.25 };
/** In seconds: how well a place is known. */
const REACH = 0.25;
/** A place that must be widened again and again is drifting, and a band that followed it would hide the cause. */
const MOST_WIDENINGS = 2;
/** A step of the force by this factor is not excused. Smaller ones are noted, since two like parts differ. */
const STEP = 1.3;
const NOTED_STEP = 1.15;

const covers = ({ from, to }: Deviation, position: number): boolean =>
  position >= from - REACH && position <= to + REACH;

const hasStep = (accepted: readonly Deviation[], pass: number, position: number): boolean =>
  accepted.some((one) => one.pass === pass && one.steps?.some((step) => Math.abs(step - position) <= 2 * REACH));

export const keyOfPass = ({ seconds, fz }: TaughtPass): string => `${seconds.toFixed(3)}/${sum(fz).toFixed(1)}`;

export function isAccepted(
  accepted: readonly Deviation[],
  kind: Deviation['kind'],
  { pass, position }: { pass: number; position: number },
  size: number,
): boolean {
  return accepted.some((one) => {
    const here = one.kind === kind && one.pass === pass && covers(one, position);
    return here && (kind === 'lighter' ? size >= one.size * MARGINS[kind] : size <= one.size * MARGINS[kind]);
  });
}

export const isAcceptedHere = (parts: PartView | null, kind: Deviation['kind'], size: number): boolean =>
  !!parts?.place && isAccepted(parts.accepted, kind, parts.place, size);

export const acceptsForce =
  (accepted: readonly Deviation[], pass: number): Accepts =>
  (position, times) =>
    isAccepted(accepted, times > 1 ? 'heavier' : 'lighter', { pass, position }, times);

/**
 * Compares a pass within the accepted band. A lighter cut has larger side forces against its main force, and that share
 * is taken out of the pass's wear. Other stock does not excuse a step that the accepted part did not have.
 */
export function compareAccepting(
  accepted: readonly Deviation[],
  taught: TaughtPass,
  { pass, slices }: { pass: number; slices: readonly PlacedSlice[] },
  compare: (accepts: Accepts) => PassRecord,
): PassRecord {
  const effects: number[] = [];
  let newSteps: number[] | undefined;
  const compared = compare((position, times) => {
    const by = accepted.find((one) => acceptsForce([one], pass)(position, times));
    if (!by) return false;
    newSteps ??= stepsIn(taught, slices, STEP).filter((step) => !hasStep(accepted, pass, step));
    if (newSteps.some((step) => covers(by, step))) return false;
    effects.push(by.seemsWorn ?? 1);
    return true;
  });
  const lastingSpikes = lastingSpikesIn(taught, slices);
  const record = {
    ...compared,
    ...(compared.excursion && { steps: stepsIn(taught, slices, NOTED_STEP) }),
    ...(lastingSpikes.length > 0 && { lastingSpikes }),
    ...(effects.length > 0 && { widened: true }),
  };
  const { wear } = record;
  return wear && effects.length ? { ...record, wear: { ...wear, factor: wear.factor / extent(effects)[0] } } : record;
}

/** Whether a spike that was let pass, since one was accepted there, has left the forces changed. */
export const hasLastingAcceptedSpike = (
  accepted: readonly Deviation[],
  { pass, lastingSpikes = [] }: PassRecord,
): boolean => lastingSpikes.some((position) => isAccepted(accepted, 'spike', { pass, position }, 1));

/** What a band that has accepted these deviations does with one more. */
export function fateOf(accepted: readonly Deviation[], one: Deviation): 'inside' | 'taken' | 'drifting' {
  const { kind, pass, from, to, size, steps = [] } = one;
  const isCovered = [from, (from + to) / 2, to].every((position) =>
    isAccepted(accepted, kind, { pass, position }, size),
  );
  if (isCovered && steps.every((step) => hasStep(accepted, pass, step))) return 'inside';
  const earlier = accepted.filter(
    (other) => other.kind === kind && other.pass === pass && other.from < to + REACH && other.to > from - REACH,
  );
  return earlier.length < MOST_WIDENINGS ? 'taken' : 'drifting';
}

/** The deviations that are of this signature, with the numbers that their passes have now. */
export function placedIn(signature: Signature | null, deviations: readonly Deviation[]): Deviation[] {
  const keys = deviations.length ? (signature?.passes.map(keyOfPass) ?? []) : [];
  return deviations.flatMap((one) => (keys.includes(one.taught) ? { ...one, pass: keys.indexOf(one.taught) + 1 } : []));
}

/** Where a job's band is wider than taught. It is worked out from the parts each time, so any of them can be undone. */
export function acceptedIn({ signature, accepted = [] }: SavedJob): Deviation[] {
  const taken: Deviation[] = [];
  const all = accepted.flatMap(({ deviations }) => deviations);
  for (const one of placedIn(signature, all)) if (fateOf(taken, one) === 'taken') taken.push(one);
  return taken;
}

/** The same job if it is not concerned. */
export function withAccepted(job: SavedJob, { program, part, number, deviations }: AcceptAction): SavedJob {
  if (program !== job.program) return job;
  const others = (job.accepted ?? []).filter((one) => one.part !== part);
  return { ...job, accepted: deviations.length ? [...others, { part, number, deviations }] : others };
}
