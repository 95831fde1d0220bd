import { Hono, type Context } from 'hono';
import * as z from 'zod';
import { decodeText } from '../../common/encoding.js';
import { describeError, InputError } from '../../common/errors.js';
import { parseInput } from '../../common/schema-problems.js';
import {
  jobFileSchema,
  programName,
  surfaceNameSchema,
  surfaceSchema,
  type JobFile,
  type SurfaceConfig,
} from '../../config/surface-schema.js';
import type { JobDetail, JobRequest, JobSummary, Program } from '../../vocabulary/jobs.js';
import { bodyOf } from './request-body.js';

/** Without a program, each is about the running job. An edit resolves once it is stored. */
export interface JobBackend {
  list(machine: string): Promise<JobSummary[]>;
  detail(machine: string, program?: Program): Promise<JobDetail>;
  file(machine: string, program?: Program): Promise<JobFile>;
  edit(machine: string, request: JobRequest<SurfaceConfig, JobFile>): Promise<JobDetail>;
}

export const isJobImport = (path: string): boolean => /^\/api\/machines\/[^/]+\/job\/import$/.test(path);

const inBody = z.strictObject({ program: programName.nullish() });
/** An empty name is that of the unnamed job. */
const inQuery = z.object({ program: z.preprocess((name) => (name === '' ? null : name), programName.nullish()) });
const naming = inBody.extend({ to: programName });

/** A request may name its job in the query or in the body. */
async function requestOf<Body extends z.output<typeof inBody>>(c: Context, schema: z.ZodType<Body>): Promise<Body> {
  const [body, { program }] = [await bodyOf(c, schema), parseInput(inQuery, c.req.query())];
  if (program === undefined) return body;
  if (body.program !== undefined && body.program !== program)
    throw new InputError('the query and the body name different programs');
  return { ...body, program };
}

function readJobFile(bytes: Buffer): JobFile {
  let json: unknown;
  try {
    json = JSON.parse(decodeText(bytes));
  } catch (error) {
    throw new InputError(`this is not a whole job file, as it is not JSON (${describeError(error)})`);
  }
  if (!z.object({ lathewatchJob: z.number() }).safeParse(json).success)
    throw new InputError('this is not a job file that lathewatch has exported');
  return parseInput(jobFileSchema, json);
}

/** A machine's jobs, and their surfaces. */
export function jobRoutes(jobs: JobBackend): Hono {
  const api = new Hono().basePath('/machines/:id');
  const programIn = (c: Context): Program | undefined => parseInput(inQuery, c.req.query()).program;
  api.get('/jobs', async (c) => c.json(await jobs.list(c.req.param('id'))));
  api.get('/job', async (c) => c.json(await jobs.detail(c.req.param('id'), programIn(c))));
  api.delete('/job', async (c) =>
    c.json(await jobs.edit(c.req.param('id'), { type: 'delete', ...(await requestOf(c, inBody)) })),
  );
  api.post('/job/teach', async (c) =>
    c.json(await jobs.edit(c.req.param('id'), { type: 'teach', ...(await requestOf(c, inBody)) })),
  );
  for (const type of ['rename', 'copy'] as const)
    api.post(`/job/${type}`, async (c) =>
      c.json(await jobs.edit(c.req.param('id'), { type, ...(await requestOf(c, naming)) })),
    );
  api.get('/job/export', async (c) => {
    const file = await jobs.file(c.req.param('id'), programIn(c));
    return c.body(`${JSON.stringify(file, null, 2)}\n`, 200, { 'content-type': 'application/json; charset=utf-8' });
  });
  api.post('/job/import', async (c) => {
    const { program, replace } = parseInput(
      inQuery.extend({ replace: z.enum(['true', 'false']).optional() }),
      c.req.query(),
    );
    const file = readJobFile(Buffer.from(await c.req.arrayBuffer()));
    return c.json(await jobs.edit(c.req.param('id'), { type: 'import', program, file, replace: replace === 'true' }));
  });
  api.put('/surfaces/:name', async (c) => {
    const { name } = parseInput(z.object({ name: surfaceNameSchema }), c.req.param());
    const { program, ...keys } = await requestOf(c, surfaceSchema.extend(inBody.shape));
    return c.json(await jobs.edit(c.req.param('id'), { type: 'set-surface', program, name, keys }));
  });
  api.delete('/surfaces/:name', async (c) => {
    const { id, name } = c.req.param();
    return c.json(await jobs.edit(id, { type: 'delete-surface', name, ...(await requestOf(c, inBody)) }));
  });
  return api;
}
