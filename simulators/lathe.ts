import { seededRandom, type Random } from '../src/common/random.js';

/** Fx, Fy and Fz in N, and the temperature in degrees Celsius. */
export type Sample = [fx: number, fy: number, fz: number, temperature: number];

/** Anything that a simulated device can read: each call is the next sample. */
export interface Signal {
  sampleRate: number;
  next(): Sample;
}

export type BreakageKind = 'spike-then-rubbing' | 'spike-then-air' | 'chipped';

/** What is special about one cut. */
export interface CutPlan {
  /** From 0, a new edge, to 1, a failed one. */
  wear?: number;
  /** Replaces the mean forces. */
  forces?: [fx: number, fy: number, fz: number];
  depthStep?: { at: number; factor: number };
  breakage?: { at: number; kind: BreakageKind };
  /** `share` of the force is its amplitude at once; without it, it grows to a quarter. */
  chatter?: { from: number; hz: number; share?: number };
  /** The cut ends at a shoulder, which multiplies the main force by this. */
  shoulder?: number;
  /** Keyways or bolt holes from this second of the cut on: how many in a turn, and their share of it. */
  holes?: { from: number; count: number; share: number };
}

export const LATHE_DEFAULTS = {
  seed: 1,
  sampleRate: 1000,
  /** `s45c` follows the level of the S45C tables; `ck45` is the plant of Cus and Zuperl, F = 2800 D f. */
  material: 's45c' as 's45c' | 'ck45',
  feed: 0.18,
  depth: 0.5,
  rpm: 1200,
  airSeconds: 2,
  cutSeconds: 6,
  rampSeconds: 0.15,
  /** N, in air too. */
  sensorNoise: 0.8,
  /** Shares of the force: per sample, per revolution, and of Fy/Fz and Fx/Fz from cut to cut. */
  forceNoise: 0.02,
  runout: 0.03,
  cutScatter: 0.02,
  offsets: [3, -5, 4] as [number, number, number],
  driftPerMinute: 0.4,
  /** The amplitude on Fz, in N; the other channels have half of it. */
  hum: null as { hz: number; newtons: number } | null,
  driveLagSeconds: 0.13,
  cuttingLagSeconds: 0.02,
  plan: ((): CutPlan => ({})) as (cut: number) => CutPlan,
};

export type LatheSettings = typeof LATHE_DEFAULTS;

/** How a breakage multiplies Fx, Fy and Fz while it spikes, and from then on. */
const BREAKAGES: Record<BreakageKind, { spike: number; after: [number, number, number] }> = {
  'spike-then-rubbing': { spike: 2, after: [1.9, 1.7, 1.05] },
  'spike-then-air': { spike: 2.2, after: [0, 0, 0] },
  chipped: { spike: 1, after: [1.7, 1.5, 1.05] },
};
const SPIKE_SECONDS = 0.006;

/** A lathe that takes cut after cut, as a dynamometer sees it. The same seed gives the same samples. */
export class Lathe implements Signal {
  readonly settings: LatheSettings;
  readonly sampleRate: number;
  /** The feed override in percent, as the knob or the PLC sets it. */
  override = 100;
  /** The feed that the drive has reached, in mm/rev. */
  feed: number;
  /** The resultant without noise, runout or offsets. */
  trueForce = 0;
  private readonly random: Random;
  private count = 0;
  private chipFeed: number;
  private current = { cut: -1, plan: {} as CutPlan, scatter: [1, 1] };

  constructor(settings: Partial<LatheSettings> = {}) {
    this.settings = { ...LATHE_DEFAULTS, ...settings };
    this.sampleRate = this.settings.sampleRate;
    this.random = seededRandom(this.settings.seed);
    this.feed = this.chipFeed = this.settings.feed;
  }

  get seconds(): number {
    return this.count / this.sampleRate;
  }

  /** Each cycle is air and then a cut; `inCut` is negative in air. */
  get position(): { cut: number; inCut: number } {
    const { airSeconds, cutSeconds } = this.settings;
    const cut = Math.floor(this.seconds / (airSeconds + cutSeconds));
    return { cut, inCut: this.seconds - cut * (airSeconds + cutSeconds) - airSeconds };
  }

  next(): Sample {
    const { settings, random, seconds } = this;
    const { cut, inCut } = this.position;
    if (cut !== this.current.cut) {
      this.current = {
        cut,
        plan: settings.plan(cut),
        scatter: [0, 1].map(() => Math.exp(settings.cutScatter * random.normal())),
      };
    }
    this.count++;
    this.feed +=
      ((settings.feed * this.override) / 100 - this.feed) *
      (1 - Math.exp(-1 / (this.sampleRate * settings.driveLagSeconds)));
    this.chipFeed += (this.feed - this.chipFeed) * (1 - Math.exp(-1 / (this.sampleRate * settings.cuttingLagSeconds)));

    const engagement = Math.max(
      0,
      Math.min(1, inCut / settings.rampSeconds, (settings.cutSeconds - inCut) / settings.rampSeconds),
    );
    const forces = engagement ? this.meanForces(inCut).map((force) => force * engagement) : [0, 0, 0];
    this.trueForce = Math.hypot(...forces);
    const { chatter, holes } = this.current.plan;
    const growth =
      chatter && inCut > chatter.from ? (chatter.share ?? Math.min(0.25, 0.15 * (inCut - chatter.from))) : 0;
    const inHole = holes && inCut > holes.from && ((holes.count * settings.rpm * seconds) / 60) % 1 < holes.share;
    const hum = settings.hum ? settings.hum.newtons * Math.sin(2 * Math.PI * settings.hum.hz * seconds) : 0;
    const wobble =
      settings.runout * Math.sin((2 * Math.PI * settings.rpm * seconds) / 60) +
      growth * Math.sin(2 * Math.PI * (chatter?.hz ?? 0) * seconds) +
      settings.forceNoise * random.normal();
    const [fx, fy, fz] = forces.map(
      (force, axis) =>
        force * (inHole ? 0 : 1 + wobble) +
        (axis === 2 ? hum : hum / 2) +
        settings.offsets[axis] +
        (settings.driftPerMinute * seconds) / 60 +
        settings.sensorNoise * random.normal(),
    );
    return [fx, fy, fz, 25 + engagement * (450 + 60 * (this.current.plan.wear ?? 0)) + random.normal()];
  }

  private meanForces(inCut: number): number[] {
    const { material, rpm, cutSeconds, rampSeconds } = this.settings;
    const { plan, scatter } = this.current;
    const { wear = 0, depthStep, breakage, shoulder } = plan;
    // A shoulder comes into the cut over one revolution.
    const stepped = depthStep ? Math.max(0, Math.min(1, ((inCut - depthStep.at) * rpm) / 60)) : 0;
    const depth = this.settings.depth * (1 + stepped * ((depthStep?.factor ?? 1) - 1));
    const main =
      material === 'ck45'
        ? (2800 * depth * this.chipFeed) / Math.hypot(0.4, 0.5, 1)
        : 50 + 1400 * depth * this.chipFeed ** 0.75;
    const [passive, feed] = material === 'ck45' ? [0.4, 0.5] : [0.56 * (0.5 / depth) ** 0.6, 0.53];
    const plain = plan.forces ?? [
      main * passive * scatter[0] * (1 + 0.9 * wear),
      main * feed * scatter[1] * (1 + 0.7 * wear ** 2),
      main * (1 + 0.06 * wear),
    ];
    // The straight edge meets the shoulder in the last turns, and adds nothing to the passive force.
    const turnsLeft = ((cutSeconds - rampSeconds - inCut) * rpm) / 60;
    const load = shoulder ? 1 + (shoulder - 1) * Math.max(0, Math.min(1, (1.5 - turnsLeft) / 0.75)) : 1;
    const forces = load === 1 ? plain : [plain[0], plain[1] * load ** 1.2, plain[2] * load];
    if (!breakage || inCut < breakage.at) return forces;
    const { spike, after } = BREAKAGES[breakage.kind];
    return forces.map(
      (force, axis) => force * (spike > 1 && inCut < breakage.at + SPIKE_SECONDS ? spike : after[axis]),
    );
  }
}

/** Cut plans that go round and round, by name. */
export const SCENARIOS = {
  healthy: (): CutPlan => ({}),
  wear: (cut: number): CutPlan => ({ wear: [0, 0.02, 0.05, 0.2, 0.45, 0.8, 1, 1, 1][cut % 9] }),
  breakage: (cut: number): CutPlan => (cut % 5 === 4 ? { breakage: { at: 2, kind: 'spike-then-rubbing' } } : {}),
  chatter: (cut: number): CutPlan => (cut % 5 === 4 ? { chatter: { from: 1, hz: 340 } } : {}),
};
