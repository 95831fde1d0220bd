import type { Forces } from '../../vocabulary/quantities.js';
import type { Slice } from './slices.js';
import type { Stretch } from './timeline.js';

export const STRUCK_SLICES = 6;

/** One account of the run up to the latest slice. */
export interface Guess {
  cost: number;
  stretch: Stretch;
  /** `waiting` is a stop in mid-pass. `astray` is somewhere off the timeline, after leaving it at `stretch`. */
  mode: 'on' | 'waiting' | 'astray';
  /** The seconds in this stretch, at reported overrides of 100%, and the seconds since it stopped or strayed. */
  spent: number;
  stopped: number;
  /** The pace and the force, as multiples of what the signature and the reported overrides give. */
  pace: number;
  gain: number;
  zero: Forces;
  /** Whether the pass before this visit, or before this air, ran to its end. */
  finished: boolean;
  /** For how many slices in a row the air has had a heavy force. From STRUCK_SLICES on, it stays until the next cut. */
  struck: number;
  /** The numbers of the latest slice, and of the slice at which this pass was entered. */
  number: number;
  entered: number;
  slice: Slice;
  cutting: boolean;
  /** The latest earlier guess of this account that was cutting. */
  before: Guess | null;
}

/** Where a guess is in its pass, in seconds. */
export const positionOf = ({ stretch, spent, pace }: Guess): number =>
  stretch.from + Math.min(stretch.seconds, spent * pace);
