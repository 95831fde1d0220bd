import { resultant } from '../../common/forces.js';
import { short, sum } from '../../common/numbers.js';
import { wearOfEdges, type EdgeWear } from '../parts/part-record.js';
import type { PartView } from '../parts/part-watch.js';
import { SLICE_SECONDS } from '../parts/slices.js';
import { toolEdge, type EdgeStep } from '../edges/count-edges.js';
import type { Peak } from '../signal/types.js';
import { strongestPeak } from '../signal/vibration.js';
import { wearOf } from '../signal/wear-indicator.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { usualForces, type Baseline } from './baseline.js';
import type { Sample } from './rubbing.js';

/** The share of an edge's cutting that its wear must rest on. One pass may just have other stock. */
const FOUNDED = { inPart: 0.25, atEnd: 0.2 };

/** The wear of one edge. `seconds` count towards the alarm's delays. */
export interface WearSeen {
  subject: string;
  factor: number;
  seconds: number;
  /** The measurement will go on, so it can raise an alarm but not yet clear one. */
  partial?: boolean;
  words: () => string;
}

/**
 * What the rules compare a step with. It comes from the signature at this place, or from the operation's baseline,
 * which is the signature of one steady stretch. No rule needs to know which. A null value raises no alarm.
 */
export interface Reference {
  /** What an alarm about this stretch is about, and one about the edge that cuts it. */
  stretch: string | null;
  edge: string | null;
  /** The usual forces of this window, on the sensor's axes. */
  usual: Forces | null;
  /** This window's forces beside the usual ones, in pieces of `seconds`; null for a piece that cannot be compared. */
  course: { pieces: readonly (Sample | null)[]; seconds: number };
  /** The usual forces hold for this very place, and not only for the operation as a whole. */
  ofPlace: boolean;
  /** Set when the window has a spectrum: its strongest peak, and the usual peak as a share of the force. */
  vibration: { peak: Peak | null; usualShare: number | null } | null;
  wear: readonly WearSeen[];
}

/** Where only a change counts, any constant forces will do until a baseline is taught. */
const ANY_STEADY_CUT = { fx: 1, fy: 1, fz: 1 };
const NO_WEAR: readonly WearSeen[] = [];

function peakOf({ event, smoothed }: EdgeStep): Peak | null | undefined {
  if (event.type !== 'window' || !event.spectrum) return undefined;
  return strongestPeak(event.spectrum, resultant(event.window.forces), smoothed?.live.rpm);
}

export function baselineReference(step: EdgeStep, baseline: Baseline | null): Reference {
  const { event, operation, smoothed } = step;
  const [subject, usual, peak] = [operation?.id ?? null, baseline && usualForces(baseline), peakOf(step)];
  const measurable =
    event.type === 'window' && smoothed?.live.conditions && !event.window.faults?.some(({ axis }) => axis === 'fz');
  const wear = measurable && wearOf(usual, smoothed.forces);
  const words = (): string => (wear ? `${wear.of} is ${short(wear.factor)} times its taught value` : '');
  return {
    stretch: subject,
    edge: subject,
    usual,
    course:
      event.type === 'window'
        ? {
            pieces: [{ seen: event.window.forces, usual: usual ?? ANY_STEADY_CUT }],
            seconds: event.window.end - event.window.start,
          }
        : { pieces: [], seconds: 0 },
    ofPlace: false,
    vibration: peak !== undefined && smoothed ? { peak, usualShare: baseline?.vibration ?? null } : null,
    wear: wear && subject ? [{ subject, factor: wear.factor, seconds: smoothed.seconds, words }] : NO_WEAR,
  };
}

function wearInPart({ event }: EdgeStep, { placed, job }: PartView): WearSeen[] {
  const partial = event.type !== 'part-end';
  const isFounded = ({ tool, seconds }: EdgeWear): boolean => {
    const taught = job.signature?.passes.filter((pass) => pass.tool === tool).map((pass) => pass.seconds);
    return !!taught && seconds >= FOUNDED[partial ? 'inPart' : 'atEnd'] * sum(taught);
  };
  return wearOfEdges((event.type === 'part-end' ? event.part : placed?.part)?.passes ?? [])
    .filter(isFounded)
    .map(({ tool, factor, worstPass }) => ({
      subject: toolEdge(tool),
      factor,
      seconds: Infinity,
      partial,
      words: () =>
        `Over this part the side forces${tool ? ` of tool ${tool}` : ''} are ${short(factor)} times as taught against the main force, most in pass ${worstPass}`,
    }));
}

export function signatureReference(step: EdgeStep, parts: PartView): Reference {
  const { place } = parts;
  const peak = place?.taught ? peakOf(step) : undefined;
  return {
    stretch: place?.taught ? `pass ${place.pass}` : null,
    edge: step.edge,
    usual: place?.usual ?? null,
    course: { pieces: place?.course ?? [null], seconds: SLICE_SECONDS },
    ofPlace: true,
    vibration: peak === undefined ? null : { peak, usualShare: place?.vibration ?? null },
    wear: parts.placed || step.event.type === 'part-end' ? wearInPart(step, parts) : NO_WEAR,
  };
}
