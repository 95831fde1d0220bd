import type { FrameSink } from '../types.js';

const HEADER_BYTES = 16;
const STAMP_BYTES = 12;
const LARGEST_FRAME_BYTES = 2 ** 22;
const [EVENT, DATA] = [0, 1];
const [OVERRUN, CLOCK_JUMP] = [1, 2];
const ENDINGS: Record<number, string> = {
  0: 'closed the stream',
  3: 'was reconfigured by another program',
  4: 'stopped measuring',
};
/** A larger step between two frames' stamps is taken for a jump of the clock, and says nothing of what was lost. */
const LONGEST_GAP_SECONDS = 5;

/** The amplifier's smallest frame: a tenth of a second up to 2,500 Hz, and 512 scans above that. */
export const scansPerFrame = (sampleRate: number): number => (sampleRate > 2500 ? 512 : Math.ceil(sampleRate / 10));

export const frameDelayText = (sampleRate: number): string =>
  `the amplifier sends ${scansPerFrame(sampleRate)} samples at a time, which delays an alarm by up to ${Math.round((1000 * scansPerFrame(sampleRate)) / sampleRate)} ms`;

/** Decodes a LabAmp's stream: little-endian frames that hold either an event, or a time stamp and scans of float32. */
export class LabampFrames {
  private unread: Buffer = Buffer.alloc(0);
  private readonly scan: Float64Array;
  private sequence: number | null = null;
  private last: { seconds: bigint; nanoseconds: number; scans: number } | null = null;
  /** What has been seen to go wrong since the last frame of data. */
  private trouble = { missingFrames: 0, overrun: false, clockJump: false };

  constructor(
    columns: number,
    private readonly sampleRate: number,
    private readonly sink: FrameSink,
  ) {
    this.scan = new Float64Array(columns);
  }

  /** Frames have no mark to find them by, so a wrong size throws, and a new stream must be opened. */
  receive(chunk: Buffer): boolean {
    let bytes = this.unread.length ? Buffer.concat([this.unread, chunk]) : chunk;
    let sampled = false;
    while (bytes.length >= HEADER_BYTES) {
      const [type, size] = [bytes.readUInt16LE(2), bytes.readUInt32LE(4)];
      const scans = (size - HEADER_BYTES - STAMP_BYTES) / (4 * this.scan.length);
      const fits = type === DATA ? scans >= 0 && Number.isInteger(scans) : type === EVENT && size >= HEADER_BYTES + 4;
      if (!fits || size > LARGEST_FRAME_BYTES) {
        this.sink.reject();
        throw new Error(
          `the amplifier sent a frame of type ${type} and ${size} bytes, which does not fit its channels`,
        );
      }
      if (bytes.length < size) break;
      this.follow(bytes.readUInt32LE(8));
      const body = bytes.subarray(HEADER_BYTES, size);
      if (type === EVENT) this.onEvent(body.readUInt16LE(2));
      else sampled = this.onData(body, scans) || sampled;
      bytes = bytes.subarray(size);
    }
    this.unread = bytes;
    return sampled;
  }

  private follow(sequence: number): void {
    // The difference is signed and 32 bits wide, so that the counter may wrap.
    const step = this.sequence === null ? 1 : (sequence - this.sequence) | 0;
    if (step < 1) return;
    this.trouble.missingFrames += step - 1;
    this.sequence = sequence;
  }

  private onEvent(code: number): void {
    if (code in ENDINGS) throw new Error(`the amplifier ${ENDINGS[code]}`);
    if (code === OVERRUN) this.trouble.overrun = true;
    else if (code === CLOCK_JUMP) this.trouble.clockJump = true;
    else this.sink.reject();
  }

  private onData(body: Buffer, scans: number): boolean {
    const { scan, sink } = this;
    const now = { seconds: body.readBigUInt64LE(0), nanoseconds: body.readUInt32LE(8), scans };
    this.countLoss(now);
    this.last = now;
    let taken = false;
    for (let at = STAMP_BYTES; at < body.length;) {
      for (let column = 0; column < scan.length; column++, at += 4) scan[column] = body.readFloatLE(at);
      if (sink.frame(scan, false)) taken = true;
      else sink.skip(1, 'the amplifier sends values that are no numbers');
    }
    return taken;
  }

  /** The stamps give the size of a loss where they can be trusted. Elsewhere it counts as at least one frame. */
  private countLoss(now: NonNullable<LabampFrames['last']>): void {
    const { last, trouble, sampleRate } = this;
    this.trouble = { missingFrames: 0, overrun: false, clockJump: false };
    if (!last) return;
    const apart = Number(now.seconds - last.seconds) + (now.nanoseconds - last.nanoseconds) / 1e9;
    const gap = Math.round(apart * sampleRate) - last.scans;
    // A clock that is being synchronised moves the stamps a little.
    if (!trouble.missingFrames && !trouble.overrun && !trouble.clockJump && Math.abs(gap) <= last.scans / 2) return;
    const longest = LONGEST_GAP_SECONDS * sampleRate;
    const measured = !trouble.clockJump && gap > 0 && gap <= longest;
    const count = measured ? gap : Math.min(longest, Math.max(1, trouble.missingFrames) * last.scans);
    const jumped = !trouble.overrun && !trouble.missingFrames && !measured;
    this.sink.skip(
      count,
      jumped ? "the amplifier's clock jumps" : 'the amplifier drops frames; check the network, or lower sampleRate',
    );
  }
}
