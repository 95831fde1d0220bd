import type { AlarmBoard } from '../alarms/alarm-board.js';
import { NotFoundError } from '../common/errors.js';
import type { Edge, OperationState } from '../vocabulary/messages.js';
import type { Conditions } from '../vocabulary/quantities.js';
import { OperationWatch, type SavedOperation } from './operation-watch.js';
import type { MachineSettings } from './settings.js';

/** Lists of pairs, so that no name a user chooses can clash with a property of Object. */
export interface SavedOperations {
  selected: string;
  operations: [string, SavedOperation][];
  edges: [string, Edge][];
}

const newEdge = (since: string | null): Edge => ({ since, cuts: 0, cuttingSeconds: 0, chipVolume: 0 });

/** Controls write tool 1 as "1", "01" or "0001". */
const toolName = (tool: string | number): string => String(tool).replace(/^0+(?=\d+$)/, '');

/** Operations that name the same tool wear the same edge. */
const edgeKey = ({ settings: { id, tool } }: OperationWatch): string =>
  tool === undefined ? `operation ${id}` : `tool ${toolName(tool)}`;

/** A machine's operations, which of them is running, and the edges that they wear. */
export class Operations {
  readonly all: OperationWatch[];
  /** The operator's choice. */
  selected: OperationWatch;
  private readonly edges: Map<string, Edge>;
  private readonly savedOperations: Map<string, SavedOperation>;

  constructor(
    machine: MachineSettings,
    private readonly board: AlarmBoard,
    saved?: SavedOperations,
  ) {
    this.savedOperations = new Map(saved?.operations);
    this.all = machine.operations.map(
      (settings) => new OperationWatch(settings, board, machine.alarms, this.savedOperations.get(settings.id)),
    );
    this.selected = this.all.find(({ settings }) => settings.id === saved?.selected) ?? this.all[0];
    this.edges = new Map(saved?.edges);
  }

  /** An operation that was taken out of the configuration keeps its baseline, in case it comes back. */
  get saved(): SavedOperations {
    for (const watch of this.all) this.savedOperations.set(watch.settings.id, watch.saved);
    return { selected: this.selected.settings.id, operations: [...this.savedOperations], edges: [...this.edges] };
  }

  get states(): OperationState[] {
    return this.all.map((watch) => watch.state(this.edgeOf(watch)));
  }

  find(id: string): OperationWatch {
    const watch = this.all.find(({ settings }) => settings.id === id);
    if (!watch) throw new NotFoundError(`no operation has the id "${id}"`);
    return watch;
  }

  /** The operation for the tool that the control names; among several, the operator's choice. */
  forTool(tool: string | undefined): OperationWatch | null {
    if (tool === undefined || this.all.every(({ settings }) => settings.tool === undefined)) return this.selected;
    const matching = this.all.filter(
      ({ settings }) => settings.tool !== undefined && toolName(settings.tool) === toolName(tool),
    );
    return matching.includes(this.selected) ? this.selected : (matching.at(0) ?? null);
  }

  addCut(watch: OperationWatch, start: string, seconds: number, live: Conditions | null): Edge {
    const { speed = 0, feed = 0, depth = 0 } = live ?? watch.settings;
    const { since, cuts, cuttingSeconds, chipVolume } = this.edgeOf(watch);
    // m/min x mm/rev x mm is cm^3/min.
    const edge = {
      since: since ?? start,
      cuts: cuts + 1,
      cuttingSeconds: cuttingSeconds + seconds,
      chipVolume: chipVolume + (speed * feed * depth * seconds) / 60,
    };
    this.edges.set(edgeKey(watch), edge);
    return edge;
  }

  newInsert(watch: OperationWatch, time: string): void {
    this.edges.set(edgeKey(watch), newEdge(time));
    for (const { rules, settings } of this.all.filter((other) => edgeKey(other) === edgeKey(watch))) {
      rules.reset();
      this.board.clear('tool-breakage', settings.id);
    }
  }

  private edgeOf(watch: OperationWatch): Edge {
    return this.edges.get(edgeKey(watch)) ?? newEdge(null);
  }
}
