import { short } from '../common/numbers.js';
import type { AlarmSettings } from '../config/machine-schema.js';
import type { Window } from '../signal/types.js';
import type { AlarmKind } from '../vocabulary/alarm-kinds.js';
import type { Forces } from '../vocabulary/quantities.js';
import type { AlarmBoard } from './alarm-board.js';
import { DelayedRule, verdictOf } from './delayed-rule.js';
import { DriftMeter } from './drift.js';

const BACK_AFTER_SECONDS = 0.2;

/** The alarms about a machine's inputs, whatever operation runs. */
export class SensorRules {
  private readonly saturated: DelayedRule;
  private readonly overloaded: DelayedRule;
  private readonly drifting: DelayedRule;
  private readonly conditions: DelayedRule;
  private readonly drift = new DriftMeter();
  private overloadInWindow = false;
  private receivedSeconds = 0;
  private windowSeconds = 0;

  constructor(
    private readonly board: AlarmBoard,
    private readonly settings: AlarmSettings,
  ) {
    const { onDelaySeconds, offDelaySeconds } = settings;
    this.saturated = new DelayedRule(board, 'sensor-saturated', null, {
      onDelaySeconds: Math.min(0.2, onDelaySeconds),
      offDelaySeconds,
    });
    this.overloaded = new DelayedRule(board, 'overload', null, { onDelaySeconds: 0, offDelaySeconds });
    this.drifting = new DelayedRule(board, 'sensor-drift', null, { onDelaySeconds: 0, offDelaySeconds: 15 });
    this.conditions = new DelayedRule(board, 'conditions-lost', null, { onDelaySeconds: 1.5, offDelaySeconds: 0 });
  }

  onLinkDown(reason: string): void {
    this.receivedSeconds = 0;
    const message = `No forces are arriving: ${reason}. Check the cable, the amplifier and its power. Ra is unknown until they return.`;
    this.board.raise('sensor-lost', null, message);
  }

  /** `seconds` is the time since the last call. */
  onConditions(lost: string | null, seconds: number): void {
    const describe = (): string =>
      `Speed and feed are unknown: ${lost}. Check the CNC's adapter and its network. No Ra is given until they return.`;
    this.conditions.judge(lost ? 'bad' : 'good', seconds, describe);
  }

  onOverload(force: number, limit: number): void {
    this.overloadInWindow = true;
    const describe = (): string =>
      `The cutting force reached ${Math.ceil(force)} N, over the limit of ${limit} N. Check for a collision, excess stock or a broken tool.`;
    this.overloaded.judge('bad', 0, describe);
  }

  onZero(at: number, zero: Forces): void {
    const rate = this.drift.add(at, zero, this.windowSeconds);
    if (rate === null) return;
    const limit = this.settings.driftPerMinute;
    const describe = (): string =>
      `The sensor's zero drifts by ${short(rate, 2)} N a minute. Long cuts will read wrong. Clean and dry the connectors, and check the cable.`;
    this.drifting.judge(verdictOf(rate, limit, limit / 2), 2, describe);
  }

  /** Returns the kinds whose cause is present. */
  onWindow({ start, end, saturated }: Window): AlarmKind[] {
    this.windowSeconds = end - start;
    if ((this.receivedSeconds += this.windowSeconds) >= BACK_AFTER_SECONDS - 1e-9 && this.board.isActive('sensor-lost'))
      this.board.clear('sensor-lost');
    if (!this.overloadInWindow) this.overloaded.judge('good', this.windowSeconds, String);
    this.overloadInWindow = false;
    const describe = (): string =>
      "A force channel is at the end of its range, so the true force and Ra are unknown. Widen the amplifier's range, or reset it in air.";
    return this.saturated.judge(saturated ? 'bad' : 'good', this.windowSeconds, describe) ? ['sensor-saturated'] : [];
  }
}
