import { resultant } from '../common/forces.js';
import { extent } from '../common/numbers.js';
import { FeedController, NEUTRAL } from '../control/feed-controller.js';
import { highestOverride } from '../control/targets.js';
import type { Tick } from '../signal/types.js';
import type { Assessment, ControlStatus } from '../vocabulary/messages.js';
import type { Conditions, Forces } from '../vocabulary/quantities.js';
import type { Applied } from './live-conditions.js';
import type { OperationWatch } from './operation-watch.js';
import type { MachineSettings } from './settings.js';

const DISTRUSTED = ['extrapolated', 'uncalibrated', 'conditions-settling', 'zero-unconfirmed'];

/** Ties the feed controller to one machine: its current operation, the operator's switch, and what the PLC confirms. */
export class FeedControl {
  private controller: FeedController | null = null;
  private watch: OperationWatch | null = null;
  private confirmed: number | null = NEUTRAL;
  /** Overrides that were in force until a moment ago, with the time at which each ended. */
  private readonly earlier = new Map<number, number>();
  private lastTickEnd = -Infinity;

  constructor(
    private readonly settings: MachineSettings,
    public enabled: boolean,
  ) {}

  /** Null when the operation has no feed control, or it is switched off. */
  get suggested(): number | null {
    return this.enabled ? (this.controller?.percent ?? null) : null;
  }

  /** What the PLC's register should hold. */
  get percent(): number {
    return this.suggested ?? NEUTRAL;
  }

  /** Whether it is moving the real feed now. */
  get acting(): boolean {
    return this.settings.feedOverride.apply && this.enabled && !!this.controller?.engaged;
  }

  get status(): ControlStatus | null {
    const mode = this.watch?.settings.control?.mode;
    const { apply } = this.settings.feedOverride;
    return mode
      ? {
          mode,
          apply,
          enabled: this.enabled,
          suggested: this.percent,
          applied: apply ? this.confirmed : null,
        }
      : null;
  }

  applied(atSeconds: number): Applied {
    const since = atSeconds - (this.settings.cnc?.latencySeconds ?? 0);
    for (const [percent, until] of this.earlier) if (until <= since) this.earlier.delete(percent);
    const [lowest, highest] = extent([...this.earlier.keys(), this.confirmed ?? NEUTRAL]);
    return { percent: this.confirmed, lowest, highest };
  }

  use(watch: OperationWatch | null): void {
    const control = watch?.settings.control;
    const { min, max } = this.settings.feedOverride;
    this.watch = watch;
    this.controller = control ? new FeedController({ ...control, min, max }) : null;
    if (this.controller) this.controller.applied = this.confirmed ?? NEUTRAL;
  }

  /** Null is a failed write. The PLC may then hold the last value or have fallen back, unless both are 100%. */
  confirm(percent: number | null, atSeconds: number): void {
    if (this.confirmed !== null) this.earlier.set(this.confirmed, atSeconds);
    this.confirmed = percent ?? (this.confirmed === NEUTRAL ? NEUTRAL : null);
    if (percent === null) this.bar();
    else if (this.controller) this.controller.applied = percent;
  }

  onTick(tick: Tick): void {
    const seconds = Math.min(1, tick.end - this.lastTickEnd);
    this.lastTickEnd = tick.end;
    if (tick.saturated) this.bar();
    else this.controller?.onForce(resultant(tick), seconds);
  }

  /** `forces` are the smoothed ones that the alarms judge. */
  onSteadyWindow({ ra, flags }: Assessment, forces: Forces, conditions: Partial<Conditions> | null): void {
    const { controller, watch } = this;
    const control = watch?.settings.control;
    if (!controller || !watch || !control) return;
    if (flags.includes('saturated') || flags.includes('conditions-lost') || flags.includes('negative-main-force'))
      return this.bar();
    if (!conditions?.feed) return controller.onSteadyWindow(controller.percent, false);

    const { min, max } = this.settings.feedOverride;
    const { model, settings } = watch;
    const feed = (conditions.feed * 100) / (this.confirmed ?? NEUTRAL);
    const byRoughness = control.mode === 'roughness';
    const largestFeed = Math.min(
      control.maxFeed ?? Infinity,
      (byRoughness ? model?.ranges.feed?.[1] : undefined) ?? Infinity,
    );
    let ceiling = Math.min(max, Math.floor((100 * largestFeed) / feed + 1e-9));
    const blind = !ra && !!model?.uses.includes('feed') && !!settings.limits.ra;
    if (blind) ceiling = Math.min(ceiling, controller.percent);
    else if (settings.limits.ra)
      ceiling = highestOverride(
        model,
        { ...watch.inputFor(forces, conditions), feed },
        settings.limits.ra,
        min,
        ceiling,
      );
    const doubtful =
      watch.rules.toolAlarm || watch.rules.leftInterval || flags.some((flag) => DISTRUSTED.includes(flag));
    controller.onSteadyWindow(ceiling, !(byRoughness && doubtful));
  }

  onOverload(): void {
    this.controller?.onOverload();
  }

  bar(): void {
    this.controller?.bar();
  }

  onAir(): void {
    this.controller?.onAir();
  }

  switch(enabled: boolean): void {
    this.enabled = enabled;
    // Switched on in the middle of a cut, it starts again from 100%.
    this.use(this.watch);
  }
}
