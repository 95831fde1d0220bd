import type { z } from 'zod';
import type { SampleBlock } from '../../pipeline/signal/types.js';
import type { LinkState } from '../../vocabulary/messages.js';
import type { Columns } from './columns.js';
import type { StreamSettings } from './fields.js';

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
  /** Set while the link is up but too few of the samples arrive: how many do, and why. */
  starved?: string | null;
  /** The forces of one sample come in several lines or answers, so they were not measured at the same moment. */
  axesApart?: boolean;
}

export type SourceEvent = { type: 'block'; block: SampleBlock } | SourceHealth;

/** Where a protocol puts what it decodes: one frame is one sample of every column that the device sends. */
export interface FrameSink {
  /** Announces the columns of the frames to come. Returns what is wrong with them, if anything. */
  layout(columns: Columns): string | null;
  /** False when a needed column holds no number; the frame is then not taken. */
  frame(values: Float64Array, overloaded: boolean): boolean;
  /**
   * A faster way to take rows `from` to `to` of `rows`, each of `width` values. It stops at the first row that is out
   * of the ordinary, such as a saturated one, and returns its number; that row is for `frame`.
   */
  ordinaryFrames?(rows: Float64Array, width: number, from: number, to: number): number;
  /** Says whether the forces take more than one request. */
  readsApart?(apart: boolean): void;
  /** Says by how many samples a `skip` may come after its loss. */
  showsLossWithin?(samples: number): void;
  /** Counts a bad frame. */
  reject(): void;
  /** This many samples were due and never arrived. */
  skip(count: number, cause?: string): void;
}

/** The protocol state of one connection to a streaming device. Throwing, or rejecting, drops the connection. */
export interface Protocol {
  start?(): Promise<void>;
  /** Returns whether the chunk held anything valid. */
  receive(chunk: Buffer): boolean;
  /** Why the received bytes yield no samples, if the protocol can tell. */
  complaint?(): string | null;
  /** What the protocol expects. Shown when unusable text arrives and `complaint` gives no reason. */
  expects?: string;
  /** Advice to show when the device sends nothing. */
  whenSilent?: string;
  /** Sent before the connection is closed. */
  stopCommand?: string;
}

/** All that the rest of the program knows of a protocol; `protocols/table.ts` lists them. */
export interface ProtocolDefinition<Keys extends z.ZodRawShape = Record<never, never>> {
  /** The keys that it adds to a source. All are optional, since the other protocols go without them. */
  keys: Keys;
  /** Called once for a source. What it returns is called for each connection. */
  prepare(settings: StreamSettings<Keys>, sink: FrameSink): (line: Line) => Protocol;
  /** Columns that hold something other than a channel, by the key that says so. */
  otherColumns?(settings: StreamSettings<Keys>): Record<string, number | undefined>;
  /** Keys that make the device show all it has, for `probe`. */
  probeWith?: object;
}

export interface Line {
  write(bytes: string | Buffer): void;
  /** Drops the connection. */
  fail(error: Error): void;
  /** Aborted when the connection ends. */
  signal: AbortSignal;
}
