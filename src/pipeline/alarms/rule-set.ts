import { edgeOf, edgesChanged, toolEdge } from '../edges/count-edges.js';
import { isAction } from '../stream/inputs.js';
import type { MachineSettings } from '../stream/settings.js';
import type { AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { AlarmReporter, type Finding } from './reporter.js';
import type { Evidence, Rule } from './rule.js';

type Handler = (event: Evidence['event'], step: Evidence) => void;
const NO_FINDINGS: readonly Finding[] = [];

/** One machine's rules, with their state. */
export class RuleSet {
  /** The kinds of alarm whose cause has been present in this cut, including its entry ramp. */
  causes = new Set<AlarmKind>();
  private readonly handlers = new Map<string, Handler[]>();
  private readonly reporters: [Rule, AlarmReporter][];
  private found: Finding[] = [];
  private now: Evidence | null = null;
  private before: Evidence | null = null;

  constructor(
    rules: readonly Rule[],
    private readonly machine: MachineSettings,
    private readonly usualOf: (operation: string) => Forces | null,
    /** Whether an operation has this name, or once had it. */
    private readonly isOperation: (name: string) => boolean,
  ) {
    this.reporters = rules.map((rule) => {
      const report = (finding: Finding): void => this.take(rule, finding);
      const reporter = new AlarmReporter(rule.kind, report, machine.alarms);
      for (const [type, handler] of Object.entries(rule.watch(reporter, machine)))
        this.handlers.set(type, [...(this.handlers.get(type) ?? []), handler as Handler]);
      return [rule, reporter];
    });
  }

  judge(step: Evidence): readonly Finding[] {
    const { event, cut } = step;
    this.now = step;
    if (this.before?.event.type === 'cut-end') this.causes = new Set();
    // During a pause, the rules hear only what people do.
    if (step.pause && !isAction(event)) this.causes.clear();
    else for (const handler of this.handlers.get(event.type) ?? []) handler(event, step);
    if (event.type === 'started') this.clearOrphans(step);
    else if (event.type === 'window' && !cut && event.window.phase !== 'transient') this.causes.clear();
    else if (event.type === 'new-insert' || event.type === 'teach' || event.type === 'select') {
      const stale = this.staleSubjects(event, step);
      for (const [rule, alarm] of this.reporters) if (rule.staleAfter?.includes(event.type)) alarm.forget(stale);
    }
    this.before = step;
    const { found } = this;
    if (!found.length) return NO_FINDINGS;
    this.found = [];
    return found;
  }

  private take(rule: Rule, finding: Finding): void {
    const step = this.now;
    if (!finding.present || !step) return void this.found.push(finding);
    const { event, parts } = step;
    // A part's end may be noticed during the next part's first cut. That cut's causes are not this part's.
    const own = event.type === 'part-end' ? [] : [...this.causes];
    if (parts && rule.explainedBy && [...own, ...step.partCauses()].some((kind) => rule.explainedBy?.includes(kind)))
      return;
    if (rule.marksCut && event.type !== 'part-end') this.causes.add(rule.kind);
    const pass = ['ticks', 'window', 'overload'].includes(event.type) && rule.marksCut ? parts?.place?.pass : undefined;
    this.found.push(pass ? { ...finding, describe: () => `Pass ${pass}: ${finding.describe()}` } : finding);
  }

  private staleSubjects(
    { type, operation, edge }: { type: string; operation: string | null; edge?: string },
    step: Evidence,
  ): (subject: string | null) => boolean {
    const { operations, parts } = step;
    if (type === 'teach') return (subject) => !!parts || subject === operation;
    if (type === 'select') {
      // Nothing would ever clear the alarms of an operation that the operator has left.
      const left = this.before?.operation?.id;
      return (subject) => subject === left && left !== step.operation?.id;
    }
    if (operation === null && edge === undefined) return () => true;
    const edges = edgesChanged({ operation, edge }, step);
    const ids = operations.filter((one) => edges.includes(edgeOf(one, parts))).map(({ id }) => id);
    const passes = (parts?.job.signature?.passes ?? []).flatMap(({ tool }, i) =>
      edges.includes(toolEdge(tool)) ? `pass ${i + 1}` : [],
    );
    const stale = parts ? [...ids, ...edges, ...passes] : ids;
    return (subject) => subject !== null && stale.includes(subject);
  }

  /** Clears alarms from before a restart whose subject is no longer configured, or no longer judged. */
  private clearOrphans({ operations, parts }: Evidence): void {
    for (const [rule, alarm] of this.reporters) {
      if (this.reporters.some(([other]) => other.kind === rule.kind && other.ownSubject)) continue;
      const judged = operations.filter((one) => rule.stillJudges?.(one, this.usualOf(one.key), this.machine) ?? true);
      const isOfPart = (subject: string): boolean => !!parts && !!rule.aboutReference && !this.isOperation(subject);
      alarm.clearWhere(
        ({ subject }) => subject !== null && !isOfPart(subject) && !judged.some(({ id }) => id === subject),
      );
    }
  }
}
