const LINES_TO_LEARN = 100;
const MISFITS_TO_UNLEARN = 3;
const VARIES = -1;

/**
 * A line that lost a digit or its decimal mark is still a row of numbers. But most devices print a fixed count of
 * decimals, and once a column has shown that it does, any other count there means damage.
 */
export class FixedDecimals {
  private readonly expected: Int8Array;
  private lines = 0;
  private misfits = 0;

  constructor(columns: number) {
    this.expected = new Int8Array(columns);
  }

  fits(decimals: ArrayLike<number>): boolean {
    const { expected } = this;
    if (this.lines < LINES_TO_LEARN) {
      for (let i = 0; i < expected.length; i++) {
        expected[i] = decimals[i] > 0 && (this.lines === 0 || decimals[i] === expected[i]) ? decimals[i] : VARIES;
      }
      this.lines++;
      return true;
    }
    for (let i = 0; i < expected.length; i++) {
      if (expected[i] === VARIES || decimals[i] === expected[i] || decimals[i] === VARIES) continue;
      // Several in a row are no accident: the device prints a fixed count of significant digits, say.
      if (++this.misfits >= MISFITS_TO_UNLEARN) expected[i] = VARIES;
      return false;
    }
    this.misfits = 0;
    return true;
  }
}
