import { extent, median } from '../../common/numbers.js';

export const MOST_PASSES = 500;
/** A cycle without a loading pause may be like passes of one part, so it counts only after this many cuts. */
const CUTS_WITHOUT_LOADING = 120;
/** In seconds. A pause of constant length counts as loading, by a robot or a bar feeder, only if it is this long. */
const SHORTEST_FIXED_LOADING = 4;
const SHORTEST_LOADING_BY_HAND = 3.5;
const SHORTEST_LOADING = 1.5;
/** A program takes the same time in each part, to within this many seconds. */
const TIMED_WITHIN = 0.2;
/** The share of all cutting that a cycle must explain, with uneven and with even pauses. The rest were bad parts. */
const EXPLAINED = { uneven: 0.5, even: 0.8 };
/** Stock and wear change the mean force of a whole part by less than this factor. */
const SAME_FORCE = 2;

/** A pass, in seconds, with its mean resultant. */
interface Cut {
  start: number;
  end: number;
  force: number;
}

/** The first and last cut of one turn of a cycle. */
type Turn = readonly [first: number, last: number];

export interface Cycle {
  /** Oldest first. */
  turns: Turn[];
  /** `none`: the cuts repeat, but nothing shows that they are whole parts. */
  loading: 'clear' | 'in-doubt' | 'none';
  /** A pause between the turns is long or uneven enough for loading. */
  loaded: boolean;
}

/** The spread of some times, without one outlier; 0 for times that the program sets. */
function unevenness(times: number[]): number {
  const sorted = times.toSorted((a, b) => a - b);
  const spread = (sorted.at(sorted.length > 3 ? -2 : -1) ?? 0) - (sorted.at(0) ?? 0);
  return spread > TIMED_WITHIN ? spread : 0;
}

/** Whether the gaps are a mix of equal short ones and longer ones. Several of these cycles then make one part. */
function hasLongerRhythm(gaps: number[]): boolean {
  const [shortest] = extent(gaps);
  const others = gaps.filter((gap) => gap - shortest > 0.06 + 0.005 * shortest);
  return others.length > 0 && others.length <= gaps.length - 2 && others.every((gap) => gap > 1.2 * shortest);
}

/**
 * Finds what repeats from the forces alone. An NC program takes the same time in every part, however its short cuts
 * and gaps happen to be counted, so turns are compared by their length, their cutting time and their mean force.
 */
export class CycleFinder {
  /** The cutting time before each cut, and in all. */
  private readonly cutting = [0];
  /** The same for force times time. */
  private readonly impulse = [0];

  /** `passes` is the number in a part, if configured. `wary`: a control reports one run that goes on. */
  constructor(
    private readonly cuts: readonly Cut[],
    private readonly settings: { parts: number; passes?: number; wary: boolean },
  ) {
    cuts.forEach(({ start, end, force }, i) => {
      this.cutting.push(this.cutting[i] + end - start);
      this.impulse.push(this.impulse[i] + force * (end - start));
    });
  }

  /** The latest and shortest cycle with a loading pause that ends at cut `from` or later, and has come often enough. */
  loaded(from: number): Cycle | null {
    const mayLoad = (first: number): boolean => !!this.settings.passes || this.gapBefore(first) >= SHORTEST_LOADING;
    for (const cycle of this.cycles(from, mayLoad)) if (cycle.loaded) return cycle;
    return null;
  }

  /** The same without a loading pause: one that has gone on for too long to be like passes of one part, or else any. */
  unloaded(from: number): Cycle | null {
    let any: Cycle | null = null;
    for (const cycle of this.cycles(from, () => true)) {
      if (cycle.loading !== 'none') return cycle;
      any ??= cycle;
    }
    return any;
  }

  private *cycles(from: number, mayBegin: (cut: number) => boolean): Generator<Cycle> {
    const { parts, passes } = this.settings;
    for (let last = this.cuts.length - 1; last >= from; last--)
      for (let length = passes ?? 1; length <= Math.min(passes ?? MOST_PASSES, (last + 1) / 2); length++) {
        const latest: Turn = [last + 1 - length, last];
        const turns = mayBegin(latest[0]) && this.turnEndingAt(latest[0] - 1, latest) ? this.turnsLike(latest) : [];
        const cycle = turns.length < parts ? null : this.cycleOf(turns);
        if (cycle) yield cycle;
      }
  }

  private secondsOf([first, last]: Turn): number {
    return this.cuts[last].end - this.cuts[first].start;
  }

  private cuttingOf([first, last]: Turn): number {
    return this.cutting[last + 1] - this.cutting[first];
  }

  private forceOf(turn: Turn): number {
    return (this.impulse[turn[1] + 1] - this.impulse[turn[0]]) / this.cuttingOf(turn);
  }

  private gapBefore(cut: number): number {
    return cut ? this.cuts[cut].start - this.cuts[cut - 1].end : Infinity;
  }

  private turnEndingAt(last: number, like: Turn): Turn | null {
    const [count, seconds, cutting] = [like[1] - like[0], this.secondsOf(like), this.cuttingOf(like)];
    const configured = this.settings.passes !== undefined;
    const reach = configured ? 0 : 1 + (count >> 2);
    for (let first = Math.max(0, last - count - reach); first <= Math.min(last, last - count + reach); first++) {
      const turn: Turn = [first, last];
      const sameLength = configured || Math.abs(this.secondsOf(turn) - seconds) < 0.25 + 0.01 * seconds;
      const afterPause = this.gapBefore(first) > Math.min(SHORTEST_LOADING, 0.8 * this.gapBefore(like[0]));
      const sameCutting = sameLength && afterPause && Math.abs(this.cuttingOf(turn) - cutting) < 0.2 + 0.1 * cutting;
      if (sameCutting && Math.abs(Math.log(this.forceOf(turn) / this.forceOf(like))) < Math.log(SAME_FORCE))
        return turn;
    }
    return null;
  }

  private turnsLike(latest: Turn): Turn[] {
    const turns = [latest];
    for (let last = latest[0] - 1; last >= 0; last--) {
      const turn = this.turnEndingAt(last, latest);
      if (turn) [last] = turns[turns.push(turn) - 1];
    }
    return turns.reverse();
  }

  /** Null if these turns cannot be parts. */
  private cycleOf(all: Turn[]): Cycle | null {
    const { parts, passes, wary } = this.settings;
    const turns = all.slice(-parts);
    const [first, last] = turns[turns.length - 1];
    // The first passes of a part repeat too, but always with other cuts between them.
    if (2 * turns.filter(([start], i) => start - 1 === turns[i - 1]?.[1]).length < parts - 1) return null;
    const gapsOf = (some: readonly Turn[]): number[] =>
      some.map(([start]) => this.gapBefore(start)).filter(Number.isFinite);
    const gaps = gapsOf(turns);
    const inner = Math.max(0, ...Array.from({ length: last - first }, (_, i) => this.gapBefore(first + 1 + i)));
    const [usual, spread, innerSpread] = [
      median(gaps),
      unevenness(gaps),
      unevenness(turns.map((turn) => this.secondsOf(turn))),
    ];
    const uneven = spread > 2 * innerSpread && Math.min(...gaps) >= SHORTEST_LOADING;
    if (!uneven && (innerSpread > 2 * spread || usual < 0.95 * inner)) return null;
    const found: Cycle = {
      turns: all.slice(-3 * parts),
      loading: !uneven && usual < 2 * inner ? 'in-doubt' : 'clear',
      loaded: true,
    };
    if (passes) return found;
    // A turn whose length varies has the real loading inside it.
    if (innerSpread > 1 + 0.002 * this.secondsOf([first, last])) return null;

    const explained = all.reduce((sum, turn) => sum + this.cuttingOf(turn), 0) / this.cutting[last + 1];
    // The air between like passes differs a little too, as the spindle changes its speed or the tool has farther to go.
    const byHand = uneven && usual >= SHORTEST_LOADING_BY_HAND;
    const often = all.length >= 3 * parts;
    if (explained < EXPLAINED[byHand ? 'uneven' : 'even'] && !(byHand && often)) return null;
    // What lies between two parts is a bad part, and so has no more cutting than a good one.
    const between = turns.slice(1).map(([start], i) => this.cuttingOf([turns[i][1] + 1, start - 1]));
    if (Math.max(...between) > 1.3 * this.cuttingOf([first, last])) return null;
    const loaded = byHand || (uneven && often) || (usual >= SHORTEST_FIXED_LOADING && !(wary && first === last));
    const unbroken = all.length - all.findLastIndex(([start], i) => start - 1 !== all[i - 1]?.[1]);
    const endless = unbroken >= 3 * parts && unbroken * (last + 1 - first) >= CUTS_WITHOUT_LOADING;
    if (hasLongerRhythm(endless && !loaded ? gapsOf(all.slice(1 - unbroken)) : gaps)) return null;
    return { ...found, loaded, loading: loaded || endless ? found.loading : 'none' };
  }
}
