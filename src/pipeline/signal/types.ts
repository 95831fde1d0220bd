import type { Axis } from '../../common/forces.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';

/** Consecutive samples, in N, before zeroing. Lost samples show as a jump in `first` between blocks. */
export interface SampleBlock {
  /** The number of the first sample, counted at the nominal rate from the start of the stream. */
  first: number;
  /** When that sample was taken, in ms since 1970, and the time from one sample to the next. */
  startMs: number;
  periodMs: number;
  fx: Float64Array;
  fy: Float64Array;
  fz: Float64Array;
  /** Degrees Celsius, from a pyrometer. */
  temperature?: Float64Array;
  /** Not zero where a channel was at the end of its range. Absent when none was. */
  saturated?: Uint8Array;
  /** By how many samples a jump in `first` may come after its loss, as it does when a coarse clock shows it. */
  lossLag?: number;
}

export interface SignalSettings {
  sampleRate: number;
  windowMs: number;
  /** The resultant, in N, above which the tool is cutting. By default it follows from the noise in air. */
  threshold?: number;
  minCutSeconds: number;
  /** The channels that the rig does not have. They read 0. */
  absent?: readonly Axis[];
  /** The axes of one sample are read at different moments. */
  axesApart?: boolean;
}

/** Times in the signal are seconds of sample time: the sample's number over the nominal rate. */
export interface Span {
  start: number;
  end: number;
}

/** About 5 ms of samples, zeroed and averaged: what the fast rules and the feed control see. */
export interface Tick extends Forces {
  end: number;
  /** The mean Fz without its highest sample, which may be an outlier; 0 for a tick of one sample. */
  fzLessHighest: number;
  saturated: boolean;
}

/** One window's samples, summed up before zeroing. */
export interface RawWindow extends Span {
  count: number;
  lost: number;
  /** The samples of the windows just before this one, if those were lost whole. */
  lostBefore?: number;
  mean: Forces;
  low: Forces;
  high: Forces;
  /** The standard deviation of the samples around the mean, over the three axes together. */
  scatter: number;
  temperature: number | null;
  saturated: boolean;
  /** Flags for the cut that contains this window. */
  cutFlags?: Flag[];
}

/** The strongest line of mains hum, on the axis that has most of it. */
export interface Hum {
  hz: number;
  newtons: number;
}

export interface ChannelFault {
  axis: Axis;
  /** `dead` has never moved, `frozen` has stopped, and `implausible` gives numbers that no force can be. */
  kind: 'dead' | 'frozen' | 'implausible';
  /** The fault has lasted too long to be a brief stall of the device. */
  confirmed: boolean;
}

export interface Peak {
  hz: number;
  amplitude: number;
  /** The amplitude as a share of the mean resultant. */
  share: number;
  /** Its share of the power of the whole spectrum. */
  purity: number;
  /** The peak stands out as chatter does, and does not come from an interrupted cut. */
  prominent: boolean;
}

export interface Window extends Span {
  /** What the forces are measured from, and the resultant above which the tool may be cutting. */
  zero: Forces;
  threshold: number;
  scatter: number;
  forces: Forces;
  low: Forces;
  high: Forces;
  temperature: number | null;
  saturated: boolean;
  /** Its samples scatter more than those of air, as when a cut begins in its last moments. */
  lively: boolean;
  phase: 'zeroing' | 'air' | 'transient' | 'steady';
  /** Reasons to doubt the forces. */
  flags: Flag[];
  /** Strong hum, which has been taken out of these forces. */
  hum?: Hum;
  /** A vibration that is large relative to the force. */
  chatter?: Peak;
  faults?: ChannelFault[];
}

export interface CutSummary extends Span {
  /** Means of the steady part. */
  forces: Forces;
  temperature: number | null;
  flags: Flag[];
}

export interface Spectrum {
  binHz: number;
  /** In N, from 0 Hz up. */
  amplitudes: Float64Array;
  /** Whether these samples have the shape of an interrupted cut. Computed on demand, since it is seldom needed. */
  interrupted: () => boolean;
}

/** The last zero that was known to be air. Stored, so plain data. */
export interface TrustedZero {
  zero: Forces;
  /** The latest of the windows that gave it. */
  air: RawWindow[];
  /** The raw force of the cut that was under way when the signal was last seen. */
  cutting: Forces | null;
}

/** For a source that shows a loss late: by how many seconds at most, and where the loss that has just shown may lie. */
export interface LateLosses {
  lag: number;
  within: Span | null;
}

export type SignalEvent =
  | { type: 'ticks'; ticks: Tick[] }
  /** The first sample of a window over one of the force limits. `byOldZero`: measured from the last trusted zero. */
  | { type: 'overload'; at: number; force: number; limit: number; byOldZero: boolean }
  | { type: 'cut-start'; at: number }
  /** `ticks` are all of the window's, measured from `tickZero`. */
  | {
      type: 'window';
      window: Window;
      spectrum?: Spectrum;
      ticks: readonly Tick[];
      tickZero: Forces;
      losses?: LateLosses;
    }
  | { type: 'cut-end'; at: number; cut: CutSummary }
  /** The zero, after each window of settled air. */
  | { type: 'zero'; at: number; zero: Forces };
