import { isoTime } from '../../common/numbers.js';
import type { PartView } from '../parts/part-watch.js';
import { epochMsAt } from '../stream/sample-time.js';
import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import type { Edge } from '../../vocabulary/messages.js';
import type { EstimatedStep } from '../roughness/estimate-roughness.js';
import { toolName, type Operation } from '../roughness/operation.js';

export interface EdgeStep extends EstimatedStep {
  edges: ReadonlyMap<string, Edge>;
  /** The name of the edge that is cutting; null for a tool without an operation. */
  edge: string | null;
}

export const newEdge = (since: string | null): Edge => ({ since, cuts: 0, cuttingSeconds: 0, chipVolume: 0 });

/** With whole parts and no CNC to name the tools, all passes count as one edge's. */
export const toolEdge = (tool: string | number | null | undefined): string =>
  tool == null || tool === '' ? 'tool' : `tool ${toolName(tool)}`;

/**
 * The name of an operation's edge. Operations share one if they name the same tool, or their passes had the same tool.
 */
export function edgeOf({ id, tool }: Operation, parts: PartView | null): string {
  if (!parts) return tool === undefined ? `operation ${id}` : toolEdge(tool);
  const spot = parts.spots.find(({ operation }) => operation === id);
  const taught = spot && parts.job.signature?.passes.at(spot.pass - 1);
  return toolEdge(taught?.tool);
}

/** The edges that a new insert replaces: the one named, or that of the operation, or else all. */
export function edgesChanged(
  { operation: id, edge }: { operation: string | null; edge?: string },
  { operations, parts, edges }: Omit<EdgeStep, 'edge'>,
): string[] {
  if (edge !== undefined) return [edge];
  if (id === null) return [...new Set([toolEdge(null), ...edges.keys()])];
  return operations.filter((operation) => operation.id === id).map((operation) => edgeOf(operation, parts));
}

function edgeInUse({ parts, operation, lathe }: EstimatedStep): string | null {
  if (!parts) return operation && edgeOf(operation, null);
  const known = parts.placed?.record ?? parts.place?.taught;
  return toolEdge(known ? known.tool : lathe.cnc?.values.tool);
}

/** Adds what each cutting edge has done since it was new. */
export const countEdges = (machine: MachineSettings, saved: [string, Edge][] = []): Stage<EstimatedStep, EdgeStep> =>
  stage(() => {
    let edges = new Map(saved);
    let edge: string | null = null;

    return (step: EstimatedStep) => {
      const { event, cut, timeMs, operation, estimate, parts } = step;
      if (event.type !== 'ticks') edge = edgeInUse(step);
      if (event.type === 'new-insert') {
        const changed = edgesChanged(event, { ...step, edges });
        edges = new Map([...edges, ...changed.map((name) => [name, newEdge(isoTime(timeMs))] as const)]);
      } else if (event.type === 'cut-end' && cut && edge && !step.pause) {
        // The depth of a part's passes is unknown, so their chip volume is not counted.
        const { speed = 0, feed = 0, depth = 0 } = parts ? {} : (estimate?.conditions ?? operation ?? {});
        const { since, cuts, cuttingSeconds, chipVolume } = edges.get(edge) ?? newEdge(null);
        const { start, end } = event.cut;
        edges = new Map(edges).set(edge, {
          since: since ?? isoTime(epochMsAt(start, cut.anchor, machine.signal.sampleRate)),
          cuts: cuts + 1,
          cuttingSeconds: cuttingSeconds + (end - start),
          // m/min x mm/rev x mm is cm^3/min.
          chipVolume: chipVolume + (speed * feed * depth * (end - start)) / 60,
        });
      }
      return { edges, edge };
    };
  });
