import { isUtf8 } from 'node:buffer';
import { stripVTControlCharacters } from 'node:util';

const LONGEST_QUOTE = 100;
/** This many printable bytes in a row are taken as text. Noise gives only a few. */
const PROOF_BYTES = 12;
const [NUL, STX, ETX] = ['\0', '\x02', '\x03'];
const FRAMING = new RegExp(`^[${NUL}${STX}]+|[${NUL}${ETX}]+$`, 'g');

/** Decodes a line that was read as Latin-1, without framing and terminal codes. Null when it is not text. */
export function readableText(line: string): string | null {
  if (!/[^\t\x20-\x7e]/.test(line)) return line;
  const bytes = Buffer.from(stripVTControlCharacters(line).replace(FRAMING, ''), 'latin1');
  const utf8 = isUtf8(bytes);
  const text = bytes.toString(utf8 ? 'utf8' : 'latin1');
  return (utf8 ? /[^\t\P{Cc}]/u : /[^\t\x20-\x7e°µ]/).test(text) ? null : text.replaceAll('\u00a0', ' ');
}

const linesOf = (bytes: string): string[] => bytes.split(new RegExp(`[\r\n${ETX}]+`));

/** The last lines of `bytes`, as far back as they are readable. None when the end of it is not text. */
export function lastReadableLines(bytes: string): string[] {
  // A chunk can end in the middle of a character.
  const all = linesOf(bytes.replace(/[\xc2-\xef]$/, '')).map(readableText);
  const lines = all.slice(all.lastIndexOf(null) + 1) as string[];
  const proven = lines.length === all.length || lines.join().length >= PROOF_BYTES;
  // The last line is incomplete, so it is used only if there is no other.
  const whole = lines.slice(0, -1).filter((line) => line.trim());
  return !proven ? [] : whole.length ? whole : lines.filter((line) => line.trim());
}

export const quote = (line: string): string =>
  `"${line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}...` : line}"`;

/** Seven data bits and a parity bit, read as eight, are text with the top bit set in about half of the bytes. */
export function isSevenBitText(bytes: string): boolean {
  const masked = Buffer.from(Buffer.from(bytes, 'latin1').map((byte) => byte & 0x7f)).toString();
  return bytes.length > 4 * PROOF_BYTES && /^[\t\r\n\x20-\x7e]*$/.test(masked) && /\d.*[\r\n]/.test(masked);
}
