import { meanForces, NO_FORCE, resultant } from '../../common/forces.js';
import { Accumulator } from './accumulator.js';
import { CutDetector } from './cut-detector.js';
import { OverloadFinder } from './overload-finder.js';
import { HumCanceller } from './hum.js';
import { WindowDoubts } from './window-doubts.js';
import { SpectrumAnalyser } from './spectrum.js';
import type { TrustedZero, SampleBlock, SignalEvent, SignalSettings, Span, Spectrum, Tick } from './types.js';

const TICK_SECONDS = 0.005;
const SPECTRUM_EVERY_SECONDS = 0.3;
/** A longer hole in the samples is a break in the signal, not a few lost samples. */
const BREAK_SECONDS = 0.5;
/** A loss that is shorter, or is placed more closely, is left where it shows. */
const UNPLACED_SECONDS = 0.05;

/** Blocks of samples in, signal events out, in sample order and the same however the samples were split into blocks. */
export class SignalChain {
  private readonly detector: CutDetector;
  private readonly analyser: SpectrumAnalyser | null;
  private readonly canceller: HumCanceller;
  private readonly doubts: WindowDoubts;
  private readonly tickLength: number;
  private readonly windowLength: number;
  private sums = new Accumulator();
  private windowTicks: Tick[] = [];
  private ticksSent = 0;
  private events: SignalEvent[] = [];
  /** Sample numbers: the next one expected, and where the open tick and window end. */
  private next: number | null = null;
  private tickEnd = 0;
  private windowEnd = 0;
  readonly overloads: OverloadFinder;
  private cuttingSamples = 0;
  /** The samples of the windows that were lost whole since the last one that had any. */
  private lostWhole = 0;
  private lossLag = 0;
  private unplaced: Span | null = null;

  constructor(
    private readonly settings: SignalSettings,
    withSpectrum: boolean,
    forceLimits: readonly number[] = [],
  ) {
    const { sampleRate, windowMs } = settings;
    this.windowLength = Math.max(1, Math.round((sampleRate * windowMs) / 1000));
    this.tickLength = Math.max(1, Math.round(sampleRate * TICK_SECONDS));
    const realWindowMs = (1000 * this.windowLength) / sampleRate;
    this.detector = new CutDetector({ ...settings, windowMs: realWindowMs }, (event) => this.events.push(event));
    this.overloads = new OverloadFinder(forceLimits, sampleRate, (event) => {
      this.sendTicks();
      this.events.push(event);
    });
    this.analyser = withSpectrum ? new SpectrumAnalyser(sampleRate) : null;
    this.canceller = new HumCanceller(sampleRate);
    this.doubts = new WindowDoubts(settings, this.detector, this.canceller, this.analyser);
  }

  get trustedZero(): TrustedZero | null {
    return this.detector.trusted;
  }

  /** Restores a stored zero, before the first block. `end` is when that zero was last seen, in this stream's time. */
  resume(zero: TrustedZero, end: number): void {
    this.detector.resume(zero, end);
  }

  push(block: SampleBlock): SignalEvent[] {
    const { first } = block;
    this.noteLoss(block);
    const longestHole = Math.max(3, BREAK_SECONDS * this.settings.sampleRate);
    if (this.next !== null && (first - this.next > longestHole || first < this.next)) this.breakOff();
    const { canceller } = this;
    if (this.next === null) {
      this.openWindow(first);
      canceller.begin(first);
    } else if (first > this.next) this.cuttingSamples = -this.windowLength;
    while (canceller.frameEnd <= first) canceller.closeFrame(false);
    while (this.tickEnd <= first) this.closeTick();

    const { length } = block.fz;
    for (let from = 0; from < length;) {
      const to = Math.min(length, this.tickEnd - first, canceller.frameEnd - first);
      this.doubts.sensor.add(block, from, to);
      const cleaned = canceller.clean(block, from, to);
      this.sums.add(cleaned, from, to);
      this.analyser?.add(cleaned, from, to);
      this.overloads.scan(cleaned, from, to, this.detector, this.sums);
      if (first + to === this.tickEnd) this.closeTick();
      if (first + to === canceller.frameEnd) canceller.closeFrame(this.detector.risenAt === null);
      from = to;
    }
    canceller.release();
    this.next = first + length;
    return this.take();
  }

  /** The signal has stopped: a cut in progress ends here, flagged. */
  interrupt(): SignalEvent[] {
    this.breakOff();
    return this.take();
  }

  private noteLoss({ first, lossLag = 0 }: SampleBlock): void {
    const { sampleRate } = this.settings;
    this.lossLag = lossLag / sampleRate > UNPLACED_SECONDS ? lossLag / sampleRate : 0;
    if (!this.lossLag || this.next === null || (first - this.next) / sampleRate < UNPLACED_SECONDS) return;
    this.unplaced = { start: this.unplaced?.start ?? (this.next - lossLag) / sampleRate, end: first / sampleRate };
  }

  private take(): SignalEvent[] {
    this.sendTicks();
    const { events } = this;
    this.events = [];
    return events;
  }

  private sendTicks(): void {
    if (this.ticksSent < this.windowTicks.length && this.detector.zero) {
      this.events.push({ type: 'ticks', ticks: this.windowTicks.slice(this.ticksSent) });
    }
    this.ticksSent = this.windowTicks.length;
  }

  private breakOff(): void {
    this.detector.interrupt();
    this.doubts.interrupt();
    this.next = null;
    this.cuttingSamples = 0;
  }

  private openWindow(start: number): void {
    this.sums = new Accumulator();
    this.windowTicks = [];
    this.ticksSent = 0;
    this.overloads.nextWindow();
    this.windowEnd = start + this.windowLength;
    this.tickEnd = Math.min(this.windowEnd, start + this.tickLength);
  }

  private closeTick(): void {
    const tick = this.sums.takeTick(this.tickEnd / this.settings.sampleRate, this.detector.zero ?? NO_FORCE);
    if (tick) this.windowTicks.push(tick);
    if (this.tickEnd < this.windowEnd) this.tickEnd = Math.min(this.windowEnd, this.tickEnd + this.tickLength);
    else {
      if (this.sums.count) this.closeWindow();
      else this.lostWhole += this.windowLength;
      this.openWindow(this.windowEnd);
    }
  }

  private closeWindow(): void {
    this.sendTicks();
    const { sampleRate } = this.settings;
    const { windowEnd, windowLength, windowTicks } = this;
    const raw = this.sums.window((windowEnd - windowLength) / sampleRate, windowEnd / sampleRate, windowLength);
    if (this.lostWhole) raw.lostBefore = this.lostWhole;
    this.lostWhole = 0;
    const closing = resultant(meanForces(windowTicks.slice(-Math.ceil(windowTicks.length / 4))));
    const tickZero = this.detector.zero ?? NO_FORCE;
    const window = this.doubts.classify(raw, closing);
    const cutting = window.phase === 'steady' || window.lively;
    this.cuttingSamples = cutting ? this.cuttingSamples + windowLength : 0;
    let spectrum: Spectrum | undefined;
    if (this.analyser && this.cuttingSamples >= Math.max(this.analyser.span, SPECTRUM_EVERY_SECONDS * sampleRate)) {
      spectrum = this.analyser.analyse();
      this.cuttingSamples = 0;
    }
    const losses = this.lossLag ? { lag: this.lossLag, within: this.unplaced } : undefined;
    this.unplaced = null;
    this.events.push({ type: 'window', window, spectrum, ticks: windowTicks, tickZero, losses });
  }
}
