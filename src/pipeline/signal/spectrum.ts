import FFT from 'fft.js';
import type { SampleBlock, Spectrum } from './types.js';
import { isInterrupted } from './vibration.js';

/** Higher sample rates are averaged down to this one, which still shows any chatter of a lathe. */
const HIGHEST_RATE = 23_000;

/** The combined amplitude spectrum of the three forces, over about the latest quarter second. */
export class SpectrumAnalyser {
  /** How many samples a spectrum covers. */
  readonly span: number;
  private readonly size: number;
  private readonly decimation: number;
  private readonly partialSum = { count: 0, main: 0, passive: 0, feed: 0 };
  private readonly main: Float64Array;
  private readonly passive: Float64Array;
  private readonly feed: Float64Array;
  private readonly hannWindow: Float64Array;
  private readonly fft: FFT;
  /** The FFT's input and output: complex numbers, with real and imaginary parts interleaved. */
  private readonly input: Float64Array;
  private readonly output: Float64Array;
  private readonly feedInput: Float64Array;
  private readonly feedOutput: Float64Array;
  private next = 0;

  constructor(private readonly sampleRate: number) {
    this.decimation = Math.ceil(sampleRate / HIGHEST_RATE);
    const bits = Math.round(Math.log2(sampleRate / this.decimation / 4));
    const size = (this.size = 2 ** bits);
    this.span = size * this.decimation;
    this.main = new Float64Array(size);
    this.passive = new Float64Array(size);
    this.feed = new Float64Array(size);
    this.hannWindow = this.main.map((_, i) => 1 - Math.cos((2 * Math.PI * i) / size));
    this.fft = new FFT(size);
    this.input = new Float64Array(2 * size);
    this.output = new Float64Array(2 * size);
    this.feedInput = new Float64Array(size);
    this.feedOutput = new Float64Array(2 * size);
  }

  add({ fx, fy, fz }: SampleBlock, from: number, to: number): void {
    const { main, passive, feed, size, decimation, partialSum } = this;
    let { next } = this;
    let { count, main: mainSum, passive: passiveSum, feed: feedSum } = partialSum;
    for (let i = from; i < to; i++) {
      mainSum += fz[i];
      passiveSum += fx[i];
      feedSum += fy[i];
      if (++count < decimation) continue;
      main[next] = mainSum;
      passive[next] = passiveSum;
      feed[next] = feedSum;
      count = mainSum = passiveSum = feedSum = 0;
      next = (next + 1) & (size - 1);
    }
    partialSum.count = count;
    partialSum.main = mainSum;
    partialSum.passive = passiveSum;
    partialSum.feed = feedSum;
    this.next = next;
  }

  analyse(): Spectrum {
    const { main, passive, feed, hannWindow, input, output, feedInput, feedOutput, size, next } = this;
    let mainMean = 0;
    let passiveMean = 0;
    let feedMean = 0;
    for (let i = 0; i < size; i++) {
      mainMean += main[i];
      passiveMean += passive[i];
      feedMean += feed[i];
    }
    mainMean /= size;
    passiveMean /= size;
    feedMean /= size;
    // Two real signals share one complex transform; the Hann window keeps hum out of neighbouring bins.
    for (let i = 0; i < size; i++) {
      const from = (next + i) & (size - 1);
      input[2 * i] = (main[from] - mainMean) * hannWindow[i];
      input[2 * i + 1] = (passive[from] - passiveMean) * hannWindow[i];
      feedInput[i] = (feed[from] - feedMean) * hannWindow[i];
    }
    this.fft.transform(output, input);
    this.fft.realTransform(feedOutput, feedInput);
    const amplitudes = new Float64Array(size / 2);
    for (let k = 1; k < size / 2; k++) {
      const bin = 2 * k;
      const mirror = 2 * (size - k);
      const power = output[bin] ** 2 + output[bin + 1] ** 2 + output[mirror] ** 2 + output[mirror + 1] ** 2;
      amplitudes[k] = Math.sqrt(2 * power + 4 * (feedOutput[bin] ** 2 + feedOutput[bin + 1] ** 2)) / this.span;
    }
    const samples = main.slice();
    let known: boolean | undefined;
    const interrupted = (): boolean =>
      (known ??= isInterrupted(mainMean < 0 ? samples.map((force) => -force) : samples));
    return { binHz: this.sampleRate / this.span, amplitudes, interrupted };
  }
}
