import { Hono } from 'hono';
import * as z from 'zod';
import { InputError } from '../../common/errors.js';
import type { Backend } from './backend.js';
import { bodyOf } from './request-body.js';

const pause = z.strictObject({
  minutes: z.number().positive().optional(),
  until: z.iso.datetime({ offset: true }).optional(),
  note: z.string().trim().max(200).nullable().optional(),
});

/** Takes a lathe out of watching for maintenance, and back in. */
export function pauseRoutes(backend: Backend): Hono {
  const api = new Hono();
  api.put('/machines/:id/pause', async (c) => {
    const { minutes, until, note } = await bodyOf(c, pause);
    if (!minutes === !until) throw new InputError('a pause needs an end: give either "minutes" or "until"');
    const end = minutes ? { minutes } : { atMs: Date.parse(until ?? '') };
    return c.json(await backend.act(c.req.param('id'), { type: 'pause', end, note: note === '' ? null : note }));
  });
  api.delete('/machines/:id/pause', async (c) => c.json(await backend.act(c.req.param('id'), { type: 'resume' })));
  return api;
}
