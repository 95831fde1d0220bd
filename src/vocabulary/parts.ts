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
  /** Of Ra, on the drawing. */
  limit?: number | null;
  /** Of the edge that cut it: its wear over this part, and which of its tool's inserts it was, from 1. */
  wear?: number | null;
  insert?: number;
}

export type ForceCourse<Value> = Record<keyof Forces, Value[]>;

/** Where an alarm had its cause: in seconds from the start of the pass, as taught. */
export interface AlarmMark {
  kind: AlarmKind;
  pass: number;
  position: number;
}

/** A part's forces beside the taught ones, in N, at even steps along each pass. */
export interface PartTrace {
  /** `scatter` is the standard deviation of ln Fz among good parts. `seen` is null where nothing was. */
  passes: { seconds: number; scatter: number; taught: ForceCourse<number>; seen: ForceCourse<number | null> }[];
  surfaces: { operation: string; pass: number; from: number; to: number }[];
  alarms: AlarmMark[];
}

/** Of the parts that had a verdict and were then measured: how many, and how many of them were over a limit. */
export interface VerdictRecord {
  verdict: Verdict;
  measured: number;
  overLimit: number;
}

/** One run of a program. */
export interface Part {
  id: string;
  /** Counts the machine's parts, from 1. */
  number?: number;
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
  /** Null while teaching. */
  trace?: PartTrace | null;
}

/** In how many parts `tool-wear` will come, with a 95% interval: 1 is the next part, and 0 that it has come. */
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
  wear: number | null;
  /** Which of its parts raised `tool-wear`; null if it was changed earlier. */
  life: number | null;
  /** Nobody said that it was changed, but the forces fell back and stayed there. */
  assumed: boolean;
}

/** One tool's insert, on the program that is running. */
export interface EdgeLife {
  /** As in the subject of its alarms: `tool 3`, or `tool` without a CNC. */
  edge: string;
  /** An operation whose surface it cuts: a new insert for that one replaces this edge alone. */
  operation: string | null;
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
