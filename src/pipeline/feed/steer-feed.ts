import { defer, map, type OperatorFunction } from 'rxjs';
import type { AlarmedStep } from '../alarms/track-alarms.js';
import { resultant } from '../../common/forces.js';
import type { Operation } from '../roughness/operation.js';
import type { Tick, Window } from '../signal/types.js';
import type { MachineSettings } from '../stream/settings.js';
import { Fault } from '../stream/stage.js';
import { NEUTRAL } from '../stream/track-lathe.js';
import { hasEffect } from '../../vocabulary/flags.js';
import type { ControlStatus } from '../../vocabulary/messages.js';
import { capsFeed, foundNow, isConfirmedAir, isDistrusted, isIdleInPause } from './feed-guards.js';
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
export type Steered<In> = (In & SteeredStep) | { fault: Fault; feed: Feed };

export interface SavedFeed {
  controlEnabled?: boolean;
  /** No more than the override when the daemon stopped, if that was under 100%. That cut may still be going on. */
  heldPercent?: number;
}

/** The law changes the override too often to store each value, so the lowest of the cut is stored, in these steps. */
const STORED_STEP = 10;

const anyHasEffect = (sources: ({ flags: readonly string[] } | null)[], effect: 'caps-feed' | 'doubtful-ra'): boolean =>
  sources.some((source) => source && hasEffect(source.flags, effect));

class FeedSteering {
  feed: Feed;
  private state: FeedState = FIRST_STATE;
  private law: FeedLaw | null = null;
  private operation: Operation | null = null;
  private readonly knob = new KnobWatch();
  private readonly hold = new HoldWatch();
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
    const percent = Math.max(bounds.min, saved.heldPercent ?? NEUTRAL);
    this.feed = { percent, held: saved.heldPercent, enabled: saved.controlEnabled ?? true, limitedBy: null };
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
    const air = isIdleInPause(step) || (isConfirmedAir(step) && !this.overloadInWindow && !latch);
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
    const present = air ? NEUTRAL : this.feed.percent;
    this.decide(present, air || wasLowered ? present : Math.min(present, lathe.applied.lowest), step.alarms);
  }

  onFault(): void {
    this.move('distrust');
    this.decide(this.feed.percent, this.feed.percent);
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
  }

  private onTicks(ticks: readonly Tick[], applied: number): void {
    for (const tick of ticks) {
      const seconds = Math.min(1, tick.end - this.lastTickEnd);
      this.lastTickEnd = tick.end;
      this.law?.onForce(resultant(tick), seconds, applied);
    }
  }

  private onWindow(window: Window, { health, estimate, smoothed, alarms, lathe, cut, parts }: AlarmedStep): void {
    const { law } = this;
    const isLost = !!cut && parts?.place === null;
    this.doubtfulInput = isLost || anyHasEffect([estimate ?? window, health], 'caps-feed');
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

  /**
   * The one place where the override is set. Each guard can only lower it, and none lets it rise above `present`: a cut
   * that needed less feed needs it all the more after a fault.
   */
  private decide(present: number, knobCeiling: number, alarms?: AlarmedStep['alarms']): void {
    const { state, law, feed } = this;
    let percent = state === 'steering' && law ? law.percent : NEUTRAL;
    let limitedBy: Feed['limitedBy'] = null;
    const cap = (ceiling: number, guard: Feed['limitedBy']): void => {
      percent = Math.min(percent, ceiling, NEUTRAL);
      limitedBy = guard;
    };
    if (this.doubtfulInput) cap(present, 'input');
    if (alarms?.some(capsFeed)) cap(present, 'alarm');
    if (state === 'stood-down') cap(present, 'stood-down');
    if (this.knob.lowered) cap(Math.max(this.bounds.min, knobCeiling), 'knob');
    if (state === 'overloaded') cap(law ? this.bounds.min : feed.percent, 'overload');
    law?.holdUnder(percent);
    if (percent === feed.percent && limitedBy === feed.limitedBy) return;
    const isFree = state === 'steering' && !this.knob.lowered;
    const held = isFree ? Math.min(feed.held ?? NEUTRAL, percent - (percent % STORED_STEP)) : percent;
    this.feed = { ...feed, percent, limitedBy, held: held < NEUTRAL ? held : undefined };
  }
}

/** Adds the feed override. No other code decides it. A fault in any stage stops control for the rest of the cut. */
export const steerFeed =
  <In extends AlarmedStep>(
    { feedOverride }: MachineSettings,
    saved: SavedFeed = {},
  ): OperatorFunction<In | Fault, Steered<In>> =>
  (steps) =>
    defer(() => {
      const steering = new FeedSteering(feedOverride, saved);
      const standDown = (fault: Fault): Steered<In> => {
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
