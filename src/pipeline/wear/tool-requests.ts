import { InputError, NotFoundError } from '../../common/errors.js';
import { toolEdge } from '../edges/count-edges.js';
import type { Action } from '../stream/inputs.js';
import type { EdgeLife } from '../../vocabulary/parts.js';
import type { ToolRequest } from '../../vocabulary/tools.js';

function toolNamed({ tool, operation }: { tool?: string; operation?: string }, tools: readonly EdgeLife[]): EdgeLife {
  if (tool !== undefined && operation !== undefined) throw new InputError('give a tool or an operation, and not both');
  if (!tools.length) throw new InputError('no tool has finished a part of this program yet');
  const names = tools.map(({ edge }) => edge).join(', ');
  const [found, other] = tools.filter(({ edge, surfaces }): boolean => {
    if (operation !== undefined) return surfaces.includes(operation);
    return tool === undefined || edge === tool || edge === toolEdge(tool);
  }) as (EdgeLife | undefined)[];
  if (other) throw new InputError(`say which tool is meant, one of: ${names}`);
  if (found) return found;
  const wanted = operation === undefined ? `is called "${tool}"` : `cuts the surface "${operation}"`;
  throw new NotFoundError(`no tool of this program ${wanted}; it has: ${names}`);
}

/** Checks a request about one tool against those of the running program. */
export function toolAction(request: ToolRequest, tools: readonly EdgeLife[], program: string | null): Action {
  const { edge, parts, past } = toolNamed(request, tools);
  if (request.type === 'wear-limit') return { type: 'wear-limit', program, edge, limit: request.limit };
  if (request.found && !past.length && (request.type === 'old-insert' || !parts))
    throw new InputError(`no insert of ${edge} has been changed on this program yet`);
  return request.type === 'old-insert'
    ? { type: 'old-insert', edge, found: request.found }
    : { type: 'new-insert', operation: null, edge, found: request.found };
}
