import type { JudgedStep } from '../alarms/judge.js';
import type { Finding } from '../alarms/reporter.js';
import { ownWearLimit } from '../edges/wear-limits.js';
import { isoTime } from '../../common/numbers.js';
import { passesLacking, wasPaused, wearOfEdges, type EndedPart } from '../parts/part-record.js';
import { edgeOf, edgesChanged, toolEdge } from '../edges/count-edges.js';
import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import { afterRename } from '../../vocabulary/jobs.js';
import type { EdgeLife } from '../../vocabulary/parts.js';
import type { InsertFinding } from '../../vocabulary/tools.js';
import {
  FIRST_INSERT,
  usedOf,
  withFinding,
  withLimit,
  withNewInsert,
  withNewSignature,
  withPart,
  type EdgeHistory,
} from './edge-history.js';
import { lifeOf, nextDueFirst } from './tool-list.js';
import { withReading } from './wear-allowance.js';
import type { SavedWear, WearStep, WearView } from './wear-view.js';

type Edges = SavedWear['edges'];

/** The cap on stored edges, over all programs. */
const MOST_EDGES = 60;
const kind = 'tool-wear-soon';
const NOTHING_YET: SavedWear = { parts: 0, edges: [], readings: [] };

function describe({ edge, partsLeft }: Edges[number]): string {
  const { value = 0, lower = 0, upper = null } = partsLeft ?? {};
  const range = upper === null ? `at least ${lower}` : `${lower} to ${upper}`;
  return `The insert${edge === toolEdge(null) ? '' : ` of ${edge}`} will be worn soon. When this was raised, it had about ${value} ${value === 1 ? 'part' : 'parts'} left (${range}); the latest part has the present figure. Change it between two parts, and press "New insert".`;
}

/** The `tool-wear-soon` findings. A notice is active while its program runs and its edge's forecast calls for it. */
function notices(edges: Edges, program: string | null | undefined): Finding[] {
  const due = edges.filter((one) => one.program === program && one.noticeAt !== null);
  return [
    { kind, present: false, matches: ({ subject }) => !due.some(({ edge }) => edge === subject) },
    ...due
      .filter(({ partsLeft }) => partsLeft)
      .map((one): Finding => ({
        kind,
        present: true,
        subject: one.edge,
        describe: () => describe(one),
        about: { operation: null },
      })),
  ];
}

/** Changes the history of one tool on one program. */
const withEdge = (
  saved: SavedWear,
  program: string | null,
  edge: string | undefined,
  change: (history: EdgeHistory) => EdgeHistory,
): SavedWear => ({
  ...saved,
  edges: saved.edges.map((one) => (one.program === program && one.edge === edge ? { ...one, ...change(one) } : one)),
});

const withAnswer = (
  saved: SavedWear,
  program: string | null,
  { edge, found }: { edge?: string; found?: InsertFinding },
): SavedWear => (found ? withEdge(saved, program, edge, (one) => withFinding(one, found)) : saved);

/** Teaching again may mean another material or type of insert, so the old readings of its surfaces no longer apply. */
const taughtAgain = (saved: SavedWear, program: string | null, surfaces: readonly string[]): SavedWear => ({
  ...saved,
  readings: saved.readings.filter(({ operation }) => !surfaces.includes(operation)),
  edges: saved.edges.map((one) => (one.program === program ? { ...one, ...withNewSignature(one) } : one)),
});

/** A new limit ends `tool-wear` for an edge that is now under it. */
const underNewLimit = ({ event }: JudgedStep, tools: readonly EdgeLife[]): Finding[] =>
  tools
    .filter(
      ({ edge, wear, limit }) => event.type === 'wear-limit' && edge === event.edge && (wear ?? Infinity) <= limit,
    )
    .map(({ edge }) => ({ kind: 'tool-wear', present: false, matches: ({ subject }) => subject === edge }));

class WearFollower {
  /** The edges for which this part has raised `tool-wear`. */
  private readonly worn = new Set<string | null>();
  private view: WearView | undefined;
  private program: string | null | undefined;

  constructor(
    private readonly machineLimit: number,
    private saved: SavedWear,
  ) {}

  step(step: JudgedStep): Pick<WearStep, 'wear' | 'findings'> {
    const { event, parts, findings } = step;
    if (!parts)
      return { wear: null, findings: event.type === 'started' ? [...findings, ...notices([], null)] : findings };
    for (const finding of findings) if (finding.present && finding.kind === 'tool-wear') this.worn.add(finding.subject);
    const { program } = parts.status;
    const saved = (this.saved = this.after(step, program));
    if (saved === this.view?.saved && program === this.program && event.type !== 'started')
      return { wear: this.view, findings };
    const surfaces = step.operations.filter(
      ({ id, key }) => parts.own.includes(key) && parts.status.surfaces.includes(id),
    );
    const timeKnown = !!this.view;
    const toolLife = saved.edges
      .filter((one) => one.program === program)
      .map((one) => {
        const own = surfaces.filter((cut) => edgeOf(cut, parts) === one.edge).map(({ id }) => id);
        return lifeOf(one.edge, one, this.limitOf(step, program, one.edge), own);
      });
    [this.view, this.program] = [{ saved, toolLife: nextDueFirst(toolLife) }, program];
    if (!timeKnown) return { wear: this.view, findings };
    return {
      wear: this.view,
      findings: [...findings, ...notices(saved.edges, program), ...underNewLimit(step, toolLife)],
    };
  }

  private limitOf(step: JudgedStep, program: string | null, edge: string): number {
    return ownWearLimit(step, program, edge) ?? this.machineLimit;
  }

  private after(step: JudgedStep, program: string | null): SavedWear {
    const { event, timeMs } = step;
    const { saved } = this;
    switch (event.type) {
      case 'part-end':
        return { ...saved, parts: saved.parts + 1, edges: this.afterPart(event.part, step) };
      case 'reading':
        return { ...saved, readings: withReading(saved.readings, event.reading) };
      case 'teach':
        return taughtAgain(saved, program, step.parts?.own ?? []);
      case 'forget-job': {
        const { edges, ...rest } = taughtAgain(saved, event.program, event.surfaces);
        return { ...rest, edges: edges.filter((one) => !event.deleted || one.program !== event.program) };
      }
      case 'rename-job':
        return { ...saved, edges: afterRename(saved.edges, event) };
      case 'new-insert': {
        const changed = edgesChanged(event, step);
        for (const edge of changed) this.worn.delete(edge);
        const edges = saved.edges.map((one) =>
          changed.includes(one.edge) ? { ...one, ...withNewInsert(one, isoTime(timeMs)) } : one,
        );
        return withAnswer({ ...saved, edges }, program, event);
      }
      case 'old-insert':
        return withAnswer(saved, program, event);
      case 'wear-limit':
        this.worn.delete(event.edge);
        return withEdge(saved, program, event.edge, (one) => withLimit(one, this.limitOf(step, program, event.edge)));
      default:
        return saved;
    }
  }

  private afterPart(part: EndedPart, step: JudgedStep): Edges {
    const { partCauses, findings, edges: counts } = step;
    const { program, passes } = part;
    const { edges } = this.saved;
    if (wasPaused(part, step)) return edges;
    // The wear of an incomplete part, or after a breakage, is not comparable with that of whole parts.
    const comparable = !passesLacking(part).length && !partCauses().includes('tool-breakage');
    const wears = new Map(wearOfEdges(passes).map(({ tool, factor }) => [toolEdge(tool), factor]));
    const atEnd = findings.flatMap((one) => (one.present && one.kind === 'tool-wear' ? [one.subject] : []));
    const used = [...new Set(passes.map(({ tool }) => toolEdge(tool)))].flatMap((edge) => {
      const before = edges.find((one) => one.program === program && one.edge === edge);
      // "New insert" came during this part, or before its end was known, so the part does not count for the new edge.
      if (before && !before.parts && Date.parse(counts.get(edge)?.since ?? '') > part.startMs) return before;
      const wear = wears.get(edge) ?? null;
      const limit = this.limitOf(step, program, edge);
      // One pass can raise the alarm for a moment in a part that is far from worn.
      const worn = atEnd.includes(edge) || (this.worn.has(edge) && usedOf(wear ?? 1, limit) > 0.8);
      const shown = { wear: comparable ? wear : null, worn, time: isoTime(part.startMs) };
      return { ...withPart(before ?? FIRST_INSERT, shown, limit), program, edge };
    });
    this.worn.clear();
    const others = edges.filter((one) => one.program !== program || !used.some(({ edge }) => edge === one.edge));
    return [...others, ...used].slice(-MOST_EDGES);
  }
}

/** Adds how long each insert will last, and gives notice ahead of `tool-wear`. */
export const followWear = (machine: MachineSettings, saved: SavedWear = NOTHING_YET): Stage<JudgedStep, WearStep> =>
  stage(() => {
    const follower = new WearFollower(machine.alarms.wearFactor, saved);
    return (step: JudgedStep) => follower.step(step);
  });
