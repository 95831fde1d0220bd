import { median, short } from '../../common/numbers.js';
import { restingSlices, type Slice } from './rest.js';

const SLICE_MS = 200;
const SAMPLES_KEPT = 200_000;
const MOVES_IN_NOISES = 5;

export interface ColumnReport {
  name: string;
  now: number;
  /** Its mean and standard deviation while nothing touched the tool. */
  offset: number;
  noise: number;
  /** The largest signed distance of a slice's mean from the offset; 0 when within the noise. */
  moved: number;
  /** Whether the column keeps rising, as a counter or a clock does. */
  counts: boolean;
}

/** Watches one column of a device, in slices of time. */
export class ColumnWatch {
  now = NaN;
  readonly slices: Slice[] = [];
  /** The first samples, kept for hum detection. */
  readonly samples: number[] = [];
  private readonly steps = { all: 0, rising: 0, falling: 0 };

  constructor(readonly name: string) {}

  add(value: number, elapsedMs: number): void {
    if (!Number.isFinite(value)) return;
    const step = this.steps.all++ ? value - this.now : 0;
    if (step > 0) this.steps.rising++;
    if (step < 0) this.steps.falling++;
    this.now = value;
    if (this.samples.length < SAMPLES_KEPT) this.samples.push(value);
    const slice = (this.slices[Math.floor(elapsedMs / SLICE_MS)] ??= { count: 0, mean: 0, variance: 0 });
    slice.mean += (value - slice.mean) / ++slice.count;
    // The variance comes from successive differences, so that a slow push on the tool does not count as noise.
    slice.variance += (step ** 2 / 2 - slice.variance) / slice.count;
  }

  /** Whether the column is a counter or a clock. Allows for a coarse clock that repeats values, and for wrapping. */
  get counts(): boolean {
    const { all, rising, falling } = this.steps;
    return rising > Math.max(10, 0.08 * all) && falling < 0.02 * rising;
  }
}

/** Where each column rests, how noisy it is there, and how it has moved. */
export function reportsOf(columns: ColumnWatch[]): ColumnReport[] {
  const measuring = columns.filter(({ counts, slices }) => !counts && slices.length);
  const resting = restingSlices(measuring.map(({ slices }) => slices));
  return columns.map(({ name, now, slices, counts }) => {
    const rest = resting.flatMap((i) => slices[i] ?? []);
    const offset = median(rest.map(({ mean }) => mean));
    const noise = Math.sqrt(median(rest.map(({ variance }) => variance)));
    const farthest = slices.reduce(
      (far, { mean }) => (Math.abs(mean - offset) > Math.abs(far) ? mean - offset : far),
      0,
    );
    const moved = !counts && Math.abs(farthest) > MOVES_IN_NOISES * noise ? farthest : 0;
    return { name, now, offset, noise, moved, counts };
  });
}

const movement = ({ moved, counts }: ColumnReport): string =>
  counts ? 'counts up' : moved ? `${moved > 0 ? 'up' : 'down'} by ${short(Math.abs(moved))}` : 'still';

export const liveLine = (columns: ColumnReport[]): string =>
  columns
    .filter(({ now }) => !Number.isNaN(now))
    .map(({ name, now, offset, noise, counts }) => {
      const away = !counts && Math.abs(now - offset) > MOVES_IN_NOISES * noise && now !== offset;
      return `${name}: ${short(now, 5)}${away ? (now > offset ? ' (up)' : ' (down)') : ''}`;
    })
    .join('   ');

export const columnRows = (columns: ColumnReport[]): string[][] => [
  ['column', 'now', 'offset', 'noise', 'moved'],
  ...columns
    .filter(({ now }) => !Number.isNaN(now))
    .map((column) => [
      column.name,
      short(column.now, 5),
      short(column.offset, 4),
      short(column.noise, 2),
      movement(column),
    ]),
];

/**
 * Fz is the column that moved most. Fx and Fy cannot be told apart from a cut alone, so they keep their order.
 * `named` are the columns that the device itself calls Fx, Fy and Fz.
 */
export function guessChannels(
  columns: ColumnReport[],
  placeOf: (position: number) => object,
  named?: number[],
): { channels: object | null; advice: string; cut: boolean } {
  const size = (i: number): number => Math.abs(columns[i].moved);
  const usable = [...columns.keys()].filter((i) => !columns[i].counts && Number.isFinite(columns[i].now));
  const moving = usable.filter(size);
  // Rank by movement relative to noise, which is lower for a temperature than for a force.
  const clarity = (i: number): number => size(i) / (columns[i].noise || size(i) / 10);
  const clearest = [...moving].sort((a, b) => clarity(b) - clarity(a)).slice(0, 3);
  const three = (moving.length >= 3 ? moving.filter((i) => clearest.includes(i)) : usable).slice(0, 3);
  if (three.length < 3)
    return { channels: null, cut: false, advice: 'Three force channels are needed, and there are fewer.' };
  const cut = moving.length >= 3;
  const main = cut ? three.reduce((a, b) => (size(b) > size(a) ? b : a)) : three[2];
  const [fx, fy, fz] = (named ?? [...three.filter((i) => i !== main), main]).map((i) => ({
    ...placeOf(i),
    scale: 1,
    ...(columns[i].moved < 0 && { sign: -1 }),
  }));
  const byLabels = `The channels follow the device's labels${cut && main !== named?.[2] ? `, but ${columns[main].name} moved most, which in a cut is fz` : ''}: fz must be the main force, and fy the feed force.`;
  const byMovement = cut
    ? 'fz is the channel that moved most. fx and fy are a guess: push the tool against the feed direction, and the one that moves is fy.'
    : 'No cut was seen, so the channels are only in their order. Probe again, with some air and some cutting or pushing on the tool.';
  return {
    channels: { fx, fy, fz },
    cut,
    advice: `${named ? byLabels : byMovement} Set each scale to the newtons per unit.`,
  };
}
