import { concatMap, defer, endWith, startWith, type OperatorFunction } from 'rxjs';
import { distance } from '../../common/forces.js';
import { SignalChain } from '../signal/signal-chain.js';
import type { SampleBlock, SignalEvent, TrustedZero, Window } from '../signal/types.js';
import type { SourceHealth } from '../../devices/sources/types.js';
import type { MachineInput } from './inputs.js';
import { PauseWatch, type Pauses } from './pause-watch.js';
import { epochMsAt, SampleTime, type Anchor } from './sample-time.js';
import { chatterWatching, forceLimitsOf, type MachineSettings } from './settings.js';
import { orFault, type Fault } from './stage.js';

/** The stored zero is renewed when the zero has moved by this much, in N. */
const WORTH_SAVING_N = 3;

/** `begin` comes first, and gives each stage's first state; `end` comes last. */
export type MachineEvent = SignalEvent | Exclude<MachineInput, { type: 'block' }> | { type: 'begin' } | { type: 'end' };

export interface SavedZero extends TrustedZero {
  sourceKey: string;
  timeMs: number;
}

/** One event on its way through the stages, each of which adds what it knows. */
export interface Step<Event = MachineEvent> extends Pauses {
  event: Event;
  /** The present, in sample time and in ms since 1970. */
  seconds: number;
  timeMs: number;
  /** Converts a sample time near the present to ms since 1970. */
  anchor: Anchor;
  /** The cut in progress, up to and including its `cut-end`. */
  cut: { id: string; anchor: Anchor } | null;
  /** The latest window; null while the link is down. */
  window: Window | null;
  health: SourceHealth | null;
  /** The zero to store. It is replaced when a cut starts or ends, when the zero has moved, and at the end. */
  zero: SavedZero | null;
}

export const cutAt = (machine: string, at: number, anchor: Anchor, sampleRate: number): NonNullable<Step['cut']> => ({
  id: `${machine}-${Math.floor(epochMsAt(at, anchor, sampleRate)).toString(36)}`,
  anchor,
});

class CutFinder {
  private chain: SignalChain;
  private readonly pauses: PauseWatch;
  /** Of all the settings so far, since newer ones may still be waiting for a part to end. */
  private readonly forceLimits: Set<number>;
  private readonly clock: SampleTime;
  private cut: Step['cut'] = null;
  private window: Window | null = null;
  private health: SourceHealth | null = null;
  private zero: SavedZero | null;
  private sampled = false;

  constructor(
    private readonly machine: MachineSettings,
    saved: SavedZero | null,
    pauses: Partial<Pauses>,
  ) {
    this.forceLimits = new Set(forceLimitsOf(machine));
    this.chain = this.newChain();
    this.pauses = new PauseWatch(pauses);
    this.clock = new SampleTime(machine.signal.sampleRate);
    this.zero = saved?.sourceKey === machine.sourceKey ? saved : null;
  }

  stepsOf(input: MachineInput | { type: 'begin' | 'end' }): Step[] {
    const steps = input.type === 'block' ? this.signalSteps(this.eventsOf(input.block)) : this.otherSteps(input);
    // Health reports come every second, so a pause ends without samples too.
    const due = input.type !== 'end' && this.pauses.isDue(this.clock.epochMs);
    return due ? [...steps, ...this.otherSteps({ type: 'resume', byItself: true })] : steps;
  }

  private newChain(): SignalChain {
    const { machine } = this;
    return new SignalChain(machine.signal, chatterWatching(machine) === 'on', [...this.forceLimits]);
  }

  private signalSteps(events: SignalEvent[]): Step[] {
    return events.map((event) => this.step(this.pauses.flagged(event)));
  }

  private otherSteps(input: Exclude<MachineEvent, SignalEvent>): Step[] {
    if (input.type === 'settings') {
      for (const limit of forceLimitsOf(input.settings)) this.forceLimits.add(limit);
      this.chain.overloads.watchAlso(forceLimitsOf(input.settings));
    }
    const broken =
      input.type === 'end' || input.type === 'resume' || (input.type === 'health' && input.link === 'down');
    return [...this.signalSteps(broken ? this.chain.interrupt() : []), this.step(input)];
  }

  private eventsOf(block: SampleBlock): SignalEvent[] {
    const { chain, zero, machine } = this;
    const { first, startMs } = block;
    if (zero && !this.sampled)
      chain.resume(zero, first / machine.signal.sampleRate - Math.abs(startMs - zero.timeMs) / 1000);
    this.sampled = true;
    this.clock.follow(block);
    return chain.push(block);
  }

  private step(event: MachineEvent): Step {
    const { clock } = this;
    if ('at' in event) clock.advance(event.at);
    switch (event.type) {
      case 'ticks':
        if (this.cut) clock.advance(event.ticks[event.ticks.length - 1].end);
        break;
      case 'window':
        clock.advance((this.window = event.window).end);
        break;
      case 'zero':
        if (!this.zero || distance(event.zero, this.zero.zero) > WORTH_SAVING_N) this.saveZero();
        break;
      case 'cut-start':
        this.cut = cutAt(this.machine.id, event.at, clock.anchor, this.machine.signal.sampleRate);
        this.saveZero();
        break;
      case 'cut-end':
      case 'end':
        this.saveZero();
        break;
      case 'pause':
        this.saveZero();
        this.pauses.pause = event.pause;
        break;
      case 'resume':
        // As after a restart, only the zero from before the pause is known: a fitter may have leant on the turret.
        [this.chain, this.sampled, this.window] = [this.newChain(), false, null];
        this.pauses.end(clock.epochMs);
        break;
      case 'health':
        clock.catchUp((this.health = event).timeMs);
        if (event.link === 'down') this.window = null;
        break;
      default:
    }
    const { cut, window, health, zero } = this;
    if (event.type === 'cut-end') this.cut = null;
    const { seconds, epochMs: timeMs, anchor } = clock;
    const { pause, lastPause } = this.pauses;
    return { event, seconds, timeMs, anchor, cut, window, health, zero, pause, lastPause };
  }

  private saveZero(): void {
    const { trustedZero } = this.chain;
    // Use the last sample's time: while the link is down the clock goes on, but the zero is no longer observed.
    const timeMs = this.clock.epochMsAt(this.clock.seconds);
    if (trustedZero && !this.pauses.pause) this.zero = { ...trustedZero, sourceKey: this.machine.sourceKey, timeMs };
  }
}

/** Turns blocks of samples into ticks, windows and cuts, and gives every event its sample time. */
export const findCuts =
  (
    machine: MachineSettings,
    saved: SavedZero | null = null,
    pauses: Partial<Pauses> = {},
  ): OperatorFunction<MachineInput, Step | Fault> =>
  (inputs) =>
    defer(() => {
      const finder = new CutFinder(machine, saved, pauses);
      return inputs.pipe(
        startWith({ type: 'begin' as const }),
        endWith({ type: 'end' as const }),
        // `concatMap` queues an input that a subscriber causes behind the current block, so all stages see one order.
        concatMap((input) => orFault(() => finder.stepsOf(input))),
      );
    });
