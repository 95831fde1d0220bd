import type { PartProgram } from './part-program.js';

/** What is special about one part. Passes count from 1, and `share` is how far along one. */
export interface PartPlan {
  /** The knobs, in percent, from the start of the part or of a place in it. */
  knob?: number;
  spindle?: number;
  knobsFrom?: { pass: number; share: number };
  hold?: { pass: number; share: number; seconds: number };
  resetBefore?: number;
  /** Multiplies the depth of the passes that meet the raw bar. */
  stock?: number;
  wear?: number;
  /** Only this tool is worn, chipped or broken. */
  tool?: number;
  /** The operator starts the program at this tool. */
  startAtTool?: number;
  chip?: { pass: number; share: number };
  /** Nothing cuts from here on. */
  broken?: { pass: number; share: number };
  /** This pass cuts nothing. */
  skip?: number;
  chatter?: { pass: number; hz: number };
  program?: PartProgram;
}

export interface PartTruth {
  plan: PartPlan;
  start: number;
  end: number;
  passes: [start: number, end: number][];
  /** Feed force over main force, by surface. */
  ratios: Record<string, number>;
  chippedAt?: number;
}

/** What the control would report, if asked now. */
export interface ControlState {
  execution: 'READY' | 'ACTIVE' | 'FEED_HOLD' | 'PROGRAM_STOPPED';
  program: string;
  tool: number;
  rpm: number;
  /** mm/rev. */
  feed: number;
  knob: number;
  spindle: number;
}

/** Goes round and round: eight good parts, too much stock, a good one, and an edge that wears out. */
export const shiftPlan = (part: number): PartPlan =>
  part % 16 === 8 ? { stock: 1.9 } : { wear: [0.1, 0.2, 0.3, 0.42, 0.55, 0.8][(part % 16) - 10] ?? 0 };
