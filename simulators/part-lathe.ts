import { seededRandom, type Random } from '../src/common/random.js';
import type { Sample, Signal } from './lathe.js';
import { shoulderLoad, stretchForces, type CutState, type Triple } from './part-forces.js';
import type { ControlState, PartPlan, PartTruth } from './part-plan.js';
import { PIN, type Move } from './part-program.js';

export const PART_LATHE_DEFAULTS = {
  seed: 1,
  sampleRate: 1000,
  program: PIN,
  /** The shortest and longest time to load a part. */
  loadSeconds: [3, 5] as [number, number],
  sensorNoise: 0.8,
  forceNoise: 0.025,
  /** From part to part: of the raw bar's depth, and of the shares of the side forces. */
  stockScatter: 0.08,
  edgeScatter: 0.025,
  plan: ((): PartPlan => ({})) as (part: number) => PartPlan,
};

const OFFSETS: Triple = [3, -5, 4];
const COOLANT: Triple = [3, -1, 6];
const TURRET_WEIGHT: Triple = [18, 0, -25];
const RAPID_FEED = 20;
const CHIP_SECONDS = 0.007;
const NONE: Triple = [0, 0, 0];

/** A lathe that makes part after part, as a dynamometer under one of its tools sees it. The same seed gives the same samples. */
export class PartLathe implements Signal {
  readonly settings: typeof PART_LATHE_DEFAULTS;
  readonly sampleRate: number;
  readonly control: ControlState;
  /** Of each part that has begun. */
  readonly truth: PartTruth[] = [];
  /** The PLC's feed override in percent, which multiplies the knob. */
  override = 100;
  seconds = 0;
  private readonly random: Random;
  private readonly normals: Float64Array;
  private readonly script: Generator<Triple, never>;
  private readonly step: number;
  /** The cutting forces, which follow the chip with a lag. */
  private readonly cutting: Triple = [0, 0, 0];
  private turns = 0;
  private sensedTool = 1;

  constructor(settings: Partial<typeof PART_LATHE_DEFAULTS> = {}) {
    this.settings = { ...PART_LATHE_DEFAULTS, ...settings };
    this.sampleRate = this.settings.sampleRate;
    this.step = 1 / this.sampleRate;
    this.random = seededRandom(this.settings.seed);
    this.control = {
      execution: 'READY',
      program: this.settings.program.name,
      tool: 1,
      rpm: 0,
      feed: 0,
      knob: 100,
      spindle: 100,
    };
    this.normals = Float64Array.from({ length: 2 ** 14 }, () => this.random.normal());
    this.script = this.parts();
  }

  next(): Sample {
    const { settings } = this;
    const [fx, fy, fz] = this.script.next().value;
    this.seconds += this.step;
    this.turns += (this.control.rpm / 60) * this.step;
    const noise = settings.sensorNoise;
    return [
      fx + OFFSETS[0] + noise * this.noise(),
      fy + OFFSETS[1] + noise * this.noise(),
      fz + OFFSETS[2] + noise * this.noise(),
      fz > 50 ? 475 : 25,
    ];
  }

  private *parts(): Generator<Triple, never> {
    const { control, random, settings } = this;
    for (let part = 0; ; part++) {
      const plan = settings.plan(part);
      const { name, moves } = plan.program ?? settings.program;
      const [shortest, longest] = settings.loadSeconds;
      Object.assign(control, { execution: 'READY', program: name, rpm: 0, feed: 0, tool: 1, knob: 100, spindle: 100 });
      this.sensedTool = 1;
      if (!plan.knobsFrom) this.turnKnobs(plan);
      yield* this.air(shortest + (longest - shortest) * random.uniform(), () => NONE);

      const truth: PartTruth = { plan, start: this.seconds, end: Infinity, passes: [], ratios: {} };
      this.truth.push(truth);
      const scatter = (): number => Math.exp(settings.edgeScatter * random.normal());
      const state: CutState = {
        feed: 1,
        depth: 1,
        wear: plan.wear ?? 0,
        chipped: false,
        scatter: [scatter(), scatter()],
      };
      Object.assign(control, { execution: 'ACTIVE', rpm: 1200 });
      let pass = 0;
      const first = moves.findIndex((move) => 'tool' in move && move.tool === plan.startAtTool);
      for (const [i, move] of moves.entries()) {
        if (i < first) pass += Number('pass' in move);
        else if ('rapid' in move) yield* this.rapid(move.rapid);
        else if ('tool' in move) yield* this.changeTool(move.tool);
        else if ('stop' in move) yield* this.stop(move.stop * (1 + random.uniform()));
        else if ('turret' in move) yield* this.otherTool(move.turret, move.seconds);
        else if (++pass === plan.resetBefore) break;
        else yield* this.cut(move, pass, state, truth);
      }
      truth.end = this.seconds;
    }
  }

  /** Drawing from a stock of normal values is several times faster than making each. */
  private noise(): number {
    return this.normals[Math.floor(this.random.uniform() * this.normals.length)];
  }

  private turnKnobs({ knob = 100, spindle = 100 }: PartPlan): void {
    Object.assign(this.control, { knob, spindle });
  }

  private lagged(target: Triple, lagSeconds: number): Triple {
    const share = 1 - Math.exp(-this.step / lagSeconds);
    for (let axis = 0; axis < 3; axis++) this.cutting[axis] += share * (target[axis] - this.cutting[axis]);
    return this.cutting;
  }

  private *air(seconds: number, pushAt: (t: number) => Triple): Generator<Triple> {
    for (let t = 0; t < seconds; t += this.step) {
      const [push, tail] = [pushAt(t), this.lagged(NONE, 0.008)];
      const coolant = this.control.execution === 'READY' || this.control.tool !== this.sensedTool ? NONE : COOLANT;
      yield [push[0] + tail[0] + coolant[0], push[1] + tail[1] + coolant[1], push[2] + tail[2] + coolant[2]];
    }
  }

  private rapid(seconds: number): Generator<Triple> {
    this.control.feed = RAPID_FEED;
    const inertia = (t: number): number => (t > 0.05 && t < 0.11 ? 12 : t > 0.3 && t < 0.36 ? -14 : 0);
    return this.air(seconds, (t) => [inertia(t) / 3, inertia(t), 0]);
  }

  private *changeTool(tool: number): Generator<Triple> {
    yield* this.rapid(0.6);
    this.control.tool = this.sensedTool = tool;
    yield* this.rapid(1.2);
  }

  private *stop(seconds: number): Generator<Triple> {
    this.control.execution = 'PROGRAM_STOPPED';
    yield* this.air(seconds, () => NONE);
    this.control.execution = 'ACTIVE';
  }

  /** The turret turns away, with a knock as it locks, and back. The tool number passes through 0 meanwhile. */
  private otherTool(tool: number, seconds: number): Generator<Triple> {
    const knock = (t: number): number => (t < 0 ? 0 : 160 * Math.exp(-t / 0.015) * Math.sin(2 * Math.PI * 90 * t));
    return this.air(seconds, (t) => {
      const turned = Math.max(0, Math.min(1, t / 0.4, (seconds - 0.1 - t) / 0.4));
      this.control.tool = turned === 1 ? tool : t > seconds - 0.1 ? this.sensedTool : 0;
      const shock = knock(t - 0.4) + knock(t - seconds + 0.1);
      return [turned * TURRET_WEIGHT[0] + shock, 0, turned * TURRET_WEIGHT[2] - shock];
    });
  }

  private *cut(
    { pass: stretches, rpm: signedRpm, stock, kind }: Extract<Move, { rpm: number }>,
    pass: number,
    state: CutState,
    truth: PartTruth,
  ): Generator<Triple> {
    const { control, random, settings } = this;
    const { hold, chatter, knobsFrom, tool = control.tool } = truth.plan;
    const { chip, broken, wear = 0 } = tool === control.tool ? truth.plan : ({} as PartPlan);
    const rpm = Math.abs(signedRpm);
    [state.wear, state.chipped] = [wear, state.chipped && !!chip];
    const total = stretches.reduce((sum, { seconds }) => sum + seconds, 0);
    state.depth = stock ? (truth.plan.stock ?? 1) * Math.max(0.75, 1 + settings.stockScatter * random.normal()) : 1;
    const start = this.seconds;
    let [done, held, turned] = [0, false, false];
    const reached = (at?: { pass: number; share: number }): boolean =>
      !!at && (pass > at.pass || (pass === at.pass && done >= at.share * total));
    for (const stretch of stretches) {
      const [from, sums] = [done, [0, 0]];
      // The mean forces are worked out again only when something that they depend on has changed.
      let [forces, before] = [NONE, NaN];
      while (done < from + stretch.seconds) {
        if (hold?.pass === pass && !held && (held = reached(hold))) {
          control.execution = 'FEED_HOLD';
          yield* this.air(hold.seconds, () => NONE);
          control.execution = 'ACTIVE';
        }
        if (!turned && (turned = reached(knobsFrom))) this.turnKnobs(truth.plan);
        if (!state.chipped && (state.chipped = reached(chip))) truth.chippedAt = this.seconds;
        state.feed = kind === 'thread' ? 1 : (control.knob * this.override) / 10_000;
        [control.rpm, control.feed] = [(rpm * control.spindle) / 100, stretch.feed * state.feed];
        const load = shoulderLoad(stretch, from + stretch.seconds - done, rpm);
        const now = stretch.depthEnd ? done : load + state.feed + Number(state.chipped);
        if (now !== before)
          [forces, before] = [stretchForces(stretch, (done - from) / stretch.seconds, state, load), now];
        const pecking = !!stretch.pecks && ((done - from) * stretch.pecks) % 1 > 0.5;
        const mean = reached(broken) || truth.plan.skip === pass || pecking ? NONE : forces;
        [sums[0], sums[1]] = [sums[0] + mean[stretch.facing ? 0 : 1], sums[1] + mean[2]];
        const shaking =
          chatter?.pass === pass ? Math.min(0.3, 0.3 * done) * Math.sin(2 * Math.PI * chatter.hz * this.seconds) : 0;
        const spike = this.seconds - (truth.chippedAt ?? -1) < CHIP_SECONDS ? 1.9 : 1;
        const runout = (stock ? 0.08 : 0.025) * Math.sin(2 * Math.PI * this.turns);
        const inHole = stretch.holes && (this.turns * stretch.holes.count) % 1 < stretch.holes.share;
        const wobble = inHole ? 0 : spike * (1 + runout + shaking + settings.forceNoise * this.noise());
        // The chip takes about a third of a turn to follow.
        const [fx, fy, fz] = this.lagged(mean, Math.max(0.008, 20 / rpm));
        // The main forces of a drill's lips cancel, but for a small imbalance.
        const [x, y, z] = kind === 'drill' ? [0.03 * fz, fz, 0.05 * fz] : [fx, fy, Math.sign(signedRpm) * fz];
        yield [x * wobble + COOLANT[0], y * wobble + COOLANT[1], z * wobble + COOLANT[2]];
        done += (this.step * state.feed * control.spindle) / 100;
      }
      if (stretch.surface && sums[1]) truth.ratios[stretch.surface] = sums[0] / sums[1];
    }
    truth.passes.push([start, this.seconds]);
  }
}
