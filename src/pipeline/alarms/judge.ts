import type { PartView } from '../parts/part-watch.js';
import { taughtForces } from '../parts/surfaces.js';
import type { LimitedStep } from '../edges/wear-limits.js';
import { rulesOutRa, withFaultyChannels, type Estimate } from '../roughness/estimate.js';
import { operationOf, type Operation } from '../roughness/operation.js';
import { wearOf } from '../signal/wear-indicator.js';
import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import { NEUTRAL } from '../stream/track-lathe.js';
import type { AlarmKind } from '../../vocabulary/alarm-kinds.js';
import { hasEffect } from '../../vocabulary/flags.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import type { Band, Forces } from '../../vocabulary/quantities.js';
import { usualForces } from './baseline.js';
import { Baselines, isTeaching, type SavedBaseline } from './baselines.js';
import { expectedOf } from './expected-interval.js';
import { causesAfter, causesIn, causesMoved, withCauses, type CutCauses } from './part-causes.js';
import { baselineReference, signatureReference, type Reference } from './reference.js';
import type { Finding } from './reporter.js';
import { RuleSet } from './rule-set.js';
import type { Evidence, Rule, Taught } from './rule.js';
import { silentIn } from './rules/sensor-faulty.js';
import { SilenceWatch } from './silent-channels.js';

/** How an estimate compares with what was taught. */
export interface Comparison {
  expected: Band | null;
  wear: number | null;
  teaching: boolean;
}

export interface JudgedStep extends Evidence {
  findings: readonly Finding[];
  /** The kinds of alarm whose cause has been present in this cut. */
  causes: ReadonlySet<AlarmKind>;
  /** Set when the step has an estimate of an operation. */
  comparison: Comparison | null;
  baselines: ReadonlyMap<string, SavedBaseline>;
  /** Filled only when whole parts are watched. */
  cutCauses: CutCauses;
}

export interface SavedJudge {
  operations?: [string, SavedBaseline][];
  cutCauses?: CutCauses;
  alarms?: readonly AlarmMessage[];
}

/** Forces with these flags must not be used even for a provisional baseline. */
const misleads = ({ flags }: Estimate): boolean => flags.includes('chatter') || flags.includes('channel-faulty');

const keyNamed = (name: string, operations: readonly Operation[]): string =>
  operations.find(({ id }) => id === name)?.key ?? name;

class Judge {
  private readonly baselines: Baselines;
  private readonly newRules: () => RuleSet;
  private rules: RuleSet;
  private readonly silence: SilenceWatch;
  private reference: Reference | null = null;
  private cutCauses: CutCauses;
  private steppedMs = 0;
  private spots: PartView['spots'] | undefined;
  /** Whether feed control has changed the feed in this cut. */
  private controlled = false;
  /** The range of the strongest vibration peak in this cut, as a share of the force. */
  private vibration: { lowest: number; highest: number } | null = null;

  constructor(rules: readonly Rule[], machine: MachineSettings, saved: SavedJudge) {
    this.cutCauses = saved.cutCauses ?? [];
    this.silence = new SilenceWatch(
      silentIn(saved.alarms ?? []).filter((axis) => !machine.signal.absent?.includes(axis)),
    );
    this.baselines = new Baselines(machine.operations.map(operationOf), saved.operations ?? []);
    this.newRules = () => new RuleSet(rules, machine, (key) => usualForces(this.baselines.of(key)));
    this.rules = this.newRules();
  }

  step(step: LimitedStep): Omit<JudgedStep, keyof LimitedStep> {
    const { event, parts, cut } = step;
    // No delay or trend runs on across a pause.
    if (event.type === 'resume') this.rules = this.newRules();
    const { baselines, rules, silence } = this;
    if (event.type === 'cut-start') {
      [this.controlled, this.vibration] = [false, null];
      silence.inCut.clear();
    } else if (event.type === 'teach') {
      silence.forget();
      if (event.operation !== null) baselines.teachAgain(keyNamed(event.operation, step.operations));
    } else if (event.type === 'pin') baselines.pin(keyNamed(event.operation, step.operations), event.band);
    if (parts && parts.spots !== this.spots) this.adoptSignature(parts, step.operations);

    const reference = this.referenceFor(step);
    const { estimate, smoothed } = step;
    const operation = estimate?.operation;
    const taught = operation ? this.taughtFor(operation, estimate, step) : null;
    const known = (this.cutCauses = causesMoved(this.cutCauses, step.anchor.steppedMs - this.steppedMs));
    this.steppedMs = step.anchor.steppedMs;
    const partCauses = (): AlarmKind[] =>
      event.type === 'part-end'
        ? causesIn(event.part, known, event.part.untilMs)
        : causesIn(parts?.part ?? null, this.cutCauses);
    const findings = rules.judge(Object.assign(step, { reference, silent: silence.now, taught, partCauses }));
    if (parts && (findings.length || event.type === 'cut-end') && event.type !== 'part-end')
      this.cutCauses = withCauses(this.cutCauses, cut?.id ?? null, rules.causes, step.timeMs);
    let comparison: Comparison | null = null;
    if (operation) {
      if (!parts && smoothed?.live.conditions && !misleads(estimate))
        baselines.learnWindow(operation, estimate.forces, smoothed.seconds);
      const baseline = baselines.of(operation.key);
      const wear = wearOf(usualForces(baseline), estimate.forces)?.factor ?? null;
      comparison = { expected: taught?.expected ?? null, wear, teaching: isTeaching(operation, baseline) };
      if (!parts && event.type === 'cut-end' && !step.pause) this.learnFrom(operation, estimate);
    }
    const { cutCauses } = this;
    if (event.type === 'part-end') this.cutCauses = causesAfter(cutCauses, event.part.untilMs);
    return {
      reference,
      silent: silence.now,
      taught,
      partCauses,
      findings,
      causes: rules.causes,
      comparison,
      baselines: baselines.all,
      cutCauses,
    };
  }

  /** Also takes the Ra from an estimate that rests on a channel which the reference shows to be silent. */
  private referenceFor(step: LimitedStep): Reference {
    const { event, parts, operation, estimate } = step;
    const { silence } = this;
    if (event.type === 'ticks' && this.reference) return this.reference;
    const baseline = operation && this.baselines.of(operation.key);
    const find = (): Reference => (parts ? signatureReference(step, parts) : baselineReference(step, baseline));
    let reference = find();
    if (estimate && event.type === 'window' && !step.pause)
      silence.add(event.window, reference.usual, !!reference.usual || !reference.ofPlace);
    const silent = event.type === 'cut-end' ? [...silence.inCut] : silence.now.axes;
    if (estimate && silent.length) {
      step.estimate = withFaultyChannels(estimate, silent);
      if (operation && rulesOutRa(step.estimate.flags, operation)) step.smoothed = null;
      reference = find();
    }
    const { vibration } = reference;
    if (vibration && !reference.ofPlace) {
      const share = vibration.peak?.share ?? 0;
      const { lowest = share, highest = share } = this.vibration ?? {};
      this.vibration = { lowest: Math.min(lowest, share), highest: Math.max(highest, share) };
      // Until a cut has taught it, the usual peak is the lowest so far in this one.
      vibration.usualShare ??= this.vibration.lowest;
    }
    return (this.reference = reference);
  }

  /** A surface takes its baseline from the part's signature, so a surface that is added later needs no teaching. */
  private adoptSignature({ spots, job: { signature } }: PartView, operations: readonly Operation[]): void {
    this.spots = spots;
    for (const spot of spots) {
      const pass = signature?.passes.at(spot.pass - 1);
      const forces = pass && taughtForces(spot, pass);
      const count = Math.max(signature?.parts ?? 0, operations.find(({ id }) => id === spot.operation)?.teachCuts ?? 0);
      this.baselines.adopt(keyNamed(spot.operation, operations), forces ? Array<Forces>(count).fill(forces) : []);
    }
  }

  private taughtFor(operation: Operation, { percent, forces }: Estimate, { smoothed }: LimitedStep): Taught {
    const baseline = this.baselines.of(operation.key);
    this.controlled ||= percent !== NEUTRAL;
    const expected = expectedOf(
      operation,
      baseline,
      percent,
      this.controlled ? (smoothed?.forces ?? forces) : undefined,
    );
    return { usual: usualForces(baseline), expected };
  }

  private learnFrom(operation: Operation, estimate: Estimate): void {
    const { conditions, flags, forces } = estimate;
    // An Ra over its limit comes from the programmed conditions. The edge can still be good, so the cut may teach.
    const causes = [...this.rules.causes].filter((kind) => kind !== 'ra-over-limit');
    // A channel is known to be silent only by what the provisional baseline has, so that one was right.
    if (flags.includes('zero-unconfirmed') || (misleads(estimate) && !this.silence.inCut.size))
      this.baselines.dropProvisional(operation.key);
    if (conditions && !causes.length && !hasEffect(flags, 'no-teaching'))
      this.baselines.learnCut(operation, forces, this.vibration?.highest ?? null);
  }
}

/** Adds what the rules find against what was taught, and teaches from the cuts in which they find nothing. */
export const judge = (
  rules: readonly Rule[],
  machine: MachineSettings,
  saved: SavedJudge = {},
): Stage<LimitedStep, JudgedStep> =>
  stage(() => {
    const state = new Judge(rules, machine, saved);
    return (step: LimitedStep) => state.step(step);
  });
