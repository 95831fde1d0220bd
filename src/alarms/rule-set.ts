import { edgeKey } from '../roughness/count-edges.js';
import type { MachineSettings } from '../stream/settings.js';
import { meaningOfAlarm, type AlarmKind } from '../vocabulary/alarm-kinds.js';
import type { Forces } from '../vocabulary/quantities.js';
import { Reporter, type Finding } from './reporter.js';
import type { Evidence, Rule } from './rule.js';

type Handler = (event: Evidence['event'], step: Evidence) => void;
const NO_FINDINGS: readonly Finding[] = [];

/** One machine's rules, with their state. */
export class RuleSet {
  /** The kinds whose cause has been present in this cut, from the foot of its entry ramp. */
  causes = new Set<AlarmKind>();
  private readonly handlers = new Map<string, Handler[]>();
  private readonly reporters: [Rule, Reporter][];
  private found: Finding[] = [];
  private before: Evidence | null = null;

  constructor(
    rules: readonly Rule[],
    private readonly machine: MachineSettings,
    private readonly usualOf: (operation: string) => Forces | null,
  ) {
    this.reporters = rules.map((rule) => {
      const report = (finding: Finding): void => {
        this.found.push(finding);
        if (finding.present && rule.marksCut) this.causes.add(rule.kind);
      };
      const reporter = new Reporter(rule.kind, report, machine.alarms);
      for (const [type, handler] of Object.entries(rule.watch(reporter, machine)))
        this.handlers.set(type, [...(this.handlers.get(type) ?? []), handler as Handler]);
      return [rule, reporter];
    });
  }

  judge(step: Evidence): readonly Finding[] {
    const { event, cut } = step;
    if (this.before?.event.type === 'cut-end') this.causes = new Set();
    for (const handler of this.handlers.get(event.type) ?? []) handler(event, step);
    if (event.type === 'started') this.clearOrphans(step);
    else if (event.type === 'window' && !cut && event.window.phase !== 'transient') this.causes.clear();
    else if (event.type === 'new-insert' || event.type === 'teach' || event.type === 'select') {
      for (const subject of this.staleSubjects(event, step))
        for (const [rule, alarm] of this.reporters) if (rule.staleAfter?.includes(event.type)) alarm.clear(subject);
    }
    this.before = step;
    const { found } = this;
    if (!found.length) return NO_FINDINGS;
    this.found = [];
    return found;
  }

  private staleSubjects({ type, operation }: { type: string; operation: string }, { operations }: Evidence): string[] {
    if (type === 'teach') return [operation];
    if (type === 'select') {
      // Nothing would ever clear the alarms of an operation that the operator has left.
      const left = this.before?.selected;
      return left !== undefined && left !== operation && this.before?.operation?.id === left ? [left] : [];
    }
    const edges = operations.filter(({ id }) => id === operation).map(edgeKey);
    return operations.filter((one) => edges.includes(edgeKey(one))).map(({ id }) => id);
  }

  /** Alarms from before a restart, about things that the configuration no longer has. */
  private clearOrphans({ operations }: Evidence): void {
    for (const [rule, alarm] of this.reporters) {
      if (meaningOfAlarm(rule.kind).about === 'output') continue;
      const judged = operations.filter((one) => rule.stillJudges?.(one, this.usualOf(one.id), this.machine) ?? true);
      alarm.clearWhere(({ subject }) => subject !== null && !judged.some(({ id }) => id === subject));
    }
  }
}
