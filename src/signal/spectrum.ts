import type { SampleBlock, Spectrum } from './types.js';

const LARGEST_SIZE = 1024;

/** The vibration of the main and passive forces together, over the latest quarter second or 1,024 samples. */
export class SpectrumAnalyser {
  readonly size: number;
  private readonly main: Float64Array;
  private readonly passive: Float64Array;
  private readonly real: Float64Array;
  private readonly imaginary: Float64Array;
  private readonly cosines: Float64Array;
  private readonly sines: Float64Array;
  private readonly reversed: Uint16Array;
  private next = 0;

  constructor(private readonly sampleRate: number) {
    const bits = Math.min(Math.log2(LARGEST_SIZE), Math.round(Math.log2(sampleRate / 4)));
    const size = (this.size = 2 ** bits);
    [this.main, this.passive, this.real, this.imaginary] = Array.from({ length: 4 }, () => new Float64Array(size));
    this.cosines = this.real.map((_, i) => Math.cos((2 * Math.PI * i) / size));
    this.sines = this.real.map((_, i) => Math.sin((2 * Math.PI * i) / size));
    this.reversed = new Uint16Array(size);
    for (let i = 1; i < size; i++) this.reversed[i] = (this.reversed[i >> 1] >> 1) | ((i & 1) << (bits - 1));
  }

  add({ fx, fz }: SampleBlock, from: number, to: number): void {
    const { main, passive, size } = this;
    let { next } = this;
    for (let i = Math.max(from, to - size); i < to; i++) {
      main[next] = fz[i];
      passive[next] = fx[i];
      next = (next + 1) & (size - 1);
    }
    this.next = next;
  }

  analyse(): Spectrum {
    const { main, passive, real, imaginary, cosines, reversed, size, next } = this;
    let [mainMean, passiveMean] = [0, 0];
    for (let i = 0; i < size; i++) {
      mainMean += main[i] / size;
      passiveMean += passive[i] / size;
    }
    // Two real signals share one complex transform; a Hann taper keeps hum out of its neighbours.
    for (let i = 0; i < size; i++) {
      const from = (next + i) & (size - 1);
      real[reversed[i]] = (main[from] - mainMean) * (1 - cosines[i]);
      imaginary[reversed[i]] = (passive[from] - passiveMean) * (1 - cosines[i]);
    }
    this.transform();
    const amplitudes = new Float64Array(size / 2);
    for (let k = 1; k < size / 2; k++) {
      const power = real[k] ** 2 + imaginary[k] ** 2 + real[size - k] ** 2 + imaginary[size - k] ** 2;
      amplitudes[k] = Math.sqrt(2 * power) / size;
    }
    return { binHz: this.sampleRate / size, amplitudes };
  }

  /** Radix-2 FFT in place, on input in bit-reversed order. */
  private transform(): void {
    const { real, imaginary, cosines, sines, size } = this;
    for (let half = 1; half < size; half *= 2) {
      const stride = size / (2 * half);
      for (let group = 0; group < size; group += 2 * half) {
        for (let a = group, turn = 0; a < group + half; a++, turn += stride) {
          const b = a + half;
          const re = real[b] * cosines[turn] + imaginary[b] * sines[turn];
          const im = imaginary[b] * cosines[turn] - real[b] * sines[turn];
          real[b] = real[a] - re;
          imaginary[b] = imaginary[a] - im;
          real[a] += re;
          imaginary[a] += im;
        }
      }
    }
  }
}
