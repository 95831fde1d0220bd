import { Hono } from 'hono';
import * as z from 'zod';
import { NotFoundError } from '../common/errors.js';
import { parseInput } from '../common/schema-problems.js';
import { VERDICTS } from '../vocabulary/parts.js';
import type { Backend } from './backend.js';
import { inMs, timeFilter } from './time-filter.js';

const name = z.string().min(1).max(300).optional();
const seq = z.coerce.number().int().min(0).optional();
const scope = z.object({ machine: name, program: name, verdict: z.enum(VERDICTS).optional() });
const page = scope.extend({ before: seq, after: seq, limit: z.coerce.number().int().min(1).max(1000).default(100) });
const search = page.extend({ ...timeFilter, number: z.coerce.number().int().min(1).optional() });
const table = scope.extend({ operation: name, measured: z.enum(['true', 'false']).optional() });

/** The stored parts. */
export function partRoutes(backend: Backend): Hono {
  const api = new Hono();
  api.get('/parts', async (c) =>
    c.json(await backend.messages({ type: 'part', ...inMs(parseInput(search, c.req.query())) })),
  );
  api.get('/parts.csv', (c) => {
    const { measured, ...filter } = parseInput(table, c.req.query());
    const rows = ReadableStream.from(backend.partsCsv({ ...filter, measuredOnly: measured === 'true' }));
    c.header('content-type', 'text/csv; charset=utf-8');
    c.header('content-disposition', 'attachment; filename="parts.csv"');
    return c.body(rows.pipeThrough(new TextEncoderStream()));
  });
  api.get('/parts/:id', async (c) => {
    const id = c.req.param('id');
    const part = (await backend.messages({ type: 'part', id, limit: 1 })).at(0);
    if (!part) throw new NotFoundError(`no part has the id "${id}"`);
    return c.json(part);
  });
  return api;
}
