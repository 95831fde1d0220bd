// Written as numbers, so that they are constants in the compiled loops.
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

export const MAX_COLUMNS = 256;
export const LONGEST_LINE_BYTES = 4096;
/** In a list of decimals: this column may have any number of them. */
export const ANY_DECIMALS = -1;
/** Few enough to stay in the processor's cache until they are used. */
const VALUES_PER_RUN = 2048;
const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, i) => 10 ** i);

/**
 * The fast path of every text reader: lines of plain decimal numbers, read straight from the bytes.
 * Any other line (labels, exponents, quotes, junk) is left to the caller's general path.
 */
export class NumberLineScanner {
  /** The lines that were read last, one after the other. */
  readonly values = new Float64Array(VALUES_PER_RUN);
  /** Of the last line that was tried: the digits after the decimal mark, per value. */
  readonly decimals: Int8Array;
  /** How many lines `values` holds. */
  lines = 0;
  private readonly anyDecimals: Int8Array;

  constructor(
    readonly width: number,
    private readonly separator: number,
    private readonly decimalMark: number = POINT,
  ) {
    this.decimals = new Int8Array(width);
    this.anyDecimals = new Int8Array(width).fill(ANY_DECIMALS);
  }

  /**
   * Reads lines from `start` for as long as they have `width` numbers with the `expected` decimals. A line must end
   * just before `end`. Returns the position after the last line that was read, with its CR, LF or CR LF.
   */
  scan(bytes: Uint8Array, start: number, end: number, mostLines = VALUES_PER_RUN, expected = this.anyDecimals): number {
    const { values, decimals, width, separator, decimalMark } = this;
    const powers = POWERS_OF_TEN;
    const mostValues = width * Math.min(mostLines, Math.floor(VALUES_PER_RUN / width));
    let lineStart = start;
    let lines = 0;
    for (let at = start, count = 0, column = 0; at < end && count < mostValues;) {
      let byte = bytes[at];
      while (byte === SPACE) byte = bytes[++at];
      const negative = byte === MINUS;
      if (negative) byte = bytes[++at];
      const first = at;
      let mantissa = 0;
      for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) mantissa = mantissa * 10 + (byte - ZERO);
      const whole = at - first;
      let fraction = 0;
      if (byte === decimalMark) {
        for (byte = bytes[++at]; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) mantissa = mantissa * 10 + (byte - ZERO);
        fraction = at - first - whole - 1;
        if (fraction === 0) break;
      }
      // Up to 15 digits both operands are exact, so the quotient is the number that Number() would give.
      if (whole === 0 || whole + fraction > 15) break;
      if (fraction !== expected[column] && expected[column] !== ANY_DECIMALS) break;
      const size = mantissa / powers[fraction];
      values[count++] = negative ? -size : size;
      decimals[column] = fraction;
      if (++column < width) {
        if (byte !== separator) break;
        at++;
        continue;
      }
      if ((byte !== LF && byte !== CR) || at - lineStart > LONGEST_LINE_BYTES) break;
      if (++at < end && byte === CR && bytes[at] === LF) at++;
      lineStart = at;
      lines++;
      column = 0;
    }
    this.lines = lines;
    return lineStart;
  }
}

export const isLineEnd = (byte: number): boolean => byte === LF || byte === CR;

/** The position of the first CR or LF from `start`, or the length when there is none. */
export function findLineEnd(bytes: Uint8Array, start: number): number {
  let at = start;
  while (at < bytes.length && !isLineEnd(bytes[at])) at++;
  return at;
}

/** The position after the last CR or LF: everything before it is whole lines. */
export function wholeLinesEnd(bytes: Uint8Array): number {
  let end = bytes.length;
  while (end > 0 && !isLineEnd(bytes[end - 1])) end--;
  return end;
}

/** What separates the values of one line of numbers; a space stands for any run of spaces. */
export function separatorOf(line: string): string {
  if (line.includes(';')) return ';';
  if (line.includes('\t') && !line.includes(',\t')) return '\t';
  // In "1,5 2,5 3,5" the commas are decimal marks; in "1.5, 2.5" and "2026-01-01 12:00:00,1,2,3" they separate.
  const words = line.trim().split(/ +/);
  const spaced = words.length > 2 && words.every((word) => /^[^,]*(\d,\d[^,]*)?$/.test(word));
  return line.includes(',') && !spaced ? ',' : ' ';
}
