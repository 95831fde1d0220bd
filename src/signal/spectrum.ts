import type { SampleBlock, Spectrum } from './types.js';
import { isInterrupted } from './vibration.js';

/** Faster samples are averaged down to this, which still shows any chatter of a lathe. */
const HIGHEST_RATE = 23_000;

/** The vibration of the main and passive forces together, over the latest quarter second at any rate. */
export class SpectrumAnalyser {
  /** How many samples a spectrum covers. */
  readonly span: number;
  private readonly size: number;
  private readonly merged: number;
  private readonly open = { count: 0, main: 0, passive: 0 };
  private readonly main: Float64Array;
  private readonly passive: Float64Array;
  private readonly real: Float64Array;
  private readonly imaginary: Float64Array;
  private readonly cosines: Float64Array;
  private readonly sines: Float64Array;
  private readonly reversed: Uint16Array;
  private next = 0;

  constructor(private readonly sampleRate: number) {
    this.merged = Math.ceil(sampleRate / HIGHEST_RATE);
    const bits = Math.round(Math.log2(sampleRate / this.merged / 4));
    const size = (this.size = 2 ** bits);
    this.span = size * this.merged;
    [this.main, this.passive, this.real, this.imaginary] = Array.from({ length: 4 }, () => new Float64Array(size));
    this.cosines = this.real.map((_, i) => Math.cos((2 * Math.PI * i) / size));
    this.sines = this.real.map((_, i) => Math.sin((2 * Math.PI * i) / size));
    this.reversed = new Uint16Array(size);
    for (let i = 1; i < size; i++) this.reversed[i] = (this.reversed[i >> 1] >> 1) | ((i & 1) << (bits - 1));
  }

  add({ fx, fz }: SampleBlock, from: number, to: number): void {
    const { main, passive, size, merged, open } = this;
    let { next } = this;
    let { count, main: mainSum, passive: passiveSum } = open;
    for (let i = from; i < to; i++) {
      mainSum += fz[i];
      passiveSum += fx[i];
      if (++count < merged) continue;
      main[next] = mainSum;
      passive[next] = passiveSum;
      count = mainSum = passiveSum = 0;
      next = (next + 1) & (size - 1);
    }
    open.count = count;
    open.main = mainSum;
    open.passive = passiveSum;
    this.next = next;
  }

  analyse(): Spectrum {
    const { main, passive, real, imaginary, cosines, reversed, size, next } = this;
    let mainMean = 0;
    let passiveMean = 0;
    for (let i = 0; i < size; i++) {
      mainMean += main[i];
      passiveMean += passive[i];
    }
    mainMean /= size;
    passiveMean /= size;
    // Two real signals share one complex transform; a Hann taper keeps hum out of its neighbours.
    for (let i = 0; i < size; i++) {
      const from = (next + i) & (size - 1);
      real[reversed[i]] = (main[from] - mainMean) * (1 - cosines[i]);
      imaginary[reversed[i]] = (passive[from] - passiveMean) * (1 - cosines[i]);
    }
    this.transform();
    const amplitudes = new Float64Array(size / 2);
    for (let k = 1; k < size / 2; k++) {
      const m = size - k;
      const power = real[k] * real[k] + imaginary[k] * imaginary[k] + real[m] * real[m] + imaginary[m] * imaginary[m];
      amplitudes[k] = Math.sqrt(2 * power) / this.span;
    }
    const samples = main.slice();
    return { binHz: this.sampleRate / this.span, amplitudes, interrupted: () => isInterrupted(samples) };
  }

  /** Radix-2 FFT in place, on input in bit-reversed order. */
  private transform(): void {
    const { real, imaginary, cosines, sines, size } = this;
    for (let half = 1; half < size; half *= 2) {
      const stride = (size / (2 * half)) | 0;
      for (let first = 0; first < half; first++) {
        const cosine = cosines[first * stride];
        const sine = sines[first * stride];
        for (let a = first; a < size; a += 2 * half) {
          const b = a + half;
          const re = real[b] * cosine + imaginary[b] * sine;
          const im = imaginary[b] * cosine - real[b] * sine;
          real[b] = real[a] - re;
          imaginary[b] = imaginary[a] - im;
          real[a] += re;
          imaginary[a] += im;
        }
      }
    }
  }
}
