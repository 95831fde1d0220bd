import { rounded } from '../../common/numbers.js';
import { runStateOf } from './lathe-run.js';
import { SLICE_SECONDS, type Slice } from './slices.js';

const COLUMNS = ['fx', 'fy', 'fz', 'scatter', 'threshold', 'calm', 'vibration', 'interrupted'] as const;

/** What changes seldom. It holds from slice `at` to the next note, except for `changes`. */
type Note = Pick<Slice, 'timeMs' | 'lathe' | 'flags' | 'cut' | 'changes'> & { at: number };

/** The slices that have not been divided into parts yet. Stored, so plain data, and in columns to keep it small. */
export type Tape = Record<(typeof COLUMNS)[number], number[]> & { notes: Note[] };

const SLICE_MS = 1000 * SLICE_SECONDS;
/** A CNC that reports faster than this is noted only when its state or a knob changes. */
const SLICES_PER_REPORT = 10;

export function emptyTape(): Tape {
  return { fx: [], fy: [], fz: [], scatter: [], threshold: [], calm: [], vibration: [], interrupted: [], notes: [] };
}

const stateOf = ({ lathe }: Pick<Slice, 'lathe'>): string => {
  const { feedOverride, spindleOverride, tool } = lathe.cnc?.values ?? {};
  return [runStateOf(lathe), feedOverride, spindleOverride, tool, lathe.applied.percent].join();
};

export function record(tape: Tape, slice: Slice): void {
  const at = tape.fz.length;
  for (const column of COLUMNS) tape[column].push(rounded(Number(slice[column]), column === 'vibration' ? 3 : 2));
  const { timeMs, lathe, flags, cut, changes } = slice;
  const note = tape.notes.at(-1);
  const holds =
    note &&
    Math.abs(note.timeMs + (at - note.at) * SLICE_MS - timeMs) < SLICE_MS / 5 &&
    (note.lathe === lathe || (at - note.at < SLICES_PER_REPORT && stateOf(note) === stateOf(slice))) &&
    note.cut === cut &&
    String(note.flags) === String(flags);
  if (!holds || changes.length) tape.notes.push({ at, timeMs, lathe, flags, cut, changes });
}

/** The index of the note that holds for a slice. */
function noteOf({ notes }: Tape, slice: number): number {
  let [low, high] = [0, notes.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    [low, high] = notes[middle].at <= slice ? [middle, high] : [low, middle - 1];
  }
  return low;
}

export function timeAt(tape: Tape, slice: number): number {
  const { at, timeMs } = tape.notes[noteOf(tape, slice)];
  return timeMs + (slice - at) * SLICE_MS;
}

export function sliceOf(tape: Tape, i: number): Slice {
  const { at, timeMs, lathe, flags, cut, changes } = tape.notes[noteOf(tape, i)];
  return {
    fx: tape.fx[i],
    fy: tape.fy[i],
    fz: tape.fz[i],
    timeMs: timeMs + (i - at) * SLICE_MS,
    scatter: tape.scatter[i],
    threshold: tape.threshold[i],
    calm: !!tape.calm[i],
    vibration: tape.vibration[i],
    interrupted: tape.interrupted[i],
    changes: i === at ? changes : [],
    flags,
    temperature: null,
    lathe,
    cut,
  };
}

/** A copy of the slices from `from` up to `to`. */
export function pieceOf(tape: Tape, from: number, to = tape.fz.length): Tape {
  const piece = emptyTape();
  for (let i = Math.max(0, from); i < Math.min(to, tape.fz.length); i++) record(piece, sliceOf(tape, i));
  return piece;
}
