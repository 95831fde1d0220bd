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
  partsLeft: { value: number; lower: number; upper: number | null } | null;
}
