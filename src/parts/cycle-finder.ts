import { median } from '../common/numbers.js';
import { areAlike, type Example } from './example.js';

export const MOST_PASSES = 500;
/** A cycle without a loading pause may be repeated passes of one part, so it counts only after this many cuts. */
const CUTS_WITHOUT_LOADING = 60;
/** In seconds. A pause of constant length counts as loading, by a robot or a bar feeder, only if it is this long. */
const SHORTEST_FIXED_LOADING = 4;
const SHORTEST_LOADING = 1.5;

export interface Cycle {
  passes: number;
  /** Where each of its parts starts in the history, oldest first. */
  starts: number[];
  firstPassInDoubt: boolean;
}

const sameGap = (a: number | null, b: number | null): boolean =>
  a !== null && b !== null && Math.abs(a - b) <= 0.5 + 0.25 * Math.min(a, b);

/** The spread of the air time before a pass, in seconds, without one outlier. 0 for air that the program times. */
function unevenness(gaps: number[]): number {
  const sorted = gaps.toSorted((a, b) => a - b);
  const spread = (sorted.at(sorted.length > 3 ? -2 : -1) ?? 0) - (sorted.at(0) ?? 0);
  return spread > 0.15 + 0.01 * median(gaps) ? spread : 0;
}

/** Whether the gaps are a mix of equal short ones and longer ones. Several of these cycles then make one part. */
function hasLongerRhythm(gaps: number[]): boolean {
  const shortest = Math.min(...gaps);
  const own = gaps.filter((gap) => gap - shortest < 0.1 + 0.01 * shortest).length;
  return (
    own >= 2 && own < gaps.length && gaps.every((gap) => gap - shortest < 0.1 + 0.01 * shortest || gap > 1.2 * shortest)
  );
}

/** Finds the sequence of cuts that repeats, and which of them is the first, from the forces alone. */
export class CycleFinder {
  readonly history: Example[] = [];
  /** For each earlier cut: the length of the run of cuts ending there that matches the run ending at the latest cut. */
  private matched: number[] = [];

  constructor(private readonly longest: number) {}

  add(cut: Example): void {
    const { history, matched } = this;
    history.push(cut);
    this.matched = history.map((earlier, i) =>
      areAlike(earlier, cut) ? 1 + (i > 0 && sameGap(earlier.gap, cut.gap) ? matched[i - 1] : 0) : 0,
    );
    if (history.length <= this.longest) return;
    history.shift();
    this.matched.shift();
  }

  /**
   * The shortest cycle that has just ended and has occurred `wanted` times. `passes` is its length, if configured. Set
   * `wary` when a control reports one continuing run: a fixed pause after a single cut is then not taken as loading.
   */
  find(wanted: number, passes: number | undefined, wary: boolean): Cycle | null {
    const parts = Math.max(2, wanted);
    const most = Math.min(MOST_PASSES, Math.floor(this.history.length / parts));
    for (let length = passes ?? 1; length <= Math.min(most, passes ?? most); length++) {
      const starts = this.occurrences(length);
      if (starts.length < parts) continue;
      const latest = starts.slice(-parts);
      // The first passes of a part repeat too, but always with other cuts between them.
      const adjacent = latest.filter((start, i) => start - latest[i - 1] === length).length;
      if (2 * adjacent < parts - 1) continue;
      const inDoubt = this.startsWithLoading(starts, latest, length, { configured: !!passes, wary });
      if (inDoubt !== null) return { passes: length, starts: latest, firstPassInDoubt: inDoubt };
    }
    return null;
  }

  private occurrences(length: number): number[] {
    const starts: number[] = [];
    for (let end = this.history.length - 1; end >= length - 1;) {
      if (this.matched[end] < length) end--;
      else starts.push((end -= length) + 1);
    }
    return starts.reverse();
  }

  /** Null if these cycles do not start with a loading pause; else whether another pass could equally be the first. */
  private startsWithLoading(
    all: number[],
    latest: number[],
    length: number,
    { configured, wary }: { configured: boolean; wary: boolean },
  ): boolean | null {
    const gapsBefore = (pass: number): number[] => latest.flatMap((start) => this.history[start + pass].gap ?? []);
    const own = gapsBefore(0);
    if (!own.length) return configured ? true : null;
    const others = Array.from({ length: length - 1 }, (_, i) => gapsBefore(i + 1));
    const [usual, longestOther] = [median(own), Math.max(0, ...others.map((gaps) => median(gaps)))];
    const [uneven, otherUneven] = [unevenness(own), Math.max(0, ...others.map(unevenness))];
    const mostUneven = uneven > 2 * otherUneven && Math.min(...own) >= SHORTEST_LOADING;
    if (!mostUneven && (otherUneven > 2 * uneven || usual < 0.95 * longestOther)) return null;

    const loaded = mostUneven || (usual >= SHORTEST_FIXED_LOADING && !(wary && length === 1));
    const endless =
      all.length * length >= CUTS_WITHOUT_LOADING && all.length * length > 0.95 * (this.history.length - all[0]);
    const rhythm = hasLongerRhythm(
      all.slice(-Math.max(latest.length, endless ? all.length : 0)).flatMap((start) => this.history[start].gap ?? []),
    );
    if (!configured && (rhythm || !(loaded || endless))) return null;
    return !mostUneven && usual < 2 * longestOther;
  }
}
