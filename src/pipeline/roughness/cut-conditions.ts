import type { Flag } from '../../vocabulary/flags.js';
import type { Conditions } from '../../vocabulary/quantities.js';
import type { LiveConditions } from './live-conditions.js';

/** The mean speed, feed and applied override of some windows. A running mean keeps a constant exact. */
class MeanConditions {
  count = 0;
  percent = 100;
  conditions: Partial<Conditions> | null = null;

  add(now: Partial<Conditions>, percent: number): void {
    const mean = (this.conditions ??= { ...now });
    this.percent += (percent - this.percent) / ++this.count;
    if (mean.speed && now.speed) mean.speed += (now.speed - mean.speed) / this.count;
    if (mean.feed && now.feed) mean.feed += (now.feed - mean.feed) / this.count;
  }
}

export interface ConditionsSummary {
  conditions: Partial<Conditions> | null;
  flags: Flag[];
  /** The override applied by our own feed control. */
  percent: number;
  /** The lathe departed from the programmed conditions. */
  offProgram: boolean;
  /** The latest reason why the control's values were rejected. */
  objection?: string;
}

/** Sums up the live conditions of one operation's share of a cut. */
export class CutConditions {
  private readonly settled = new MeanConditions();
  private readonly settling = new MeanConditions();
  private readonly flags = new Set<Flag>();
  private objection: string | undefined;
  private windows = 0;
  private departedSeconds = 0;
  private offProgram = false;

  constructor(private readonly latencySeconds: number) {}

  /** Returns whether the conditions are still settling. */
  add({ conditions, flags, departure, byKnobs, objection }: LiveConditions, percent: number, seconds: number): boolean {
    // A control reports late, so a departure from the program counts only once it has lasted, or an override explains
    // it.
    this.departedSeconds = departure ? this.departedSeconds + seconds : 0;
    const settling = !!departure && !byKnobs && this.departedSeconds <= this.latencySeconds;
    this.windows++;
    this.objection = objection ?? this.objection;
    for (const flag of flags) this.flags.add(flag);
    if (conditions) (settling ? this.settling : this.settled).add(conditions, percent);
    if (departure && !settling) this.offProgram = true;
    return settling;
  }

  /** `now` stands in for the conditions of a cut that had no steady window. */
  summary(now: LiveConditions): ConditionsSummary {
    const { settled, settling, windows, offProgram } = this;
    const known = settled.count + settling.count >= windows / 2;
    const mean = settled.count ? settled : settling;
    const conditions = !known ? null : windows ? mean.conditions : now.conditions;
    const flags = [...(windows ? this.flags : now.flags)].filter(
      (flag) => !conditions || flag !== 'conditions-implausible',
    );
    if (settling.count && !settled.count) flags.push('conditions-settling');
    return {
      conditions,
      flags,
      percent: Math.round(mean.percent),
      offProgram,
      objection: this.objection ?? now.objection,
    };
  }
}
