import { defer, map, type OperatorFunction } from 'rxjs';
import type { AlarmedStep } from '../alarms/track-alarms.js';
import { resultant } from '../common/forces.js';
import type { Operation } from '../roughness/operation.js';
import type { Tick, Window } from '../signal/types.js';
import type { MachineSettings } from '../stream/settings.js';
import { Fault } from '../stream/stage.js';
import { NEUTRAL } from '../stream/track-lathe.js';
import { hasEffect } from '../vocabulary/flags.js';
import type { ControlStatus } from '../vocabulary/messages.js';
import { capsFeed, foundNow, isConfirmedAir, isDistrusted } from './feed-guards.js';
import { FeedLaw } from './feed-law.js';
import { FIRST_STATE, LATCHED_BY, nextState, type FeedEvent, type FeedState } from './feed-state.js';
import { finishCeiling } from './finish-ceiling.js';
import { HoldWatch } from './hold-watch.js';
import { KnobWatch } from './knob-watch.js';

export interface Feed {
  /** What the PLC's register should hold. */
  percent: number;
  /** The operator's switch. */
  enabled: boolean;
  limitedBy: ControlStatus['limitedBy'];
  /** Stored for a restart: the override must not rise above this until air is seen. */
  held?: number;
}

export interface SteeredStep extends AlarmedStep {
  feed: Feed;
}

/** Every step leaves this stage with an override, and so does every fault. */
export type Steered = SteeredStep | { fault: Fault; feed: Feed };

export interface SavedFeed {
  controlEnabled?: boolean;
  /** The override that an overload or the knob enforced when the daemon stopped. That cut may still be going on. */
  heldPercent?: number;
}

const anyHasEffect = (sources: ({ flags: readonly string[] } | null)[], effect: 'caps-feed' | 'doubtful-ra'): boolean =>
  sources.some((source) => source && hasEffect(source.flags, effect));

class FeedSteering {
  feed: Feed;
  private state: FeedState = FIRST_STATE;
  private law: FeedLaw | null = null;
  private operation: Operation | null = null;
  private readonly knob = new KnobWatch();
  private readonly hold = new HoldWatch();
  /** The highest override for the rest of a cut that began before a restart. */
  private inherited: number;
  /** What had stopped control in the last cut, if anything. It applies again if that cut was only held. */
  private latchOfLastCut: FeedEvent | undefined;
  /** One overloaded sample hardly moves a window's mean, so that window can still look like air. */
  private overloadInWindow = false;
  // Stryker disable next-line BooleanLiteral: control is stood down until the first window, which sets this
  private doubtfulInput = false;
  private lastTickEnd = -Infinity;

  constructor(
    private readonly bounds: MachineSettings['feedOverride'],
    saved: SavedFeed,
  ) {
    this.inherited = Math.max(bounds.min, saved.heldPercent ?? NEUTRAL);
    this.feed = { percent: NEUTRAL, enabled: saved.controlEnabled ?? true, limitedBy: null };
  }

  onStep(step: AlarmedStep): void {
    const { event, operation, lathe } = step;
    const switched = event.type === 'control' && event.enabled !== this.feed.enabled;
    if (switched) this.feed = { ...this.feed, enabled: event.enabled };
    if (switched || operation?.id !== this.operation?.id) {
      this.operation = operation;
      this.startLaw();
    }
    if (event.type === 'cut-end') {
      this.latchOfLastCut = LATCHED_BY[this.state];
      this.knob.onCutEnd();
    }
    const holding = this.hold.add(step);
    const latch = holding && this.latchOfLastCut;
    // Stryker disable next-line ConditionalExpression: only the types need this; no event is no move
    if (latch) this.move(latch);
    const air = isConfirmedAir(step) && !this.overloadInWindow && !latch;
    if (air) this.onAir();
    if (holding) this.knob.onHold();
    if (event.type === 'window') this.overloadInWindow = false;
    if (foundNow(step, 'overload')) {
      this.overloadInWindow = true;
      this.move('overload');
    }
    if (isDistrusted(step)) this.move('distrust');

    const wasLowered = this.knob.lowered;
    this.knob.add(step);
    if (event.type === 'ticks') this.onTicks(event.ticks, lathe.applied.percent ?? NEUTRAL);
    else if (event.type === 'window') this.onWindow(event.window, step);
    // The CNC reports the knob late. When it does, take back what the law has added in the meantime.
    const knobCeiling = air ? NEUTRAL : Math.min(this.feed.percent, wasLowered ? NEUTRAL : lathe.applied.lowest);
    this.decide(knobCeiling, step.alarms);
  }

  onFault(): void {
    this.move('distrust');
    this.decide(this.feed.percent);
  }

  private move(event: FeedEvent): void {
    this.state = nextState(this.state, event);
  }

  private startLaw(): void {
    const control = this.feed.enabled ? this.operation?.control : undefined;
    this.law = control ? new FeedLaw({ ...control, ...this.bounds }) : null;
  }

  private onAir(): void {
    if (this.state !== 'ready') this.startLaw();
    this.move('air');
    this.knob.onAir();
    this.inherited = NEUTRAL;
  }

  private onTicks(ticks: readonly Tick[], applied: number): void {
    for (const tick of ticks) {
      const seconds = Math.min(1, tick.end - this.lastTickEnd);
      this.lastTickEnd = tick.end;
      this.law?.onForce(resultant(tick), seconds, applied);
    }
  }

  private onWindow(window: Window, { health, estimate, smoothed, alarms, lathe }: AlarmedStep): void {
    const { law } = this;
    this.doubtfulInput = anyHasEffect([estimate ?? window, health], 'caps-feed');
    if (!law || !estimate || !smoothed) return;
    this.move('steady');
    const finish = finishCeiling(smoothed, !!estimate.prediction?.ra, lathe.applied.percent ?? NEUTRAL, this.bounds);
    if (!finish) return law.onSteadyWindow(law.percent, false);
    const doubtfulRa =
      anyHasEffect([estimate, estimate.prediction], 'doubtful-ra') ||
      alarms.some(
        (alarm) =>
          capsFeed(alarm) ||
          (alarm.active && alarm.kind === 'ra-out-of-interval' && alarm.subject === smoothed.operation.id),
      );
    // Stryker disable next-line OptionalChaining: only the types need this; an operation with a law has a control
    const mayRise = !(smoothed.operation.control?.mode === 'roughness' && doubtfulRa);
    law.onSteadyWindow(finish.blind ? Math.min(finish.ceiling, law.percent) : finish.ceiling, mayRise);
  }

  /** The one place where the override is set. Each guard can only lower it. */
  private decide(knobCeiling: number, alarms?: AlarmedStep['alarms']): void {
    const { state, law, feed } = this;
    let percent = state === 'steering' && law ? law.percent : NEUTRAL;
    let limitedBy: Feed['limitedBy'] = null;
    const cap = (ceiling: number, guard: Feed['limitedBy']): void => {
      percent = Math.min(percent, ceiling);
      limitedBy = guard;
    };
    if (this.doubtfulInput) cap(NEUTRAL, 'input');
    if (alarms?.some(capsFeed)) cap(NEUTRAL, 'alarm');
    if (state === 'stood-down') cap(this.inherited, 'stood-down');
    if (this.knob.lowered) cap(Math.min(NEUTRAL, Math.max(this.bounds.min, knobCeiling)), 'knob');
    if (state === 'overloaded') cap(law ? this.bounds.min : feed.percent, 'overload');
    law?.holdUnder(percent);
    const held = percent < NEUTRAL && (state !== 'steering' || this.knob.lowered) ? percent : undefined;
    if (percent !== feed.percent || limitedBy !== feed.limitedBy) this.feed = { ...feed, percent, limitedBy, held };
  }
}

/** Adds the feed override. No other code decides it. A fault in any stage stops control for the rest of the cut. */
export const steerFeed =
  ({ feedOverride }: MachineSettings, saved: SavedFeed = {}): OperatorFunction<AlarmedStep | Fault, Steered> =>
  (steps) =>
    defer(() => {
      const steering = new FeedSteering(feedOverride, saved);
      const standDown = (fault: Fault): Steered => {
        steering.onFault();
        return { fault, feed: steering.feed };
      };
      return steps.pipe(
        map((step) => {
          if (step instanceof Fault) return standDown(step);
          try {
            steering.onStep(step);
            return Object.assign(step, { feed: steering.feed });
          } catch (error) {
            return standDown(new Fault(error));
          }
        }),
      );
    });
