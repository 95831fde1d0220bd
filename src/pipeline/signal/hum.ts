import { AXES } from '../../common/forces.js';
import { short } from '../../common/numbers.js';
import { added, advanced, HumLine, leadOf, project, sizeOf, type Phasors } from './hum-line.js';
import type { Hum, SampleBlock } from './types.js';

/** A frame holds whole cycles of every frequency below, so that none leaks into another. */
export const FRAME_SECONDS = 0.1;
/** 50 and 60 Hz, and the harmonics that rectifiers and transformers give. */
export const MAINS_HZ = [50, 60, 100, 120, 150, 180, 250, 300, 350, 360, 420];
/** How far from its nominal frequency a line may be, as a share of it. */
const TOLERANCE = 0.01;
const SMALLEST_N = 3;
const STRONG_N = 25;
/** The least share of a frame's variance that a new hum frequency must have. */
const SMALLEST_SHARE = 0.2;
/** Searching for hum costs more than all other signal processing, so it runs on only 6 frames in 30. */
const SEARCH = { frames: 6, every: 30 };

export const isMains = (hz: number): boolean => MAINS_HZ.some((line) => Math.abs(hz - line) < TOLERANCE * line);

export const isStrong = (hum: Hum | null | undefined): hum is Hum => !!hum && hum.newtons >= STRONG_N;

export const HUM_ADVICE = "is a wiring problem: check the shields, the earthing and the amplifier's supply";

export const humAdvice = (hum: Hum | null): string =>
  `${hum ? `${short(hum.newtons, 2)} N of mains hum at ${hum.hz} Hz` : 'strong mains hum'} ${HUM_ADVICE}`;

/**
 * Whether hum at `hz` can be detected at this rate. An aliased 50 or 60 Hz can, unless it is near 0 or half the rate.
 */
export function showsHum(hz: number, sampleRate: number): boolean {
  const seen = Math.abs(hz - sampleRate * Math.round(hz / sampleRate));
  return sampleRate >= 80 && (seen === hz || hz <= 60) && seen >= 10 && seen <= sampleRate / 2 - 10;
}

/** Learns mains hum from the air, at its real size, and takes it out of the samples. Without hum it changes nothing. */
export class HumCanceller {
  /** The sample at which the open frame ends. */
  frameEnd = 0;
  /** How many lines have been found so far. */
  found = 0;
  private readonly length: number;
  private readonly frequencies: number[];
  private readonly frame: Float64Array[];
  private readonly waves: Float64Array[];
  private filled = 0;
  private frames = 0;
  private wasInAir = true;
  private lines: HumLine[] = [];
  private readonly candidates = new Map<number, { phasors: Phasors; frames: number }>();
  private copy: { of: SampleBlock; block: SampleBlock } | null = null;

  constructor(private readonly sampleRate: number) {
    this.frequencies = MAINS_HZ.filter((hz) => showsHum(hz, sampleRate));
    this.length = Math.max(1, Math.round(FRAME_SECONDS * sampleRate));
    [this.frame, this.waves] = [0, 1].map(() => AXES.map(() => new Float64Array(this.length)));
  }

  /** The strongest line. */
  get hum(): Hum | null {
    if (!this.lines.length) return null;
    const [{ hz, newtons }] = this.lines.toSorted((a, b) => b.newtons - a.newtons);
    return { hz, newtons };
  }

  /** Call at the first sample, and after a break, since the phase is then lost. */
  begin(first: number): void {
    this.frameEnd = first + this.length;
    this.filled = this.frames = 0;
    this.wasInAir = true;
    this.lines = [];
    this.candidates.clear();
  }

  /** Returns a block with the hum subtracted from these samples, which must all lie in the open frame. */
  clean(block: SampleBlock, from: number, to: number): SampleBlock {
    const { frame, waves } = this;
    const humming = this.lines.length > 0;
    if (!humming && !(this.searching && this.wasInAir)) return block;
    if (humming && this.copy?.of !== block)
      this.copy = { of: block, block: { ...block, fx: block.fx.slice(), fy: block.fy.slice(), fz: block.fz.slice() } };
    const cleaned = humming && this.copy ? this.copy.block : block;
    const shift = block.first - (this.frameEnd - this.length);
    AXES.forEach((name, axis) => {
      const [raw, samples, wave, kept] = [block[name], cleaned[name], waves[axis], frame[axis]];
      if (humming) for (let i = from; i < to; i++) samples[i] = raw[i] - wave[i + shift];
      for (let i = from; i < to; i++) kept[i + shift] = samples[i];
    });
    this.filled += to - from;
    return cleaned;
  }

  /** Call when a block is finished, since its owner may reuse it for other samples. */
  release(): void {
    this.copy = null;
  }

  closeFrame(inAir: boolean): void {
    const { length } = this;
    const searching = this.searching && inAir;
    const whole = this.filled === length;
    if (!whole || !searching) this.candidates.clear();
    if (whole && (searching || this.lines.length)) this.learn(inAir, searching);
    this.lines = this.lines.filter(({ newtons }) => newtons >= SMALLEST_N / 2);
    if (this.lines.length) for (const wave of this.waves) wave.fill(0);
    for (const line of this.lines) {
      line.advance(length);
      line.addTo(this.waves);
    }
    // A search that is due waits for air.
    if ((inAir && this.wasInAir) || !this.searching) this.frames++;
    this.wasInAir = inAir;
    this.filled = 0;
    this.frameEnd += length;
  }

  private get searching(): boolean {
    return this.frequencies.length > 0 && this.frames % SEARCH.every < SEARCH.frames;
  }

  private learn(inAir: boolean, searching: boolean): void {
    const { frame, length } = this;
    let variance = 0;
    const means = frame.map((samples) => {
      let [total, squares] = [0, 0];
      for (let i = 0; i < length; i++) {
        total += samples[i];
        squares += samples[i] ** 2;
      }
      variance += squares / length - (total / length) ** 2;
      return total / length;
    });
    for (const line of this.lines) line.correct(project(frame, means, line.step), variance, length, inAir);
    if (!searching || variance < SMALLEST_N ** 2 / 2) return this.candidates.clear();
    for (const hz of this.frequencies)
      if (!this.lines.some((line) => line.hz === hz)) this.consider(hz, means, variance);
  }

  /** Tests one frequency. Hum keeps its amplitude and phase from frame to frame; noise and chatter do not. */
  private consider(hz: number, means: number[], variance: number): void {
    const { candidates, length } = this;
    const step = (2 * Math.PI * hz) / this.sampleRate;
    const phasors = project(this.frame, means, step);
    const size = sizeOf(phasors);
    const before = candidates.get(hz);
    candidates.delete(hz);
    if (size < SMALLEST_N || size ** 2 / 2 < SMALLEST_SHARE * variance) return;
    const due = before ? advanced(before.phasors, step * length) : phasors;
    const lead = leadOf(due, phasors);
    const stable =
      Math.abs(lead) < TOLERANCE * step * length && sizeOf(added(phasors, advanced(due, lead), -1)) < 0.2 * size;
    const frames = before && stable ? before.frames + 1 : 1;
    // In short frames, noise can seem stable for a frame or two.
    if (frames < (length < 20 ? 4 : 2)) return void candidates.set(hz, { phasors, frames });
    // The phase that was measured is that of the frame's middle.
    this.lines.push(new HumLine(hz, advanced(phasors, -lead / 2), step + lead / length));
    this.found++;
    // Search again at once, since this frequency may have hidden a weaker one.
    this.frames = -1;
  }
}
