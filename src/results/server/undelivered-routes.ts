import { Hono } from 'hono';
import * as z from 'zod';
import { parseInput } from '../../common/schema-problems.js';
import type { Backend } from './backend.js';

const output = z.string().min(1).max(300).optional();
const listing = z.object({ output, limit: z.coerce.number().int().min(0).max(1000).default(20) });
const resending = z.object({ to: output });

/** What outputs have refused, and what waits for outputs that have left the configuration. */
export function undeliveredRoutes({ undelivered }: Backend): Hono {
  return new Hono()
    .get('/undelivered', async (c) => {
      const { output, limit } = parseInput(listing, c.req.query());
      return c.json(await undelivered.list(output, limit));
    })
    .post('/undelivered/:output/resend', async (c) =>
      c.json(await undelivered.resend(c.req.param('output'), parseInput(resending, c.req.query()).to)),
    )
    .delete('/undelivered/:output', async (c) => c.json(await undelivered.discard(c.req.param('output'))));
}
