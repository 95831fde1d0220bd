import type { PartView, PlacedStep } from '../parts/part-watch.js';
import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import { operationOf, toolName, type Operation } from './operation.js';

export interface OperationStep extends PlacedStep {
  /** Where several have one id, the running job's comes first. */
  operations: readonly Operation[];
  /** The id of the operation that the operator chose; by default the first. */
  selected: string | null;
  /** Whether `selected` was really chosen, rather than the default. */
  chosen: boolean;
  /** The running operation; null for a tool, or a stretch of a part, that has none. */
  operation: Operation | null;
  /** Only a tool number could say which operation runs, and the control gives none. */
  toolUnknown: boolean;
}

/** The operation for the tool that the control names; among several, the operator's choice. */
function forTool(
  operations: readonly Operation[],
  selected: string | null,
  tool: string | undefined,
): Operation | null {
  const named = operations.flatMap((one) => (one.tool === undefined ? [] : toolName(one.tool)));
  const name = tool === undefined || !named.length ? undefined : stationOf(toolName(tool), named);
  const matching = operations.filter(
    (one) => name === undefined || (one.tool !== undefined && toolName(one.tool) === name),
  );
  return matching.find(({ id }) => id === selected) ?? matching.at(0) ?? null;
}

/** Fanuc reports the whole T word: T0101, station 1 with offset 1, arrives as 101. Some adapters keep the letter. */
function stationOf(tool: string, named: readonly string[]): string {
  if (named.includes(tool)) return tool;
  const number = toolName(tool.replace(/^T(?=\d+$)/i, ''));
  return /^\d{3,4}$/.test(number) && named.every((name) => /^\d\d?$/.test(name)) ? number.slice(0, -2) : number;
}

/** The operation of the surface that contains the whole latest window. */
function atPlace(
  operations: readonly Operation[],
  { place, spots }: PartView,
  windowSeconds: number,
): Operation | null {
  const spot =
    place &&
    spots.find(
      ({ pass, from, to }) => pass === place.pass && place.position - windowSeconds >= from && place.position <= to,
    );
  return (spot && operations.find(({ id }) => id === spot.operation)) ?? null;
}

function ownFirst(operations: readonly Operation[], own: readonly string[]): Operation[] {
  const rank = ({ key, stored }: Operation): number => (!stored ? 1 : own.includes(key) ? 0 : 2);
  return operations.toSorted((a, b) => rank(a) - rank(b));
}

/** Adds the operation that is running. */
export const chooseOperation = (
  machine: MachineSettings,
  saved: { selected?: string | null; chosen?: boolean } = {},
): Stage<PlacedStep, OperationStep> =>
  stage(() => {
    let operations = machine.operations.map(operationOf);
    const index = operations.findIndex(({ id }) => id === saved.selected);
    let selected = operations.at(Math.max(0, index))?.id ?? null;
    let chosen = index > 0 || (index === 0 && !!saved.chosen);
    const severalTools = new Set(operations.flatMap(({ tool }) => (tool === undefined ? [] : toolName(tool)))).size > 1;
    let lastReport: { tool?: string } | null = null;
    let own: PartView['own'] | undefined;
    let byTool = forTool(operations, selected, undefined);

    return ({ event, parts }: PlacedStep) => {
      if (parts && parts.own !== own) operations = ownFirst(operations, (own = parts.own));
      if (event.type === 'select') [selected, chosen] = [event.operation, true];
      // Keep the last tool while the CNC link is lost: it has most likely not changed.
      else if (event.type === 'cnc' && !event.lost) lastReport = event.values;
      else if (event.type === 'model-learned')
        operations = operations.map((one) => (one.modelKey === event.key ? { ...one, model: event.model } : one));
      if (event.type !== 'ticks' && event.type !== 'window') byTool = forTool(operations, selected, lastReport?.tool);
      const toolUnknown = !parts && severalTools && !chosen && !!lastReport && lastReport.tool === undefined;
      const operation = parts
        ? atPlace(operations, parts, machine.signal.windowMs / 1000)
        : toolUnknown
          ? null
          : byTool;
      return { operations, selected, chosen, operation, toolUnknown };
    };
  });
