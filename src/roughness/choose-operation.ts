import type { MachineSettings } from '../stream/settings.js';
import { stage, type Stage } from '../stream/stage.js';
import type { LatheStep } from '../stream/track-lathe.js';
import { operationOf, toolName, type Operation } from './operation.js';

export interface OperationStep extends LatheStep {
  operations: readonly Operation[];
  /** The id of the operator's choice. */
  selected: string;
  /** The one that is running; null for a tool that has none. */
  operation: Operation | null;
}

/** The operation for the tool that the control names; among several, the operator's choice. */
function forTool(operations: readonly Operation[], selected: string, tool: string | undefined): Operation | null {
  const byTool = tool !== undefined && operations.some((one) => one.tool !== undefined);
  const matching = byTool
    ? operations.filter((one) => one.tool !== undefined && toolName(one.tool) === toolName(tool))
    : operations;
  return matching.find(({ id }) => id === selected) ?? matching.at(0) ?? null;
}

/** Adds the operation that is running. */
export const chooseOperation = (machine: MachineSettings, saved?: string): Stage<LatheStep, OperationStep> =>
  stage(() => {
    let operations = machine.operations.map(operationOf);
    let { id: selected } = operations.find(({ id }) => id === saved) ?? operations[0];
    let tool: string | undefined;
    let operation = forTool(operations, selected, tool);

    return ({ event }: LatheStep) => {
      if (event.type === 'select') selected = event.operation;
      // A control that is lost has most likely not changed its tool.
      else if (event.type === 'cnc' && !event.lost) tool = event.values.tool;
      else if (event.type === 'model-learned')
        operations = operations.map((one) => (one.modelKey === event.key ? { ...one, model: event.model } : one));
      else return { operations, selected, operation };
      operation = forTool(operations, selected, tool);
      return { operations, selected, operation };
    };
  });
