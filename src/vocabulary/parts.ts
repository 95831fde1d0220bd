import type { AlarmKind } from './alarm-kinds.js';
import type { Band, Conditions, Forces, Interval } from './quantities.js';

export const VERDICTS = ['teaching', 'incomplete', 'suspect', 'measure', 'good'] as const;
export type Verdict = (typeof VERDICTS)[number];

/** One surface of one part. `fy` is the feed force and `fx` the passive one, in facing too. */
export interface Surface extends Forces {
  operation: string;
  /** The id of the cut that made it. */
  cut: string;
  model: string | null;
  ratio: number | null;
  conditions: Conditions | null;
  ra: Interval | null;
  rz: Interval | null;
  expected: Band | null;
  chanceOverLimit: number | null;
  flags: string[];
}

/** One run of a program. */
export interface Part {
  id: string;
  start: string;
  end: string;
  /** As the CNC names it, or else the operator. */
  program: string | null;
  verdict: Verdict;
  /** Why the verdict is not `good`, in words. */
  reasons: string[];
  surfaces: Surface[];
  /** The kinds of alarm whose cause was present in this part. */
  alarms: AlarmKind[];
  /** Of the most worn edge, as a multiple of what was taught. */
  wear: number | null;
  /** Until `tool-wear`; null without a trend. */
  partsLeft: PartsLeft | null;
}

/** How many more parts will end before the one that raises `tool-wear`, with a 95% interval. */
export interface PartsLeft {
  value: number;
  lower: number;
  upper: number | null;
}

/** An insert that has been changed. */
export interface PastEdge {
  until: string;
  parts: number;
  /** Of its last part. */
  wear: number;
  /** How many parts it made before `tool-wear`; null if it was changed earlier. */
  life: number | null;
}

/** One tool's insert, on the program that is running. */
export interface EdgeLife {
  /** As in the subject of its alarms: `tool 3`, or `tool` without a CNC. */
  edge: string;
  parts: number;
  wear: number | null;
  partsLeft: PartsLeft | null;
  /** The forces have fallen back to those of a new edge, and nobody has said that the insert was changed. */
  looksNew: boolean;
  /** The latest last. */
  past: PastEdge[];
}

export interface PartsStatus {
  /**
   * - `teaching`: the signature is not complete.
   * - `waiting`: for the first pass of a part.
   * - `following`: the place is known.
   * - `lost`: it was, and is looked for again.
   * - `other-job`: the cuts have not fitted the signature for some time.
   */
  state: 'teaching' | 'waiting' | 'following' | 'lost' | 'other-job';
  program: string | null;
  /** Good parts so far, and how many are needed. Without a CNC the count stays at 0 until there are enough. */
  taught: number;
  teach: number;
  /** The one that is being cut, and how many a part has. */
  pass: number | null;
  passes: number | null;
  firstPassInDoubt: boolean;
  /** The operations that are surfaces of this program. */
  surfaces: string[];
}

export interface PassListing {
  pass: number;
  seconds: number;
  airBefore: number;
  tool: string | null;
  fz: number;
  /** Its steady stretches, in seconds from its start. */
  stretches: (Forces & { from: number; to: number; interrupted: boolean })[];
}

export interface PartListing extends PartsStatus {
  /** While teaching, from the parts so far; empty before there is any. */
  listing: PassListing[];
}
