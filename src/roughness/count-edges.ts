import { isoTime } from '../common/numbers.js';
import { epochMsAt } from '../stream/sample-time.js';
import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import type { Edge } from '../vocabulary/messages.js';
import type { EstimatedStep } from './estimate-roughness.js';
import { toolName, type Operation } from './operation.js';

export interface EdgeStep extends EstimatedStep {
  /** By `edgeKey`. */
  edges: ReadonlyMap<string, Edge>;
}

export const newEdge = (since: string | null): Edge => ({ since, cuts: 0, cuttingSeconds: 0, chipVolume: 0 });

/** Operations that name the same tool wear the same edge. */
export const edgeKey = ({ id, tool }: Operation): string =>
  tool === undefined ? `operation ${id}` : `tool ${toolName(tool)}`;

/** Adds what each cutting edge has done since it was new. */
export const countEdges = (machine: MachineSettings, saved: [string, Edge][] = []): Stage<EstimatedStep, EdgeStep> =>
  stage(() => {
    let edges = new Map(saved);

    return ({ event, cut, timeMs, operations, operation, estimate }: EstimatedStep) => {
      if (event.type === 'new-insert') {
        const changed = operations.find(({ id }) => id === event.operation);
        if (changed) edges = new Map(edges).set(edgeKey(changed), newEdge(isoTime(timeMs)));
      } else if (event.type === 'cut-end' && cut && operation) {
        const { speed = 0, feed = 0, depth = 0 } = estimate?.conditions ?? operation;
        const { since, cuts, cuttingSeconds, chipVolume } = edges.get(edgeKey(operation)) ?? newEdge(null);
        const seconds = event.cut.end - event.cut.start;
        edges = new Map(edges).set(edgeKey(operation), {
          since: since ?? isoTime(epochMsAt(event.cut.start, cut.anchor, machine.signal.sampleRate)),
          cuts: cuts + 1,
          cuttingSeconds: cuttingSeconds + seconds,
          // m/min x mm/rev x mm is cm^3/min.
          chipVolume: chipVolume + (speed * feed * depth * seconds) / 60,
        });
      }
      return { edges };
    };
  });
