import { groupBy } from '../../common/collections.js';
import { sum } from '../../common/numbers.js';
import type { Flag } from '../../vocabulary/flags.js';
import { overlapsPause, type Pauses } from '../stream/pause-watch.js';
import type { MeasuredSurface, SurfaceSpot } from './surfaces.js';

/** A stretch of a pass whose main force was far from what was taught. */
export interface Excursion {
  /** The force as a multiple of the taught one. */
  times: number;
  position: number;
  force: number;
  /** The first and the last position at which the force was at least half as far off. */
  span?: [number, number];
}

/** One pass of one part. Stored with the part in progress, so plain data. */
export interface PassRecord {
  /** From 1. */
  pass: number;
  /** The ids of its cuts; more than one after a hold. */
  cuts: string[];
  /** Whether the pass was seen from its start to its end. */
  whole: boolean;
  /** How far it got, and how fast it ran relative to the reported overrides. */
  reached?: number;
  rate?: number;
  flags: Flag[];
  tool: string | null;
  surfaces: MeasuredSurface[];
  /** `seconds` is how much of the pass could be compared. */
  wear: { factor: number; seconds: number } | null;
  excursion: Excursion | null;
  /** Its force pointed another way than taught. */
  turned?: boolean;
  /** It is inside its envelope only because such a part was accepted. */
  widened?: boolean;
  /** The positions of the force's steps, if it has an excursion, and of spikes that left the forces changed. */
  steps?: number[];
  lastingSpikes?: number[];
}

export interface OpenPart {
  id: string;
  startMs: number;
  /** When the CNC reported the start of its run, if it did. */
  runStartMs?: number | null;
  endMs: number;
  passes: PassRecord[];
  /** The lathe cut something that was not taught: during the part, or in the same run after its last pass. */
  strayed?: boolean;
  overran?: boolean;
  /** The pass before which the tool met something in air. */
  struck?: number;
}

export interface EndedPart extends OpenPart {
  program: string | null;
  /** The surfaces that it should have. */
  spots: readonly SurfaceSpot[];
  /** What was asked of it and could not be checked, in words. */
  unchecked: readonly string[];
  /** Samples were lost that a coarse clock cannot place, and they may have been this part's. */
  lostSamples?: boolean;
  /** For a teaching part: how it differs from others that agree. */
  unlike?: string | null;
  /** How many passes it should have had; null while teaching. */
  passesDue: number | null;
  /** The numbers of those that only skim, and so need not have come. */
  skimming: readonly number[];
  /** A pass that was reported missing and never came. */
  missed: MissingPass | null;
  /** Until when alarms count for it. */
  untilMs: number;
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
  /** A spike at an accepted place has left the forces changed. */
  | { type: 'spike-lasted'; pass: number }
  | { type: 'other-job' }
  | { type: 'part-end'; part: EndedPart };

export const partId = (machine: string, startMs: number): string =>
  `${machine}-part-${Math.floor(startMs).toString(36)}`;

/** The flags hold even if the clock was set meanwhile, and the times show a pause that fell between two passes. */
export const wasPaused = ({ passes, startMs, runStartMs, endMs }: OpenPart, pauses: Pauses): boolean =>
  passes.some(({ flags }) => flags.includes('paused')) ||
  overlapsPause(pauses, Math.min(startMs, runStartMs ?? Infinity), endMs);

/** The numbers of the passes that were not seen whole. */
export const passesLacking = ({ passes, passesDue, skimming = [] }: EndedPart): number[] =>
  Array.from({ length: passesDue ?? 0 }, (_, i) => i + 1).filter(
    (number) => !skimming.includes(number) && !passes.some(({ pass, whole }) => pass === number && whole),
  );

/** Without a CNC any pass may be another tool's, so passes are pooled only until they have this many seconds. */
const ENOUGH_SECONDS = 1;
/** Passes that are this far above the mean of their tool show an edge that has failed since the others. */
const FAILED = 1.25;

function pooled(all: (Omit<EdgeWear, 'worstPass'> & { pass: number })[]): EdgeWear {
  const seconds = sum(all.map((one) => one.seconds));
  const factor = Math.exp(sum(all.map((one) => one.seconds * Math.log(one.factor))) / seconds);
  return { tool: all[0].tool, factor, seconds, worstPass: all.reduce((a, b) => (b.factor > a.factor ? b : a)).pass };
}

/** The wear of each edge. A pass outside its envelope is left out, since other stock also changes the force ratios. */
function wearOver(passes: readonly PassRecord[]): EdgeWear[] {
  const measured = passes.flatMap(({ pass, tool, wear, excursion }) =>
    wear && !excursion ? { pass, tool, ...wear } : [],
  );
  return [...groupBy(measured, ({ tool }) => tool)].map(([tool, all]) => {
    const whole = pooled(all);
    const pools: (typeof all)[] = [[]];
    for (const one of all) {
      const pool = pools[pools.length - 1];
      pool.push(one);
      if (sum(pool.map(({ seconds }) => seconds)) >= ENOUGH_SECONDS) pools.push([]);
    }
    const worst = pools
      .slice(0, -1)
      .map(pooled)
      .reduce((a, b) => (b.factor > a.factor ? b : a), whole);
    return tool !== null && worst.factor < FAILED * whole.factor ? whole : { ...worst, seconds: whole.seconds };
  });
}

/** Accepted stock may hide wear, so its passes can raise the wear of an edge, and never lower it. */
export function wearOfEdges(passes: readonly PassRecord[]): EdgeWear[] {
  const plain = passes.some(({ widened }) => widened) ? wearOver(passes.filter(({ widened }) => !widened)) : [];
  return wearOver(passes).map((edge) => {
    const higher = plain.find(({ tool, factor }) => tool === edge.tool && factor > edge.factor);
    return higher ? { ...higher, seconds: edge.seconds } : edge;
  });
}
