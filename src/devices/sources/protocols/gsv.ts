import { setTimeout as sleep } from 'node:timers/promises';
import type { FrameSink, Line, Protocol, ProtocolDefinition } from '../types.js';

const START = 0xaa;
const END = 0x85;
const START_STREAM = Buffer.of(START, 0x90, 0x24, END);
const [MEASUREMENT, REPLY] = [0x10, 0x50];
const [INT16, INT24, FLOAT32] = [1, 2, 3];
const OVERLOAD_BIT = 0x01;
const SENSOR_ERROR_BIT = 0x02;
const LISTEN_FIRST_MS = 500;
const ASK_AGAIN_MS = 2000;

export const gsv: ProtocolDefinition = { keys: {}, prepare: (_, sink) => (line) => new GsvProtocol(sink, line) };

/** The length of the frame with this head and status; 0 when no frame begins so. */
function frameLength(head: number, status: number): number {
  if ((head & 0xf0) === REPLY) return 4 + (head & 0x0f);
  const type = (status >> 4) & 0x07;
  if ((head & 0xf0) !== MEASUREMENT || !(status & 0x80) || type < INT16 || type > FLOAT32) return 0;
  return 4 + ((head & 0x0f) + 1) * (type + 1);
}

/**
 * ME-Systeme GSV-8 and GSV-6. Frames have no checksum and their marker bytes also occur in payloads, so a frame counts
 * only when the next one begins right behind it, and a change of layout only when two frames in a row agree on it.
 */
export class GsvProtocol implements Protocol {
  private readonly values = new Float64Array(16);
  private pending: Buffer = Buffer.alloc(0);
  private layout = -1;
  private lastLayout = -1;
  private strayBytes = 0;
  private heard = false;
  private checksumHeads = 0;
  private problem: string | null = null;

  constructor(
    private readonly sink: FrameSink,
    private readonly line: Line,
  ) {}

  /** Sends the start command only while no frames arrive, and repeats it for a unit that is still booting. */
  async start(): Promise<void> {
    for (let waitMs = LISTEN_FIRST_MS; ; waitMs = ASK_AGAIN_MS) {
      await sleep(waitMs, undefined, { signal: this.line.signal });
      if (this.heard) return;
      this.line.write(START_STREAM);
    }
  }

  complaint(): string | null {
    return (
      this.problem ??
      (this.checksumHeads > 20 ? 'its frames seem to carry a checksum, which is unsupported: switch that off' : null)
    );
  }

  receive(chunk: Buffer): boolean {
    const bytes = this.pending.length ? Buffer.concat([this.pending, chunk]) : chunk;
    let accepted = false;
    let at = 0;
    while (at + 3 <= bytes.length) {
      const length = bytes[at] === START ? frameLength(bytes[at + 1], bytes[at + 2]) : 0;
      if (length && at + length >= bytes.length) break;
      if (length && bytes[at + length - 1] === END && bytes[at + length] === START) {
        if ((bytes[at + 1] & 0xf0) === MEASUREMENT && this.readMeasurement(bytes, at, length)) accepted = true;
        at += length;
        continue;
      }
      if (bytes[at] === END && bytes[at + 1] === START && bytes[at + 2] < 0x40 && bytes[at + 2] & 0x20)
        this.checksumHeads++;
      if (this.strayBytes++ === 0 && this.heard) this.sink.reject();
      at++;
    }
    this.pending = bytes.subarray(at);
    return accepted;
  }

  private readMeasurement(bytes: Buffer, at: number, length: number): boolean {
    const status = bytes[at + 2];
    const count = (bytes[at + 1] & 0x0f) + 1;
    const type = (status >> 4) & 0x07;
    const layout = count * 8 + type;
    const repeated = layout === this.lastLayout;
    this.lastLayout = layout;
    if (layout !== this.layout) {
      if (!repeated) return false;
      this.layout = layout;
      // The scale of int24 values is not documented, and a guess would give confident wrong forces.
      this.problem =
        type === INT24 ? 'it sends int24: set the unit to float' : this.sink.layout(Array<null>(count).fill(null));
    }
    const missed = this.heard ? Math.round(this.strayBytes / length) : 0;
    if (missed) this.sink.skip(missed);
    this.strayBytes = this.checksumHeads = 0;
    this.heard = true;
    if (this.problem) return false;

    for (let i = 0; i < count; i++) {
      this.values[i] =
        type === FLOAT32 ? bytes.readFloatBE(at + 3 + 4 * i) : (bytes.readUInt16BE(at + 3 + 2 * i) / 32768 - 1) * 1.05;
    }
    if (this.sink.frame(this.values, (status & (OVERLOAD_BIT | SENSOR_ERROR_BIT)) !== 0)) return true;
    this.sink.reject();
    this.sink.skip(1);
    return false;
  }
}
