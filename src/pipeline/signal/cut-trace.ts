import { distance, minus, perAxis } from '../../common/forces.js';
import { median, sum } from '../../common/numbers.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { CutSummary, RawWindow, Span } from './types.js';

/** Beyond this, neighbours are merged, so that a cut of any length takes bounded memory. */
const MOST_PIECES = 4096;
/** The share left off at each end of a cut when its means are taken. */
const TRIM = 0.1;
/** A piece is an outlier if it is this share of the force away from its neighbours. */
const OUTLIER_SHARE = 0.3;

interface Piece extends Span {
  count: number;
  mean: Forces;
  temperature: number | null;
  steady: boolean;
}

function merged(pieces: Piece[]): Piece {
  const count = sum(pieces.map((piece) => piece.count));
  const average = (valueOf: (piece: Piece) => number): number =>
    sum(pieces.map((piece) => valueOf(piece) * piece.count)) / count;
  const temperature = average((piece) => piece.temperature ?? NaN);
  return {
    start: pieces[0].start,
    end: pieces[pieces.length - 1].end,
    count,
    mean: perAxis((axis) => average((piece) => piece.mean[axis])),
    temperature: Number.isNaN(temperature) ? null : temperature,
    steady: pieces.some((piece) => piece.steady),
  };
}

/**
 * Whether one piece is far from two neighbours that agree. A dip towards zero is a hole in the work, not an outlier.
 */
function isOutlier(pieces: readonly Piece[], i: number, zero: Forces): boolean {
  if (i === 0 || i === pieces.length - 1) return false;
  const [before, own, after] = [pieces[i - 1].mean, pieces[i].mean, pieces[i + 1].mean];
  const [level, away] = [distance(before, zero), Math.min(distance(own, before), distance(own, after))];
  const isHole = distance(own, zero) + away < 1.1 * level;
  return away > OUTLIER_SHARE * level && distance(before, after) < Math.min(away, level) / 3 && !isHole;
}

/** The raw forces of one cut, so that it can be summarised against a zero that is learned later. */
export class CutTrace {
  private pieces: Piece[] = [];
  private waiting: Piece[] = [];
  private windowsPerPiece = 1;
  private readonly samples = { received: 0, lost: 0 };
  private readonly flags = new Set<Flag>();

  add({ start, end, count, lost, lostBefore = 0, mean, temperature, cutFlags = [] }: RawWindow, steady: boolean): void {
    for (const flag of cutFlags) this.flags.add(flag);
    this.samples.lost += lost + (this.samples.received ? lostBefore : 0);
    this.samples.received += count;
    if (this.waiting.push({ start, end, count, mean, temperature, steady }) < this.windowsPerPiece) return;
    this.pieces.push(this.waiting.length === 1 ? this.waiting[0] : merged(this.waiting));
    this.waiting = [];
    if (this.pieces.length < MOST_PIECES) return;
    const all = this.pieces;
    this.pieces = Array.from({ length: MOST_PIECES / 2 }, (_, i) => merged(all.slice(2 * i, 2 * i + 2)));
    this.windowsPerPiece *= 2;
  }

  /** The cut's start and end are at half its force. The means cover the middle 80% between them, without ramps. */
  summarise(zero: Forces, flags: Flag[]): CutSummary {
    const all = [...this.pieces, ...this.waiting];
    const pieces = all.filter((_, i) => !isOutlier(all, i, zero));
    const levels = pieces.map((piece) => distance(piece.mean, zero));
    const steady = pieces.filter((piece) => piece.steady);
    const half = median(steady.length ? levels.filter((_, i) => pieces[i].steady) : levels) / 2;
    const middleOf = ({ start, end }: Span): number => (start + end) / 2;
    const edge = (inside: number, outside: number, fallback: number): number => {
      if (outside < 0 || outside >= pieces.length) return fallback;
      const share = (levels[inside] - half) / (levels[inside] - levels[outside]);
      return middleOf(pieces[inside]) + share * (middleOf(pieces[outside]) - middleOf(pieces[inside]));
    };
    const first = levels.findIndex((level) => level >= half);
    const last = levels.findLastIndex((level) => level >= half);
    const start = edge(first, first - 1, pieces[first].start);
    const end = edge(last, last + 1, pieces[last].end);

    const from = Math.max(start + TRIM * (end - start), steady.at(0)?.start ?? start);
    const to = Math.min(end - TRIM * (end - start), steady.at(-1)?.end ?? end);
    const middle = pieces.filter((piece) => middleOf(piece) >= from && middleOf(piece) <= to);
    const { mean, temperature } = merged(
      middle.length ? middle : steady.length ? steady : pieces.slice(first, last + 1),
    );
    const own: Flag[] = steady.length ? [] : ['no-steady-part'];
    if (pieces.length < all.length) own.push('outliers-dropped');
    if (this.samples.lost > 0.05 * this.samples.received) own.push('samples-lost');
    return { start, end, forces: minus(mean, zero), temperature, flags: [...flags, ...this.flags, ...own] };
  }
}
