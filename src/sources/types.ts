import type { SampleBlock } from '../signal/types.js';
import type { LinkState } from '../vocabulary/messages.js';

/** Sent at each change of the link, and once a second. Counts run from the start of the daemon. */
export interface SourceHealth {
  type: 'health';
  timeMs: number;
  link: LinkState;
  /** Why the link is down. */
  reason: string | null;
  measuredRate: number | null;
  samples: number;
  badFrames: number;
  lostSamples: number;
  flags: string[];
}

export type SourceEvent = { type: 'block'; block: SampleBlock } | SourceHealth;

/** Where a protocol puts what it decodes: one frame is one sample of every column that the device sends. */
export interface FrameSink {
  /** Announces the columns of the frames to come. Returns what is wrong with them, if anything. */
  layout(labels: readonly (string | null)[]): string | null;
  /** False when a needed column holds no number; the frame is then not taken. */
  frame(values: Float64Array, overloaded: boolean): boolean;
  /** Something arrived that cannot be trusted. */
  reject(): void;
  /** This many samples were taken by the device and never arrived. */
  skip(count: number): void;
}

/** One connection's conversation with a device that streams. Throwing, or rejecting, drops the connection. */
export interface Protocol {
  start?(): Promise<void>;
  /** Returns whether the chunk held anything valid. */
  receive(chunk: Buffer): boolean;
  /** Why bytes arrive and nothing comes of them, where the protocol can tell. */
  complaint?(): string | null;
  /** Sent before the connection is closed. */
  farewell?: string;
}

export interface Line {
  write(bytes: string | Buffer): void;
  /** Drops the connection. */
  fail(error: Error): void;
  /** Aborted when the connection ends. */
  signal: AbortSignal;
}
