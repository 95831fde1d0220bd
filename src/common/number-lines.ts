const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, i) => 10 ** i);
const [LF, CR, SPACE, MINUS, POINT, ZERO] = Buffer.from('\n\r -.0');

export const MAX_COLUMNS = 256;

/**
 * The fast path of every text reader: a line of plain decimal numbers, read straight from the bytes.
 * Any other line (labels, exponents, quotes, junk) is left to the caller's general path.
 */
export class NumberLineScanner {
  readonly values = new Float64Array(MAX_COLUMNS);
  /** Digits after the decimal mark, per value. */
  readonly decimals = new Int8Array(MAX_COLUMNS);
  count = 0;

  constructor(
    private readonly separator: number,
    private readonly decimalMark: number = POINT,
  ) {}

  /** Returns the position of the line's CR or LF, or -1. `bytes` must hold a line end at or after `start`. */
  scan(bytes: Uint8Array, start: number): number {
    const { values, decimals, separator, decimalMark } = this;
    let at = start;
    for (let count = 0; count < MAX_COLUMNS;) {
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
        if (fraction === 0) return -1;
      }
      // Up to 15 digits both operands are exact, so the quotient is the number that Number() would give.
      if (whole === 0 || whole + fraction > 15) return -1;
      values[count] = (negative ? -mantissa : mantissa) / POWERS_OF_TEN[fraction];
      decimals[count++] = fraction;
      if (byte === LF || byte === CR) {
        this.count = count;
        return at;
      }
      if (byte !== separator) return -1;
      at++;
    }
    return -1;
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
