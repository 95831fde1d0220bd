import { pushRecent } from '../../common/collections.js';
import type { CutSummary } from '../signal/types.js';

const LONGEST_PATTERN = 50;
const REPEATS = 2;

interface Seen {
  seconds: number;
  fz: number;
  tool: string | undefined;
}

const apart = (a: number, b: number): number => Math.abs(Math.log(a / b));
const alike = (a: Seen, b: Seen): boolean =>
  a.tool === b.tool && apart(a.seconds, b.seconds) < 0.1 && apart(a.fz, b.fz) < 0.25;
const plainlyDiffer = (a: Seen, b: Seen): boolean =>
  a.tool === b.tool && (apart(a.seconds, b.seconds) > 0.35 || apart(a.fz, b.fz) > 0.4);

/** Notices a lathe that makes whole parts while `parts` is off: one tool's cuts differ, in a pattern that repeats. */
export class RepeatingCuts {
  found = false;
  private readonly cuts: Seen[] = [];

  add({ start, end, forces }: CutSummary, tool: string | undefined): void {
    const { cuts } = this;
    pushRecent(cuts, { seconds: end - start, fz: forces.fz, tool }, (REPEATS + 1) * LONGEST_PATTERN);
    for (let length = 2; !this.found && length * REPEATS + 1 < cuts.length; length++) {
      const recent = cuts.slice(-length * REPEATS - 2);
      const pattern = recent.slice(-length);
      this.found =
        recent.every((cut, i) => i < length || alike(cut, recent[i - length])) &&
        pattern.some((cut) => pattern.some((other) => plainlyDiffer(cut, other)));
    }
  }
}
