import { Hono } from 'hono';
import * as z from 'zod';
import type { FalseAlarms } from '../../vocabulary/acceptance.js';
import type { PartMessage } from '../../vocabulary/messages.js';
import { bodyOf } from './request-body.js';

/** A part is named by its id, or by its number on `machine`. Without `program`, it is about the running job. */
export interface AcceptanceBackend {
  accept(part: string, machine: string | undefined, note: string | null): Promise<PartMessage>;
  undo(part: string, machine: string | undefined): Promise<PartMessage>;
  falseAlarms(machine: string, program: string | undefined): Promise<FalseAlarms>;
}

const remark = z.strictObject({ note: z.string().trim().max(200).nullish() });

/** The answer to a false alarm. The backend's parts are replaced after a restore, so they are looked up each time. */
export function acceptanceRoutes(backend: { acceptance: AcceptanceBackend }): Hono {
  const api = new Hono();
  api.post('/parts/:id/accept', async (c) => {
    const { note } = await bodyOf(c, remark);
    return c.json(await backend.acceptance.accept(c.req.param('id'), c.req.query('machine'), note || null));
  });
  api.delete('/parts/:id/accept', async (c) =>
    c.json(await backend.acceptance.undo(c.req.param('id'), c.req.query('machine'))),
  );
  api.get('/machines/:id/false-alarms', async (c) =>
    c.json(await backend.acceptance.falseAlarms(c.req.param('id'), c.req.query('program'))),
  );
  return api;
}
