/** Skipped at each start, since numbers that were assigned just before a crash may not have reached the disk. */
const SAFETY_GAP = 1000;

/** Assigns rising numbers to stored messages (`seq`) and to entries of the delivery queue. */
export class Sequence {
  private last = 0;

  constructor(highestStored: number) {
    this.continueAbove(highestStored);
  }

  readonly next = (): number => ++this.last;

  /** Starting from the clock keeps numbers rising even when the database was replaced. */
  continueAbove(highestStored: number): void {
    this.last = Math.max(this.last, highestStored + SAFETY_GAP, Date.now());
  }
}
