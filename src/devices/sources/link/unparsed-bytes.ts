import type { Protocol } from '../types.js';
import { endpointName, type Endpoint } from './endpoint.js';
import { isSevenBitText, lastReadableLines, quote } from './readable.js';

/** More than any start-up banner. */
const KEPT_BYTES = 600;

/** Keeps the bytes received since the last valid value, to explain why they yield no samples. */
export class UnparsedBytes {
  private tail = '';
  private truncated = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly silenceMs: number,
  ) {}

  add(chunk: Buffer): void {
    const all = this.tail + chunk.toString('latin1', Math.max(0, chunk.length - KEPT_BYTES - 1));
    this.truncated ||= all.length > KEPT_BYTES;
    this.tail = all.slice(-KEPT_BYTES);
  }

  clear(): void {
    this.tail = '';
    this.truncated = false;
  }

  get exceedBanner(): boolean {
    return this.truncated;
  }

  /** Whether the bytes could be a start-up banner: a few lines of text, all different. */
  get mayBeBanner(): boolean {
    const lines = lastReadableLines(this.tail);
    return !this.truncated && lines.length > 0 && new Set(lines).size === lines.length;
  }

  explain(protocol: Protocol | undefined): string {
    const { endpoint, tail } = this;
    const name = endpointName(endpoint);
    const hint = protocol?.whenSilent ? `; ${protocol.whenSilent}` : '';
    if (!tail.trim()) return `no data from ${name} for ${this.silenceMs / 1000} s${hint}`;
    const line = lastReadableLines(tail).at(-1);
    const complaint = protocol?.complaint?.();
    if (line === undefined) return `${name} sends data that cannot be read: ${complaint ?? this.guess()}`;
    const cause = complaint ?? protocol?.expects ?? 'this protocol expects no text; is it protocol: text?';
    return `${name} sends text that cannot be used: ${cause}${this.truncated ? '' : hint}; it prints ${quote(line)}`;
  }

  private guess(): string {
    const { endpoint } = this;
    if (isSevenBitText(this.tail)) return 'likely text of 7 bits with parity; set dataBits: 7, and parity even or odd';
    const where = 'baudRate' in endpoint ? ` (${endpoint.baudRate} is set)` : ' on the device server';
    return `likely a wrong baud rate${where}, or a wrong protocol`;
  }
}
