import { ANY_DECIMALS } from '../../../common/number-lines.js';

const LINES_TO_LEARN = 100;
const MISFITS_TO_UNLEARN = 3;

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

  /** Lines with these decimals fit, and `fits` need not see them. Null while it must see every line. */
  get settled(): Int8Array | null {
    return this.lines >= LINES_TO_LEARN && !this.misfits ? this.expected : null;
  }

  fits(decimals: ArrayLike<number>): boolean {
    const { expected } = this;
    if (this.lines < LINES_TO_LEARN) {
      for (let i = 0; i < expected.length; i++) {
        expected[i] = decimals[i] > 0 && (this.lines === 0 || decimals[i] === expected[i]) ? decimals[i] : ANY_DECIMALS;
      }
      this.lines++;
      return true;
    }
    for (let i = 0; i < expected.length; i++) {
      if (expected[i] === ANY_DECIMALS || decimals[i] === expected[i] || decimals[i] === ANY_DECIMALS) continue;
      // Several in a row are no accident: the device prints a fixed count of significant digits, say.
      if (++this.misfits >= MISFITS_TO_UNLEARN) expected[i] = ANY_DECIMALS;
      return false;
    }
    this.misfits = 0;
    return true;
  }
}
