import { mean, median, short } from '../../common/numbers.js';
import { project, sizeOf } from '../../pipeline/signal/hum-line.js';
import { FRAME_SECONDS, HUM_ADVICE, MAINS_HZ, showsHum } from '../../pipeline/signal/hum.js';

/** Hum is strong when it is this share of a column's variance. No limit in newtons applies: the scale is unknown. */
const STRONG_SHARE = 0.9;
const FEWEST_FRAMES = 5;
const MOST_FRAMES = 20;

interface ColumnHum {
  column: string;
  hz: number;
  /** In the column's own unit. */
  amplitude: number;
}

/** Finds strong mains hum in a column. Frames are short, so the sample rate need only be roughly right. */
export function humOf(column: string, samples: readonly number[], sampleRate: number): ColumnHum[] {
  const length = Math.max(1, Math.round(FRAME_SECONDS * sampleRate));
  const count = Math.min(MOST_FRAMES, Math.floor(samples.length / length));
  if (count < FEWEST_FRAMES) return [];
  const frames = Array.from({ length: count }, (_, i) => {
    const from = Math.floor((i * samples.length) / count);
    const values = samples.slice(from, from + length);
    const middle = mean(values);
    return { values: Float64Array.from(values), middle, variance: mean(values.map((value) => (value - middle) ** 2)) };
  });
  return MAINS_HZ.filter((hz) => showsHum(hz, sampleRate)).flatMap((hz) => {
    const sizes = frames.map(({ values, middle }) =>
      sizeOf(project([values], [middle], (2 * Math.PI * hz) / sampleRate)),
    );
    const shares = sizes.map((size, i) => (frames[i].variance ? size ** 2 / 2 / frames[i].variance : 0));
    return median(shares) > STRONG_SHARE ? { column, hz, amplitude: median(sizes) } : [];
  });
}

export function humRemarks(found: readonly ColumnHum[]): string[] {
  const sizes = found.map(({ column, amplitude }) => `${short(amplitude, 2)} on ${column}`).join(', ');
  return found.length ? [`Mains hum at ${found[0].hz} Hz is far above the noise (${sizes}). That ${HUM_ADVICE}.`] : [];
}
