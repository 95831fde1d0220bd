import type { JudgedStep } from '../alarms/judge.js';
import type { EdgeLife, PartsLeft } from '../../vocabulary/parts.js';
import type { EdgeHistory } from './edge-history.js';
import type { WearReading } from './wear-allowance.js';

/** Replaced at each change, and stored. */
export interface SavedWear {
  /** How many parts the machine has made. */
  parts: number;
  /** Ordered by last use, the most recent last. */
  edges: readonly (EdgeHistory & { program: string | null; edge: string })[];
  readings: readonly WearReading[];
}

/** What is known of the inserts, at one step. */
export interface WearView {
  saved: SavedWear;
  /** The edges of the program that is running, the next one due first. */
  toolLife: EdgeLife[];
}

export interface WearStep extends JudgedStep {
  /** Null without whole parts. */
  wear: WearView | null;
}

/** The forecast of the edge that will be worn first. */
export const fewestPartsLeft = (edges: readonly { partsLeft: PartsLeft | null }[]): PartsLeft | null =>
  edges
    .flatMap(({ partsLeft }) => partsLeft ?? [])
    .sort((a, b) => a.value - b.value)
    .at(0) ?? null;
