import { pushRecent } from '../../common/collections.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { risesOnAllAxes, SpikeFinder } from './spikes.js';
import type { Tick } from './types.js';

const LEVEL_SECONDS = 0.1;
const SCATTER_SECONDS = 0.5;
const ARMING_SECONDS = 0.05;
/** After this long the force's scatter is known, and the entry ramp is over. */
const SETTLED_SECONDS = 0.4;
/** With longer ticks, a spike cannot be told from noise. */
const LONGEST_TICK_FOR_SPIKES = 0.008;
const IN_SCATTERS = 6;
/** Shares of the main force. */
const WILD_RISE = 1.4;
const MAIN_FALL = 0.25;
const SHARE_STEP = 0.12;
/** Weaker changes are reported too, so that a part's signature can learn where they are usual. */
const NOTABLE = 0.5;

export interface SuddenChange {
  at: number;
  /**
   * - `spike`: gone again within 60 ms. No good cut has one.
   * - `rubbing`: both side forces step up, and the main force stays.
   * - `step`: any other change that is too fast for a change of depth. A contour has these too.
   */
  symptom: 'spike' | 'rubbing' | 'step';
  /** 1 is the least that counts as a breakage. */
  strength: number;
  /** The main force at it. */
  force: number;
  words: string;
}

/** An exponential running mean and variance. The first values get a higher weight, to avoid a bias towards 0. */
class RunningStats {
  mean = 0;
  private variance = 0;

  get noise(): number {
    return IN_SCATTERS * Math.sqrt(this.variance);
  }

  add(value: number, meanShare: number, varianceShare: number): void {
    const deviation = value - this.mean;
    this.mean += meanShare * deviation;
    if (meanShare < 1) this.variance += varianceShare * (deviation ** 2 - this.variance);
  }
}

const shareOf = (side: number, { fz }: Forces): number => Math.abs(side) / Math.max(fz, 1);

/** 1 for the least growth of a side force's share that counts: by 30%, and by 12% of the main force. */
const turnStrength = (share: number, usual: number): number =>
  Math.min((share / usual - 1) / 0.3, (share - usual) / SHARE_STEP);

const times = (value: number): string => value.toFixed(1);

/** Watches one cut, tick by tick, for the force changes that a breaking edge causes. */
export class SuddenChangeFinder {
  private readonly spikes = new SpikeFinder();
  private readonly recent: Tick[] = [];
  private readonly level: Forces = { fx: 0, fy: 0, fz: 0 };
  private readonly main = new RunningStats();
  private readonly feedShare = new RunningStats();
  private readonly passiveShare = new RunningStats();
  private watchedSeconds = 0;
  /** Until when the force may still be coming down from a shoulder. */
  private loadedUntil = 0;

  constructor(private readonly report: (change: SuddenChange) => void) {}

  add(tick: Tick): void {
    const { recent, level, main } = this;
    const seconds = tick.end - (recent.at(-1)?.end ?? tick.end - 0.005);
    const armed = this.watchedSeconds >= ARMING_SECONDS && level.fz > 0;
    const settled = this.watchedSeconds >= SETTLED_SECONDS;
    const spike = this.spikes.add(
      tick,
      level,
      settled ? main.noise : Infinity,
      armed && seconds < LONGEST_TICK_FOR_SPIKES,
    );
    if (spike)
      this.reportIfNotable(
        { ...tick, fz: spike.force },
        'spike',
        spike.strength,
        () => `the force spiked to ${times(spike.times)} times its level`,
      );
    // One tick alone may hold an outlying sample, so a step must show in the last two.
    if (armed && recent.length === 4 && !this.isPlain(tick)) this.inspect([recent[3], tick], recent[1], settled);
    if (tick.fz > 1.3 * level.fz) this.loadedUntil = tick.end + LEVEL_SECONDS;

    // The running statistics stay two ticks behind, so that a step is not measured against itself.
    const settledTick = recent.at(-2);
    if (settledTick) this.learn(settledTick, seconds);
    pushRecent(recent, tick, 4);
  }

  private learn(tick: Tick, seconds: number): void {
    const { level, main } = this;
    this.watchedSeconds += seconds;
    const quick = Math.min(1, seconds / Math.min(LEVEL_SECONDS, this.watchedSeconds));
    const slow = Math.min(1, seconds / Math.min(SCATTER_SECONDS, this.watchedSeconds));
    level.fx += quick * (tick.fx - level.fx);
    level.fy += quick * (tick.fy - level.fy);
    // Keep the entry ramp out of the variance.
    const ramp = this.watchedSeconds < SETTLED_SECONDS / 2;
    main.add(
      tick.fz,
      quick,
      ramp ? 0 : Math.min(1, seconds / Math.min(SCATTER_SECONDS, this.watchedSeconds - SETTLED_SECONDS / 2 + seconds)),
    );
    level.fz = main.mean;
    if (tick.fz < 0.3 * level.fz) return;
    this.feedShare.add(shareOf(tick.fy, tick), quick, slow);
    this.passiveShare.add(shareOf(tick.fx, tick), quick, slow);
  }

  /** The fast path: nearly all ticks are too close to the usual values for any step to be notable. */
  private isPlain(tick: Tick): boolean {
    const { level, feedShare, passiveShare } = this;
    return (
      Math.abs(tick.fz - level.fz) < NOTABLE * MAIN_FALL * level.fz &&
      shareOf(tick.fy, tick) - feedShare.mean < NOTABLE * SHARE_STEP &&
      shareOf(tick.fx, tick) - passiveShare.mean < NOTABLE * SHARE_STEP
    );
  }

  private inspect(pair: [Tick, Tick], before: Tick, settled: boolean): void {
    const { level, main } = this;
    const [first, tick] = pair;
    const [low, high] = first.fz < tick.fz ? pair : [tick, first];
    const near = (fz: number): boolean => low.fz > 0.8 * fz && high.fz < 1.35 * fz;
    const turn = (axis: 'fx' | 'fy', { mean, noise }: RunningStats): number => {
      const share = Math.min(shareOf(first[axis], first), shareOf(tick[axis], tick));
      const usual = Math.max(mean, shareOf(before[axis], before));
      return Math.min(turnStrength(share, mean), (share - usual) / Math.max(SHARE_STEP, noise));
    };
    const mainStays = near(level.fz) || (!settled && near(before.fz));
    const [feed, passive] = mainStays ? [turn('fy', this.feedShare), turn('fx', this.passiveShare)] : [0, 0];
    const stepped = (name: string, axis: 'fx' | 'fy', usual: RunningStats) => (): string =>
      `the ${name} force stepped to ${times(shareOf(tick[axis], tick) / usual.mean)} times its level`;
    this.reportIfNotable(tick, 'rubbing', Math.min(feed, passive), stepped('feed', 'fy', this.feedShare));
    if (!settled) return;

    const jump = low.fz - Math.max(level.fz, before.fz);
    if (jump > 0 && risesOnAllAxes(level, low)) {
      const words = (): string => `the force jumped to ${times(low.fz / level.fz)} times its level`;
      this.reportIfNotable(tick, 'step', jump / Math.max(WILD_RISE * level.fz, main.noise), words);
    }
    if (tick.end < this.loadedUntil) return;
    this.reportIfNotable(tick, 'step', feed, stepped('feed', 'fy', this.feedShare));
    this.reportIfNotable(tick, 'step', passive, stepped('passive', 'fx', this.passiveShare));
    // A smaller depth lowers Fy along with Fz, but an edge that has lost its tip keeps rubbing.
    const feedStays = Math.abs(level.fy) > 0.2 * level.fz && pair.every(({ fy }) => fy / level.fy > 0.9);
    // With almost no main force left, the cause is a failed channel and not a broken edge.
    const fell = feedStays && low.fz > 0.1 * level.fz ? Math.min(level.fz, before.fz) - high.fz : 0;
    const words = (): string =>
      `the main force fell to ${times(tick.fz / level.fz)} of its level, and the feed force did not`;
    this.reportIfNotable(tick, 'step', fell / Math.max(MAIN_FALL * level.fz, main.noise), words);
  }

  private reportIfNotable(
    { end, fz }: Tick,
    symptom: SuddenChange['symptom'],
    strength: number,
    words: () => string,
  ): void {
    if (strength >= NOTABLE) this.report({ at: end, symptom, strength, force: fz, words: words() });
  }
}
