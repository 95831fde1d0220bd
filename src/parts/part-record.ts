import { groupBy } from '../common/collections.js';
import { sum } from '../common/numbers.js';
import type { Flag } from '../vocabulary/flags.js';
import type { Excursion, PassWear, Rubbing } from './compare.js';
import type { MeasuredSurface, SurfaceSpot } from './surfaces.js';

/** One pass of one part. Stored with the part in progress, so plain data. */
export interface PassRecord {
  /** From 1. */
  pass: number;
  /** The ids of its cuts; more than one after a hold. */
  cuts: string[];
  /** Whether the pass was seen from its start to its end. */
  whole: boolean;
  flags: Flag[];
  tool: string | null;
  surfaces: MeasuredSurface[];
  wear: PassWear | null;
  excursion: Excursion | null;
  rubbing?: Rubbing | null;
}

export interface OpenPart {
  id: string;
  startMs: number;
  endMs: number;
  passes: PassRecord[];
}

export interface EndedPart extends OpenPart {
  program: string | null;
  /** The surfaces that it should have. */
  spots: readonly SurfaceSpot[];
  /** How many passes it should have had; null while teaching. */
  passesDue: number | null;
  /** A pass that was reported missing and never came. */
  missed: MissingPass | null;
  placeLost: boolean;
}

export interface MissingPass {
  pass: number;
  /** How far it got, in seconds; null if it did not come at all. */
  stoppedAt: number | null;
}

export interface EdgeWear {
  tool: string | null;
  factor: number;
  /** The seconds of cutting that `factor` is based on, and the pass in which it was highest. */
  seconds: number;
  worstPass: number;
}

/** What the parts stage adds to the stream. */
export type PartEvent =
  | { type: 'out-of-envelope'; pass: number; excursion: Excursion }
  | ({ type: 'pass-missing' } & MissingPass)
  /** The pass that was missing has come late. */
  | { type: 'pass-found' }
  | { type: 'other-job' }
  /** Teaching has made progress, which must be stored. */
  | { type: 'learned' }
  | { type: 'part-end'; part: EndedPart };

export const partId = (machine: string, startMs: number): string =>
  `${machine}-part-${Math.floor(startMs).toString(36)}`;

/** The numbers of the passes that were not seen whole. */
export const passesLacking = ({ passes, passesDue }: EndedPart): number[] =>
  Array.from({ length: passesDue ?? 0 }, (_, i) => i + 1).filter(
    (number) => !passes.some(({ pass, whole }) => pass === number && whole),
  );

/** The wear of each edge. A pass outside its envelope is left out, since other stock also changes the force ratios. */
export function wearOfEdges(passes: readonly PassRecord[]): EdgeWear[] {
  const measured = passes.flatMap(({ pass, tool, wear, excursion }) =>
    wear && !excursion ? { pass, tool, ...wear } : [],
  );
  return [...groupBy(measured, ({ tool }) => tool)].map(([tool, all]) => {
    const seconds = sum(all.map((one) => one.seconds));
    const factor = Math.exp(sum(all.map((one) => one.seconds * Math.log(one.factor))) / seconds);
    return { tool, factor, seconds, worstPass: all.reduce((a, b) => (b.factor > a.factor ? b : a)).pass };
  });
}
