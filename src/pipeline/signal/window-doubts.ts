import { distance, NO_FORCE, resultant } from '../../common/forces.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { CutDetector } from './cut-detector.js';
import { HeavyChatter } from './heavy-chatter.js';
import { isStrong, type HumCanceller } from './hum.js';
import { faultFlags, SensorCheck } from './sensor-check.js';
import type { SpectrumAnalyser } from './spectrum.js';
import type { Hum, Peak, RawWindow, SignalSettings, Window } from './types.js';

/** A steady cut of this resultant, in N, moves every channel, if only through crosstalk. */
const MOVES_ALL_N = 60;

/** Hands each window to the cut detector, and marks it and its cut with hum, heavy chatter and faulty channels. */
export class WindowDoubts {
  readonly sensor: SensorCheck;
  private readonly chatter: HeavyChatter | null;
  private last: Window | null = null;
  /** How many lines of hum had been found when this window began, and when the one before it did. */
  private humLines = [0, 0];

  constructor(
    private readonly settings: SignalSettings,
    private readonly detector: CutDetector,
    private readonly canceller: HumCanceller,
    analyser: SpectrumAnalyser | null,
  ) {
    this.sensor = new SensorCheck(settings.sampleRate, settings.absent);
    this.chatter = analyser && new HeavyChatter(analyser, settings.sampleRate);
  }

  interrupt(): void {
    this.chatter?.reset();
    this.last = null;
  }

  classify(raw: RawWindow, closing: number): Window {
    const { detector, last } = this;
    const { risenAt } = detector;
    const cuttingFor = risenAt === null ? 0 : (raw.end - risenAt) * this.settings.sampleRate;
    const loaded = last?.phase === 'steady' && resultant(last.forces) > MOVES_ALL_N;
    const { faults, railed, blind, flat } = this.sensor.judge({ cuttingFor, loaded }, raw.saturated);
    raw.saturated ||= railed;
    this.noteNewHum(raw);
    const hum = blind ? null : this.humIn(raw);
    const chatter = blind ? this.chatter?.reset() : this.chatterIn(raw);

    const flags: Flag[] = [];
    if (hum) flags.push('mains-hum');
    if (chatter) flags.push('chatter');
    const cutFlags = [...flags, ...faultFlags(faults.filter(({ confirmed }) => confirmed))];
    if (cutFlags.length) raw.cutFlags = cutFlags;
    const window = blind ? detector.addBlind(raw) : detector.add(raw, closing);
    window.flags.push(...flags, ...faultFlags(faults));
    if (flat) window.flags.push('signal-flat');
    if (hum) window.hum = hum;
    if (chatter) window.chatter = chatter;
    if (faults.length) window.faults = faults;
    return (this.last = window);
  }

  /** Hum is found between frames, which can be in mid-window, so the detector is told for two windows. */
  private noteNewHum(raw: RawWindow): void {
    const [atStart, before] = this.humLines;
    const { found } = this.canceller;
    if (found !== atStart || atStart !== before) this.detector.humRemoved(raw);
    this.humLines = [found, atStart];
  }

  private humIn({ mean }: RawWindow): Hum | null {
    const { hum } = this.canceller;
    if (!isStrong(hum)) return null;
    // If the signal began in a cut, runout at 3,000 rpm looks like hum, but is small relative to the force.
    const mayBeRunout = this.detector.mayHaveJoinedCut && this.detector.risenAt === null;
    return mayBeRunout && hum.newtons < 0.15 * resultant(mean) ? null : hum;
  }

  private chatterIn({ count, lost, scatter, mean }: RawWindow): Peak | null {
    const { chatter, detector } = this;
    const { zero, risenAt, mayHaveJoinedCut } = detector;
    if (!chatter) return null;
    if (risenAt === null && !mayHaveJoinedCut) return chatter.reset();
    const fromZero = risenAt !== null && zero !== null && (mean.fz > zero.fz || !mayHaveJoinedCut);
    return chatter.add(count + lost, scatter, distance(mean, fromZero ? zero : NO_FORCE), fromZero);
  }
}
