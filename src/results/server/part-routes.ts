import { Hono } from 'hono';
import * as z from 'zod';
import { id as lotName } from '../../common/config-fields.js';
import { NotFoundError } from '../../common/errors.js';
import { parseInput } from '../../common/schema-problems.js';
import { VERDICTS } from '../../vocabulary/parts.js';
import type { Backend } from './backend.js';
import { bodyOf } from './request-body.js';
import { inMs, timeFilter } from './time-filter.js';

const name = z.string().min(1).max(300).optional();
const seq = z.coerce.number().int().min(0).optional();
const span = z.object({ machine: name, program: name, lot: name, ...timeFilter });
const scope = span.extend({ verdict: z.enum(VERDICTS).optional(), number: z.coerce.number().int().min(1).optional() });
const page = scope.extend({ before: seq, after: seq, limit: z.coerce.number().int().min(1).max(1000).default(100) });
const naming = z.strictObject({ lot: z.string().trim().pipe(lotName).nullable() });
const table = scope.extend({ operation: name, measured: z.enum(['true', 'false']).optional() });

/** The stored parts, their lots and their reports. */
export function partRoutes(backend: Backend): Hono {
  const api = new Hono();
  api.get('/parts', async (c) =>
    c.json(await backend.messages({ type: 'part', ...inMs(parseInput(page, c.req.query())) })),
  );
  api.get('/parts.csv', (c) => {
    const { measured, ...filter } = parseInput(table, c.req.query());
    const rows = ReadableStream.from(backend.partsCsv({ ...inMs(filter), measuredOnly: measured === 'true' }));
    c.header('content-type', 'text/csv; charset=utf-8');
    c.header('content-disposition', 'attachment; filename="parts.csv"');
    return c.body(rows.pipeThrough(new TextEncoderStream()));
  });
  api.put('/machines/:id/lot', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'lot', ...(await bodyOf(c, naming)) })),
  );
  api.get('/report', async (c) => {
    const report = await backend.report(inMs(parseInput(span, c.req.query())));
    // The report carries its own style, and runs nothing.
    c.header('content-security-policy', "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'");
    return c.html(report);
  });
  api.get('/parts/:id', async (c) => {
    const id = c.req.param('id');
    const part = (await backend.messages({ type: 'part', id, limit: 1 })).at(0);
    if (!part) throw new NotFoundError(`no part has the id "${id}"`);
    return c.json(part);
  });
  return api;
}
