import { short } from '../common/numbers.js';
import type { AlarmSettings } from '../config/machine-schema.js';
import type { AlarmKind } from '../vocabulary/alarm-kinds.js';
import type { Band } from '../vocabulary/quantities.js';
import type { AlarmBoard } from './alarm-board.js';
import type { Wear } from './baseline.js';
import { chatterVerdict, type Peak } from './chatter.js';
import { DelayedRule, verdictOf } from './delayed-rule.js';

const SPECTRUM_SECONDS = 0.3;

/** The last half second of steady cutting, as the rules see it. Null is unknown, and judges nothing. */
export interface Evidence {
  ra: number | null;
  expected: Band | null;
  ratio: number;
  usualRatio: number | null;
  wear: Wear | null;
  /** How the live conditions differ from the programmed ones, in words. */
  departure: string | null;
}

function describeOutOfInterval({ ratio, usualRatio, departure }: Evidence, ra: number, { lower, upper }: Band): string {
  const head = `Estimated Ra ${short(ra)} um is ${ra > upper ? 'above' : 'below'} its expected ${short(lower)} to ${short(upper)} um`;
  if (departure) return `${head}: ${departure}. Check the override knobs and the program.`;
  const forces = `Fy/Fz is ${short(ratio, 2)}${usualRatio === null ? '' : `, usually ${short(usualRatio, 2)}`}`;
  const warning = ra < lower ? ' This is no sign of a finer surface.' : '';
  return `${head} (${forces}). The process has changed and the estimate is not to be trusted.${warning} Check the insert and measure the part.`;
}

/** The alarms about one operation. They keep their state between its cuts, whatever other tools do meanwhile. */
export class ProcessRules {
  private readonly outOfInterval: DelayedRule;
  private readonly overLimit: DelayedRule;
  private readonly worn: DelayedRule;
  private readonly chatter: DelayedRule;

  constructor(
    private readonly board: AlarmBoard,
    private readonly operation: string,
    private readonly settings: AlarmSettings,
    private readonly raLimit: number | undefined,
  ) {
    const rule = (kind: AlarmKind): DelayedRule => new DelayedRule(board, kind, operation, settings);
    this.outOfInterval = rule('ra-out-of-interval');
    this.overLimit = rule('ra-over-limit');
    this.worn = rule('tool-wear');
    this.chatter = rule('chatter');
  }

  get toolAlarm(): boolean {
    return this.worn.active || this.chatter.active || this.board.isActive('tool-breakage', this.operation);
  }

  get leftInterval(): boolean {
    return this.outOfInterval.active;
  }

  /** Returns the kinds whose cause is present. */
  judge(evidence: Evidence, seconds: number): AlarmKind[] {
    const { ra, expected, wear } = evidence;
    const { raLimit } = this;
    const present: AlarmKind[] = [];
    const judge = (rule: DelayedRule, value: number, limit: number, deadband: number, describe: () => string): void => {
      if (rule.judge(verdictOf(value, limit, deadband), seconds, describe)) present.push(rule.kind);
    };
    if (ra !== null && expected) {
      const halfWidth = Math.log(expected.upper / expected.lower) / 2;
      const fromMiddle = Math.abs(Math.log(ra / expected.lower) - halfWidth);
      judge(this.outOfInterval, fromMiddle, halfWidth, 0.15 * halfWidth, () =>
        describeOutOfInterval(evidence, ra, expected),
      );
    }
    if (ra !== null && raLimit) {
      const describe = (): string =>
        `Estimated Ra ${short(ra)} um is over the limit of ${raLimit} um. Measure the part; check the feed and the insert.`;
      judge(this.overLimit, ra, raLimit, 0.03 * raLimit, describe);
    }
    if (wear) {
      const { wearFactor } = this.settings;
      const describe = (): string =>
        `${wear.of} is ${short(wear.factor)} times its taught value: the edge is likely worn. Inspect the insert, and press "New insert" after changing it.`;
      judge(this.worn, wear.factor, wearFactor, 0.2 * (wearFactor - 1), describe);
    }
    return present;
  }

  judgeVibration(peak: Peak | null, usualShare: number): boolean {
    const describe = (): string =>
      `A vibration of ${short(peak?.amplitude, 2)} N has grown at ${Math.round(peak?.hz ?? 0)} Hz: likely chatter. Change the speed, or check the overhang and the clamping.`;
    return this.chatter.judge(chatterVerdict(peak, usualShare), SPECTRUM_SECONDS, describe);
  }

  /** After a new insert or a new baseline, what was judged of the old one no longer holds. */
  reset(): void {
    for (const rule of [this.outOfInterval, this.overLimit, this.worn, this.chatter]) rule.reset();
  }
}
