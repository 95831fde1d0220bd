import { Hono } from 'hono';
import * as z from 'zod';
import { id as programName } from '../../common/config-fields.js';
import { NotFoundError } from '../../common/errors.js';
import { parseInput } from '../../common/schema-problems.js';
import { ALARM_CHANGES, ALARM_KINDS } from '../../vocabulary/alarm-kinds.js';
import type { MachineState } from '../../vocabulary/messages.js';
import { INSERT_FINDINGS, WEAR_LIMITS } from '../../vocabulary/tools.js';
import type { Backend } from './backend.js';
import { bodyOf } from './request-body.js';
import { inMs, timeFilter } from './time-filter.js';

const LONGEST_SHELVING_SECONDS = 7 * 86_400;

const name = z.string().min(1).max(300);
const whichOperation = z.strictObject({ operation: name.optional() });
const whichTool = z.strictObject({ tool: z.union([name, z.int().min(0).transform(String)]).optional() });
const oldInsert = whichTool.extend({ found: z.enum(INSERT_FINDINGS) });
const newInsert = oldInsert.partial().extend(whichOperation.shape);
const wearLimit = whichTool.extend({ limit: z.number().min(WEAR_LIMITS.lowest).max(WEAR_LIMITS.highest).nullable() });
const pin = whichOperation
  .extend({ lower: z.number().positive().optional(), upper: z.number().positive().optional() })
  .refine(({ lower, upper }) => (lower && upper ? lower < upper : lower === upper), 'lower below upper, or neither');
const surfaceChoice = z.strictObject({
  choice: z.union([z.enum(['own', 'none']), z.strictObject({ of: programName.nullable() })]),
});
const scope = z.object({ machine: name.optional(), operation: name.optional() });
const seq = z.coerce.number().int().min(0).optional();
const page = scope.extend({ before: seq, after: seq, limit: z.coerce.number().int().min(1).max(1000).default(100) });
const changeSearch = page.omit({ operation: true }).extend(timeFilter);
const cutSearch = page.extend(timeFilter);
const alarmSearch = cutSearch.extend({
  kind: z.enum(ALARM_KINDS).optional(),
  change: z.enum(ALARM_CHANGES).optional(),
});

function found<T>(value: T | undefined, what: string, id: string): T {
  if (value === undefined) throw new NotFoundError(`no ${what} has the id "${id}"`);
  return value;
}

export function apiRoutes(backend: Backend): Hono {
  const api = new Hono();
  const machines = (): Promise<MachineState[]> => backend.greet((hello) => hello.machines);

  api.get('/machines', async (c) => c.json(await machines()));
  api.get('/machines/:id', async (c) => {
    const id = c.req.param('id');
    return c.json(
      found(
        (await machines()).find((machine) => machine.id === id),
        'machine',
        id,
      ),
    );
  });
  api.put('/machines/:id/operation', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'select', ...(await bodyOf(c, whichOperation.required())) })),
  );
  api.post('/machines/:id/teach', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'teach', ...(await bodyOf(c, whichOperation)) })),
  );
  api.post('/machines/:id/new-insert', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'new-insert', ...(await bodyOf(c, newInsert)) })),
  );
  api.put('/machines/:id/old-insert', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'old-insert', ...(await bodyOf(c, oldInsert)) })),
  );
  api.put('/machines/:id/wear-limit', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'wear-limit', ...(await bodyOf(c, wearLimit)) })),
  );
  api.put('/machines/:id/expected', async (c) => {
    const { operation, lower, upper } = await bodyOf(c, pin);
    return c.json(
      await backend.act(c.req.param('id'), {
        type: 'pin',
        operation,
        band: lower && upper ? { lower, upper } : undefined,
      }),
    );
  });
  api.delete('/machines/:id/expected', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'unpin', ...(await bodyOf(c, whichOperation)) })),
  );
  api.put('/machines/:id/control', async (c) =>
    c.json(
      await backend.act(c.req.param('id'), {
        type: 'control',
        ...(await bodyOf(c, z.strictObject({ enabled: z.boolean() }))),
      }),
    ),
  );
  api.get('/machines/:id/passes', (c) => c.json(backend.passes(c.req.param('id'))));
  api.get('/machines/:id/trace', (c) => c.json(backend.trace(c.req.param('id'))));
  api.get('/machines/:id/recent', (c) => c.json(backend.recent(c.req.param('id'))));
  api.put('/machines/:id/program', async (c) =>
    c.json(
      await backend.act(c.req.param('id'), {
        type: 'program',
        ...(await bodyOf(c, z.strictObject({ program: programName.nullable() }))),
      }),
    ),
  );
  api.put('/machines/:id/first-pass', async (c) =>
    c.json(
      await backend.act(c.req.param('id'), {
        type: 'first-pass',
        ...(await bodyOf(c, z.strictObject({ pass: z.int().min(1) }))),
      }),
    ),
  );
  api.put('/machines/:id/job-surfaces', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'choose-surfaces', ...(await bodyOf(c, surfaceChoice)) })),
  );
  api.post('/machines/:id/confirm-surfaces', async (c) =>
    c.json(await backend.act(c.req.param('id'), { type: 'confirm-surfaces' })),
  );

  api.post('/reload', async (c) =>
    c.json(await backend.reload((await bodyOf(c, z.strictObject({ now: z.boolean().default(false) }))).now)),
  );

  api.get('/cuts', async (c) =>
    c.json(await backend.messages({ type: 'cut', ...inMs(parseInput(cutSearch, c.req.query())) })),
  );
  api.get('/cuts.csv', (c) => {
    const { measured, ...filter } = parseInput(
      scope.extend({ ...timeFilter, measured: z.enum(['true', 'false']).optional() }),
      c.req.query(),
    );
    const text = ReadableStream.from(backend.cutsCsv({ ...inMs(filter), measuredOnly: measured === 'true' }));
    const headers = {
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': 'attachment; filename="cuts.csv"',
    };
    return c.body(text.pipeThrough(new TextEncoderStream()), 200, headers);
  });
  api.get('/cuts/:id', async (c) => {
    const id = c.req.param('id');
    return c.json(found((await backend.messages({ type: 'cut', id, limit: 1 })).at(0), 'cut', id));
  });

  api.get('/changes', async (c) =>
    c.json(await backend.messages({ type: 'change', ...inMs(parseInput(changeSearch, c.req.query())) })),
  );

  api.get('/alarms', async (c) => c.json(await backend.greet((hello) => hello.alarms)));
  api.get('/alarms/history', async (c) =>
    c.json(await backend.messages({ type: 'alarm', ...inMs(parseInput(alarmSearch, c.req.query())) })),
  );
  // By their ids, so that none is acknowledged unseen. One that is no longer open needs nothing, and is not in the answer.
  api.post('/alarms/acknowledge', async (c) => {
    const { ids } = await bodyOf(c, z.strictObject({ ids: z.array(z.string()).min(1) }));
    const acknowledging = await backend.greet(({ alarms }) =>
      alarms.filter(({ id }) => ids.includes(id)).map(({ id }) => backend.acknowledge(id)),
    );
    return c.json(await Promise.all(acknowledging));
  });
  api.post('/alarms/:id/acknowledge', async (c) => c.json(await backend.acknowledge(c.req.param('id'))));
  api.post('/alarms/:id/shelve', async (c) => {
    const { seconds } = await bodyOf(
      c,
      z.strictObject({ seconds: z.number().positive().max(LONGEST_SHELVING_SECONDS) }),
    );
    return c.json(await backend.shelve(c.req.param('id'), seconds));
  });
  api.post('/alarms/:id/unshelve', async (c) => c.json(await backend.shelve(c.req.param('id'), 0)));
  return api;
}
