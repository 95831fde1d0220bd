import { sum } from '../../common/numbers.js';

/** A sine on each axis: the sizes of its cosine and of its sine, in N, at the start of a frame. */
export type Phasors = [cos: number, sin: number][];

/** If the error at this frequency is over this share of a frame's remaining variance, the hum itself has changed. */
const PURE = 0.5;
const QUICK_GAIN = 0.9;
const SLOW_GAIN = 0.3;
/** Otherwise the error may come from an entry or a knock, so a correction is capped at this share of the amplitude. */
const LARGEST_SLOW_STEP = 0.1;
const LARGEST_GROWTH_IN_CUT = 1.1;

export const sizeOf = (phasors: Phasors): number => Math.hypot(...phasors.flat());

const scaled = (phasors: Phasors, by: number): Phasors => phasors.map(([cos, sin]) => [by * cos, by * sin]);

export const added = (a: Phasors, b: Phasors, share: number): Phasors =>
  a.map(([cos, sin], axis) => [cos + share * b[axis][0], sin + share * b[axis][1]]);

/** The same sines, this many radians later. */
export function advanced(phasors: Phasors, angle: number): Phasors {
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  return phasors.map(([cos, sin]) => [cos * c + sin * s, sin * c - cos * s]);
}

/** By how many radians `b` is ahead of `a`. */
export const leadOf = (a: Phasors, b: Phasors): number =>
  Math.atan2(
    sum(a.map(([cos, sin], axis) => sin * b[axis][0] - cos * b[axis][1])),
    sum(a.map(([cos, sin], axis) => cos * b[axis][0] + sin * b[axis][1])),
  );

/** Each axis's phasor at a frequency of `step` radians a sample (one DFT bin), after subtracting its mean. */
export function project(frame: readonly Float64Array[], means: readonly number[], step: number): Phasors {
  const [c, s] = [Math.cos(step), Math.sin(step)];
  return frame.map((samples, axis) => {
    const mean = means[axis];
    let [cos, sin, onCos, onSin] = [1, 0, 0, 0];
    for (let i = 0; i < samples.length; i++) {
      onCos += (samples[i] - mean) * cos;
      onSin += (samples[i] - mean) * sin;
      const turned = cos * c - sin * s;
      sin = sin * c + cos * s;
      cos = turned;
    }
    return [(2 * onCos) / samples.length, (2 * onSin) / samples.length];
  });
}

/** Tracks the amplitude, phase and frequency of one mains harmonic from frame to frame. */
export class HumLine {
  private sizeInAir: number;

  constructor(
    readonly hz: number,
    private phasors: Phasors,
    /** Radians a sample. The mains wanders, and so does the device's clock. */
    public step: number,
  ) {
    this.sizeInAir = sizeOf(phasors);
  }

  /** The amplitude on the axis where it is largest. */
  get newtons(): number {
    return Math.max(...this.phasors.map((phasor) => Math.hypot(...phasor)));
  }

  /**
   * Updates the estimate. `error` is the residual at this frequency in a frame, and `variance` the whole residual's.
   */
  correct(error: Phasors, variance: number, length: number, inAir: boolean): void {
    const [size, missed] = [sizeOf(this.phasors), sizeOf(error)];
    const pure = missed ** 2 / 2 > PURE * variance;
    const gain = pure ? QUICK_GAIN : SLOW_GAIN * Math.min(1, (LARGEST_SLOW_STEP * size) / missed);
    let next = added(this.phasors, error, gain);
    // A jump of the phase, as after samples that were lost unnoticed, is no change of frequency.
    const lead = leadOf(this.phasors, next);
    if (Math.abs(lead) < 0.15) this.step += ((pure ? 0.5 : 0.25) * lead) / length;
    // In a cut the amplitude may hardly grow, or chatter at a mains frequency would be cancelled too.
    if (inAir) this.sizeInAir = sizeOf(next);
    else next = scaled(next, Math.min(1, (LARGEST_GROWTH_IN_CUT * this.sizeInAir) / sizeOf(next)));
    this.phasors = next;
  }

  advance(samples: number): void {
    this.phasors = advanced(this.phasors, this.step * samples);
  }

  addTo(waves: readonly Float64Array[]): void {
    const [c, s] = [Math.cos(this.step), Math.sin(this.step)];
    waves.forEach((wave, axis) => {
      let [cos, sin] = this.phasors[axis];
      for (let i = 0; i < wave.length; i++) {
        wave[i] += cos;
        const turned = cos * c + sin * s;
        sin = sin * c - cos * s;
        cos = turned;
      }
    });
  }
}
