import type { FrameSink } from '../types.js';

/** The largest value of a 12-bit converter, left-aligned in 16 bits. */
const FULL_SCALE = 32752;
const WORDS_PER_CHECK = 192;

/** DATAQ's binary stream: one little-endian word per input, with no marker or checksum. */
export class ScanDecoder {
  scans = 0;
  private readonly values = new Float64Array(8);
  private pending: Buffer = Buffer.alloc(0);
  private readonly lastScan: Uint8Array;
  private readonly changes = { words: 0, low: 0, high: 0 };

  constructor(
    private readonly inputs: number[],
    private readonly voltRange: number,
    /** The DI-1100 puts two digital inputs into the first word. */
    private readonly firstWordMask: number,
  ) {
    this.lastScan = new Uint8Array(2 * inputs.length);
  }

  decode(chunk: Buffer, sink: Pick<FrameSink, 'frame'> | null): boolean {
    const bytes = this.pending.length ? Buffer.concat([this.pending, chunk]) : chunk;
    const { inputs, values, lastScan, changes } = this;
    let at = 0;
    for (; at + lastScan.length <= bytes.length; at += lastScan.length) {
      let overloaded = false;
      for (let i = 0; i < inputs.length; i++) {
        const word = bytes.readInt16LE(at + 2 * i) & (i === 0 ? this.firstWordMask : -1);
        values[inputs[i]] = (this.voltRange * word) / 32768;
        if (Math.abs(word) >= FULL_SCALE) overloaded = true;
        changes.low += Number(hasJumped(bytes[at + 2 * i], lastScan[2 * i]));
        changes.high += Number(hasJumped(bytes[at + 2 * i + 1], lastScan[2 * i + 1]));
        lastScan[2 * i] = bytes[at + 2 * i];
        lastScan[2 * i + 1] = bytes[at + 2 * i + 1];
      }
      if ((changes.words += inputs.length) >= WORDS_PER_CHECK) this.checkAlignment();
      sink?.frame(values, overloaded);
      this.scans++;
    }
    this.pending = bytes.subarray(at);
    return at > 0;
  }

  /**
   * Detects a lost byte. Noise normally changes the low byte; if it changes only the high byte, the two have swapped.
   */
  private checkAlignment(): void {
    const { words, low, high } = this.changes;
    if (high > 0.25 * words && low < 0.25 * high)
      throw new Error('the DATAQ stream is out of step by a byte; restarting it');
    Object.assign(this.changes, { words: 0, low: 0, high: 0 });
  }
}

function hasJumped(byte: number, before: number): boolean {
  return ((byte - before + 1) & 0xff) > 2;
}
