import { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';

const LONGEST_FRAME = 256;
const SHORTEST_FRAME = 5;
const WRITE_REPLY_BYTES = 8;
const READ_FUNCTIONS = [3, 4];

/**
 * Finds each request's answer among the bytes of an RTU line, serial or carried over TCP, and hands it to
 * modbus-serial. The library's own ports cannot skip an echo, and must be reopened after each timeout.
 */
export class RtuPort extends EventEmitter {
  readonly isOpen = true;
  /** Whether the adapter sends each request back; null until an exchange has shown it. */
  echoes: boolean | null = null;
  /** Whether the last request has been echoed. */
  echoed = false;
  lastByteAt = 0;
  /** Counts the requests that were followed by a frame's worth of bytes that were neither echo nor answer. */
  strayFrames = 0;
  private request: Buffer = Buffer.alloc(0);
  private received: Buffer = Buffer.alloc(0);
  private answered = false;

  constructor(private readonly stream: Duplex) {
    super();
    stream.on('data', (chunk: Buffer) => this.receive(chunk));
  }

  /** Bytes since the last request that were neither its echo nor its answer. */
  get strayBytes(): number {
    return this.received.length;
  }

  /** Fewer stray bytes do not count: some adapters add one when the line changes direction. */
  get hasStrayFrame(): boolean {
    return this.strayBytes >= SHORTEST_FRAME;
  }

  open(done: () => void): void {
    done();
  }

  write(request: Buffer): void {
    if (this.hasStrayFrame) this.strayFrames++;
    this.request = Buffer.from(request);
    this.received = Buffer.alloc(0);
    this.echoed = this.answered = false;
    this.stream.write(request);
  }

  private receive(chunk: Buffer): void {
    this.lastByteAt = performance.now();
    this.received = Buffer.concat([this.received, chunk]).subarray(-4 * LONGEST_FRAME);
    if (this.answered || !this.request.length) return;
    const [unit, code] = this.request;
    for (let at = 0; at + SHORTEST_FRAME <= this.received.length; at++) {
      if (this.received[at] !== unit || (this.received[at + 1] & 0x7f) !== code) continue;
      const rest = this.received.subarray(at);
      if (this.mayBeEcho(rest)) {
        if (rest.length < this.request.length) return;
        this.cut(at, this.request.length);
        this.echoed = this.echoes = true;
        return this.receive(Buffer.alloc(0));
      }
      const isRead = READ_FUNCTIONS.includes(code);
      const length = rest[1] & 0x80 ? SHORTEST_FRAME : isRead ? SHORTEST_FRAME + rest[2] : WRITE_REPLY_BYTES;
      if (rest.length < length) return;
      this.cut(at, length);
      this.answered = true;
      return void this.emit('data', rest.subarray(0, length));
    }
  }

  /** A write's answer repeats its request, so there the first copy is an echo only on a line that is known to echo. */
  private mayBeEcho(bytes: Buffer): boolean {
    if (this.echoed || (!this.echoes && !READ_FUNCTIONS.includes(this.request[1]))) return false;
    const common = Math.min(bytes.length, this.request.length);
    if (common < this.request.length && this.echoes === false) return false;
    return bytes.subarray(0, common).equals(this.request.subarray(0, common));
  }

  private cut(at: number, length: number): void {
    this.received = Buffer.concat([this.received.subarray(0, at), this.received.subarray(at + length)]);
  }
}
