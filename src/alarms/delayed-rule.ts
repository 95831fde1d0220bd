import type { AlarmKind } from '../vocabulary/alarm-kinds.js';
import type { AlarmBoard } from './alarm-board.js';

/** `near` is the deadband: not enough to raise an alarm, and not enough to clear one. */
export type Verdict = 'bad' | 'near' | 'good';

export interface Delays {
  onDelaySeconds: number;
  offDelaySeconds: number;
}

export const verdictOf = (value: number, limit: number, deadband: number): Verdict =>
  value > limit ? 'bad' : value > limit - deadband ? 'near' : 'good';

/** Raises after an on-delay and clears after an off-delay, so that one event is one alarm. Only judged time counts. */
export class DelayedRule {
  private badSeconds = 0;
  private goodSeconds = 0;

  constructor(
    private readonly board: AlarmBoard,
    readonly kind: AlarmKind,
    private readonly subject: string | null,
    private readonly delays: Delays,
  ) {}

  get active(): boolean {
    return this.board.isActive(this.kind, this.subject);
  }

  /** Returns whether the cause is present now, and has been for the on-delay. */
  judge(verdict: Verdict, seconds: number, describe: () => string): boolean {
    const lasted = (total: number, delay: number): boolean => total >= delay - 1e-9;
    this.badSeconds = verdict === 'bad' ? this.badSeconds + seconds : 0;
    this.goodSeconds = verdict === 'good' ? this.goodSeconds + seconds : 0;
    const confirmed = verdict === 'bad' && lasted(this.badSeconds, this.delays.onDelaySeconds);
    if (confirmed && !this.active) this.board.raise(this.kind, this.subject, describe());
    if (verdict === 'good' && lasted(this.goodSeconds, this.delays.offDelaySeconds) && this.active) this.reset();
    return confirmed;
  }

  reset(): void {
    this.badSeconds = this.goodSeconds = 0;
    this.board.clear(this.kind, this.subject);
  }
}
