import type { Acceptance, Deviation } from './acceptance.js';
import type { AlarmKind } from './alarm-kinds.js';
import type { Band, Conditions, Forces, Interval } from './quantities.js';
import type { InsertFinding } from './tools.js';

export const VERDICTS = ['teaching', 'incomplete', 'suspect', 'measure', 'good'] as const;
export type Verdict = (typeof VERDICTS)[number];

/** One surface of one part. `fy` is the feed force and `fx` the passive one, in facing too. */
export interface Surface extends Forces {
  operation: string;
  /** For a stored surface: its job's number, since another job may have a surface of the same name. */
  job?: number;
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
  /** The drawing's limit for Ra. */
  limit?: number | null;
  /** The wear of the edge that cut this surface, over this part. `insert` counts that tool's inserts, from 1. */
  wear?: number | null;
  insert?: number;
}

export type ForceCourse<Value> = Record<keyof Forces, Value[]>;

/** Where in a part an alarm arose. `position` is in seconds from the start of the taught pass. */
export interface AlarmMark {
  kind: AlarmKind;
  pass: number;
  position: number;
}

/** A part's forces beside the taught ones, in N, at even steps along each pass. */
export interface PartTrace {
  /** `scatter` is the standard deviation of ln Fz among good parts. `seen` is null where there is no data. */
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

export interface Judgement {
  verdict: Verdict;
  /** Why the verdict is not `good`, in words. One about a surface begins with its name and a colon. */
  reasons: string[];
}

/** A change of a part's verdict after its end. `cause` says in words what brought it about. */
export interface Revision extends Judgement {
  time: string;
  cause: string;
}

/** One run of a program. Its `verdict` and `reasons` are what is known now. */
export interface Part extends Judgement {
  id: string;
  /** Counts the machine's parts, from 1. */
  number?: number;
  start: string;
  end: string;
  /** As the CNC names it, or else the operator. */
  program: string | null;
  /** The lot that was named when the part began. */
  lot?: string | null;
  /** Present if the lathe was paused during any of it. */
  paused?: true;
  /** What was said when the part ended. */
  firstVerdict: Verdict;
  /** These two are present once a reading has changed what is known of the part. The oldest revision is first. */
  firstReasons?: string[];
  revisions?: Revision[];
  /** Of a part that ended as `suspect`: what is left if its alarms were false, and what its job could take in. */
  ifAccepted?: Judgement & { deviations: readonly Deviation[] };
  accepted?: Acceptance;
  /** The ids of the accepted parts that kept an alarm from this one, and those of them that have been taken back. */
  excusedBy?: readonly string[];
  takenBack?: readonly string[];
  surfaces: Surface[];
  /** The kinds of alarm whose cause was present in this part. */
  alarms: AlarmKind[];
  /** The wear indicator of the most worn edge; 1 is as taught. */
  wear: number | null;
  /** Parts left until `tool-wear`; null without a trend. */
  partsLeft: PartsLeft | null;
  /** Null while teaching. */
  trace?: PartTrace | null;
}

/** Databases up to version 3 stored one verdict, which never changed. */
export const withFirstVerdict = <Stored extends Part>(part: Stored): Stored => ({
  ...part,
  firstVerdict: part.firstVerdict ?? part.verdict,
});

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
  /** The wear indicator on its last part. */
  wear: number | null;
  /** The number of the part that raised `tool-wear`, counted on this insert; null if it was changed before that. */
  life: number | null;
  /** The change was inferred: nobody reported it, but the forces fell back and stayed there. */
  assumed: boolean;
  /** What the operator found on it; absent if nobody said. */
  found?: InsertFinding;
}

/** One tool's insert, on the program that is running. */
export interface EdgeLife {
  /** As in the subject of its alarms: `tool 3`, or `tool` without a CNC. */
  edge: string;
  /** The operations whose surfaces it cuts, and the first of them. */
  surfaces: string[];
  operation: string | null;
  parts: number;
  wear: number | null;
  /** The wear that raises `tool-wear`, and another that the operator's findings speak for. */
  limit: number;
  proposedLimit: number | null;
  partsLeft: PartsLeft | null;
  /** The median life of the latest inserts that were used up. */
  usualParts: number | null;
  /** The forces have fallen back to those of a new edge, and nobody has said that the insert was changed. */
  looksNew: boolean;
  /** Earlier inserts, oldest first. */
  past: PastEdge[];
}

/** Which surfaces a job has: those that name it, none with an Ra limit, or also those of another program. */
export type SurfaceChoice = 'own' | 'none' | { of: string | null };

export interface PartsStatus {
  /**
   * - `teaching`: the signature is not complete.
   * - `waiting`: for the first pass of a part.
   * - `following`: the place in the part is known.
   * - `lost`: the place was known, and is being searched for again.
   * - `other-job`: the cuts have not fitted the signature for some time.
   */
  state: 'teaching' | 'waiting' | 'following' | 'lost' | 'other-job';
  program: string | null;
  /** Good parts so far, and how many are needed. Without a CNC the count stays at 0 until there are enough. */
  taught: number;
  teach: number;
  /** The pass being cut, and the number of passes in a part. */
  pass: number | null;
  passes: number | null;
  firstPassInDoubt: boolean;
  /** The operations that are surfaces of this program. */
  surfaces: string[];
  /** Present while no part of this job can be `good`, because an Ra limit cannot be checked: why, and what to do. */
  unchecked?: string[];
  /** What a person can answer: which `limits` the job has, or a `confirmation` of surfaces that were not found. */
  needs?: ('limits' | 'confirmation')[];
  /** The surfaces that were found in another pass than their `at` names, after teaching again. */
  moved?: { operation: string; pass: number }[];
  /** For each surface that was not found: where confirming would put it, and how that differs from its old stretch. */
  doubts?: { operation: string; words: string }[];
  /** For a job without Ra limits: a known program whose surfaces it also has. */
  offer?: { program: string | null; surfaces: string[] };
  /** Present while changed settings or surfaces wait for the running part to end. */
  changesWaiting?: true;
  /** Present when teaching should have ended and has not: why, and what to do. */
  obstacle?: string;
}

/** What the CNC reported on a stretch while it was taught: mm/rev, m/min, and mm. `z` is from its start to its end. */
export interface Reported {
  feed?: number;
  speed?: number;
  diameter?: number;
  z?: [number, number];
}

export interface PassListing {
  pass: number;
  seconds: number;
  airBefore: number;
  tool: string | null;
  fz: number;
  /** Its steady stretches, in seconds from its start. `finishing` is a guess from their forces and order. */
  stretches: (Forces & Reported & { from: number; to: number; interrupted: boolean; finishing?: boolean })[];
}

export interface PartListing extends PartsStatus {
  /** While teaching, from the parts so far; empty before there is any. */
  listing: PassListing[];
}
