import type { LatheState } from '../stream/track-lathe.js';
import type { Slice } from './cut-recorder.js';
import type { RecordedCut } from './example.js';
import type { Interlude } from './lathe-run.js';
import type { OpenPart, PartEvent, PassRecord } from './part-record.js';
import type { Range, TaughtPass } from './signature.js';
import type { SurfaceSpot } from './surfaces.js';

/** Where in its part the tool is. */
export interface Place {
  /** From 1. */
  pass: number;
  position: number;
  /** The range of plausible positions. */
  range: Range;
  /** The pass runs faster or slower than the reported overrides explain. */
  offPace: boolean;
  /** Null while teaching. */
  taught: TaughtPass | null;
}

/** A cut that has ended, and is known to be this pass of this part. */
export interface PlacedCut {
  record: PassRecord;
  part: OpenPart;
}

export interface TrackerContext {
  machine: string;
  program: string | null;
  spots: readonly SurfaceSpot[];
  emit: (event: PartEvent) => void;
}

/** Assigns cuts to the passes of a part. `PartTeacher` does so while teaching, and `PartFollower` afterwards. */
export interface Tracker {
  beginCut(startMs: number, lathe: LatheState, interlude: Interlude, joinedLate: boolean): void;
  addSlice(slice: Slice): void;
  /** `ahead` is how far the tool has gone since the last slice. */
  place(ahead: number): Place | null;
  /** Events that it emits come before this cut's end in the stream. Null when the cut has no known place. */
  endCut(cut: RecordedCut, interlude: Interlude): PlacedCut | null;
  /** Drops the cut that was begun, which turned out not to be part of the program. */
  dropCut(): void;
  /** Called after each cut, and for each window or report outside one. `seconds` is the air time that this adds. */
  inAir(timeMs: number, seconds: number, lathe: LatheState, interlude: Interlude): void;
  /** Ends the part in progress, as it is. */
  closePart(): void;
  /** Drops the part in progress, whose cuts turned out not to be part of the program. */
  forgetPart(): void;
  readonly part: OpenPart | null;
}
