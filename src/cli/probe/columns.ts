import { short } from '../../common/numbers.js';

const RESTING_MS = 1000;
const SLICE_MS = 200;
const MOVES_IN_NOISES = 5;

export interface ColumnReport {
  name: string;
  now: number;
  /** The mean and the standard deviation of the first second, when nothing should touch the tool. */
  offset: number;
  noise: number;
  /** The farthest that its mean has been from the offset, with its sign; 0 when within the noise. */
  moved: number;
  /** It keeps rising: a counter or a clock. */
  counts: boolean;
}

/** Watches one column of a device: where it rests, how noisy it is, and how it moves when the tool is pushed. */
export class ColumnWatch {
  private now = NaN;
  private readonly rest = { count: 0, mean: 0, squares: 0 };
  private slice = { count: 0, sum: 0, startMs: 0 };
  private farthest = 0;
  private steps = { all: 0, rising: 0, falling: 0 };

  constructor(readonly name: string) {}

  add(value: number, elapsedMs: number): void {
    if (!Number.isFinite(value)) return;
    this.steps.all++;
    if (value > this.now) this.steps.rising++;
    if (value < this.now) this.steps.falling++;
    this.now = value;
    const { rest, slice } = this;
    if (elapsedMs < RESTING_MS) {
      const before = rest.mean;
      rest.mean += (value - before) / ++rest.count;
      rest.squares += (value - before) * (value - rest.mean);
      return;
    }
    if (!slice.count++) slice.startMs = elapsedMs;
    slice.sum += value;
    if (elapsedMs - slice.startMs < SLICE_MS) return;
    const moved = slice.sum / slice.count - rest.mean;
    if (Math.abs(moved) > Math.abs(this.farthest)) this.farthest = moved;
    this.slice = { count: 0, sum: 0, startMs: 0 };
  }

  get report(): ColumnReport {
    const { name, now, rest, farthest, steps } = this;
    const noise = Math.sqrt(rest.squares / Math.max(1, rest.count - 1));
    // A clock that is coarser than the samples stands still between its ticks, and a counter wraps.
    const counts = steps.rising > Math.max(10, 0.08 * steps.all) && steps.falling < 0.02 * steps.rising;
    return {
      name,
      now,
      offset: rest.mean,
      noise,
      moved: !counts && Math.abs(farthest) > MOVES_IN_NOISES * noise ? farthest : 0,
      counts,
    };
  }
}

const movement = ({ moved, counts }: ColumnReport): string =>
  counts ? 'counts up' : moved ? `${moved > 0 ? 'up' : 'down'} by ${short(Math.abs(moved))}` : 'still';

export const liveLine = (columns: ColumnReport[]): string =>
  columns
    .map(({ name, now, offset, noise, counts }) => {
      const away = !counts && Math.abs(now - offset) > MOVES_IN_NOISES * noise && now !== offset;
      return `${name}: ${short(now, 5)}${away ? (now > offset ? ' (up)' : ' (down)') : ''}`;
    })
    .join('   ');

export const columnRows = (columns: ColumnReport[]): string[][] => [
  ['column', 'now', 'offset', 'noise', 'moved'],
  ...columns.map((column) => [
    column.name,
    short(column.now, 5),
    short(column.offset, 4),
    short(column.noise, 2),
    movement(column),
  ]),
];

/** Fz is the column that moved most. Fx and Fy cannot be told apart from a cut alone, so they keep their order. */
export function guessChannels(
  columns: ColumnReport[],
  placeOf: (position: number) => object,
): { channels: object | null; advice: string } {
  const size = (i: number): number => Math.abs(columns[i].moved);
  const usable = [...columns.keys()].filter((i) => !columns[i].counts && Number.isFinite(columns[i].now));
  const moving = usable.filter(size);
  const three = (moving.length >= 3 ? moving : usable).slice(0, 3);
  if (three.length < 3) return { channels: null, advice: 'Three force channels are needed, and there are fewer.' };
  const cut = moving.length >= 3;
  const main = cut ? three.reduce((a, b) => (size(b) > size(a) ? b : a)) : three[2];
  const [fx, fy, fz] = [...three.filter((i) => i !== main), main].map((i) => ({
    ...placeOf(i),
    scale: 1,
    ...(columns[i].moved < 0 && { sign: -1 }),
  }));
  const advice = cut
    ? 'fz is the channel that moved most. fx and fy are a guess: push the tool against the feed direction, and the one that moves is fy.'
    : 'No cut was seen, so the channels are only in their order. Probe again, and push on the tool or take a cut after the first second.';
  return { channels: { fx, fy, fz }, advice: `${advice} Set each scale to the newtons per unit.` };
}
