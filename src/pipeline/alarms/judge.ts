import type { LimitedStep } from '../edges/wear-limits.js';
import { rulesOutRa, withFaultyChannels, type Estimate } from '../roughness/estimate.js';
import { operationOf, type Operation } from '../roughness/operation.js';
import { wearOf } from '../signal/wear-indicator.js';
import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import { NEUTRAL } from '../stream/track-lathe.js';
import type { AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import type { Band } from '../../vocabulary/quantities.js';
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
import { BaselineTeacher } from './teach-baselines.js';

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

interface SavedJudge {
  operations?: [string, SavedBaseline][];
  cutCauses?: CutCauses;
  alarms?: readonly AlarmMessage[];
}

class Judge {
  private readonly teacher: BaselineTeacher;
  private readonly baselines: Baselines;
  private readonly newRules: () => RuleSet;
  private rules: RuleSet;
  private readonly silence: SilenceWatch;
  private reference: Reference | null = null;
  private cutCauses: CutCauses;
  private steppedMs = 0;
  /** Whether feed control has changed the feed in this cut. */
  private controlled = false;

  constructor(rules: readonly Rule[], machine: MachineSettings, saved: SavedJudge) {
    this.cutCauses = saved.cutCauses ?? [];
    this.silence = new SilenceWatch(
      silentIn(saved.alarms ?? []).filter((axis) => !machine.signal.absent?.includes(axis)),
    );
    this.baselines = new Baselines(machine.operations.map(operationOf), saved.operations ?? []);
    this.teacher = new BaselineTeacher(this.baselines);
    this.newRules = () =>
      new RuleSet(
        rules,
        machine,
        (key) => usualForces(this.baselines.of(key)),
        (name) => this.baselines.all.has(name),
      );
    this.rules = this.newRules();
  }

  step(step: LimitedStep): Omit<JudgedStep, keyof LimitedStep> {
    const { event, parts, cut } = step;
    // No delay or trend runs on across a pause.
    if (event.type === 'resume') this.rules = this.newRules();
    const { baselines, teacher, rules, silence } = this;
    if (event.type === 'cut-start') {
      this.controlled = false;
      silence.inCut.clear();
    } else if (event.type === 'teach') silence.forget();
    teacher.beforeJudging(step);

    const reference = this.referenceFor(step);
    const { estimate } = step;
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
      teacher.learnWindow(step);
      const baseline = baselines.of(operation.key);
      const wear = wearOf(usualForces(baseline), estimate.forces)?.factor ?? null;
      comparison = { expected: taught?.expected ?? null, wear, teaching: isTeaching(operation, baseline) };
      if (event.type === 'cut-end') teacher.learnCut(step, rules.causes, silence.inCut.size > 0);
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
    this.teacher.completeVibration(reference);
    return (this.reference = reference);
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
}

/** Adds what the rules find against what was taught, and lets the cuts in which they find nothing teach. */
export const judge = (
  rules: readonly Rule[],
  machine: MachineSettings,
  saved: SavedJudge = {},
): Stage<LimitedStep, JudgedStep> =>
  stage(() => {
    const state = new Judge(rules, machine, saved);
    return (step: LimitedStep) => state.step(step);
  });
