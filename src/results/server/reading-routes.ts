import { Hono } from 'hono';
import * as z from 'zod';
import { parseDecimal } from '../../common/numbers.js';
import { parseInput } from '../../common/schema-problems.js';
import { readUpload } from '../../files/readings/upload.js';
import { verdictRecord } from '../learning/verdict-record.js';
import type { Backend } from './backend.js';
import { bodyOf } from './request-body.js';

/** These take a whole file, or its rows. */
export const IMPORT_PATHS = ['/api/readings/file', '/api/readings/import'];
const MOST_ROWS = 1000;

const name = z.string().min(1).max(300);
const scope = z.object({ machine: name.optional(), operation: name.optional() });
/** As typed on a shop floor: a number, or text with a decimal point or comma. */
const roughness = z.preprocess(
  (value) => (typeof value === 'string' ? (parseDecimal(value) ?? value) : value),
  z.number().min(0.001).max(1000),
);
const measurement = z.strictObject({ ra: roughness, rz: roughness.nullish(), note: z.string().max(1000).nullish() });
const part = z.preprocess((value) => (Number.isInteger(value) ? String(value) : value), name);
const target = z.strictObject({ machine: name, cut: name, part, surface: name }).partial();
const importRow = measurement.extend({
  ...target.omit({ cut: true }).shape,
  lot: name.optional(),
  where: z.string().max(5000).optional(),
  digest: name.optional(),
});
const importing = z.strictObject({
  rows: z.array(importRow).min(1).max(MOST_ROWS, `at most ${MOST_ROWS} readings in one import`),
  dryRun: z.boolean().default(false),
});

/** Readings: typed, imported, or taken from a gauge. */
export function readingRoutes(backend: Backend): Hono {
  const api = new Hono();
  const readingsOf = (machine: string | undefined): ReturnType<typeof backend.readings.all> => {
    const ids = machine === undefined ? undefined : backend.idsOf(machine);
    return backend.readings.all().filter((reading) => ids?.includes(reading.machine) ?? true);
  };
  api.get('/readings', (c) => {
    const { limit, machine, ...filter } = parseInput(
      scope.extend({
        cut: name.optional(),
        part: name.optional(),
        limit: z.coerce.number().int().min(1).max(1000).default(100),
      }),
      c.req.query(),
    );
    const wanted = Object.entries(filter) as ['operation' | 'cut' | 'part', string][];
    const matching = readingsOf(machine).filter((reading) => wanted.every(([key, value]) => reading[key] === value));
    return c.json(matching.slice(-limit).reverse());
  });
  api.post('/readings', async (c) => {
    const { machine, cut, part, surface, ...measured } = await bodyOf(c, measurement.extend(target.shape));
    return c.json(await backend.readings.add({ machine, cut, part, surface }, measured), 201);
  });
  api.patch('/readings/:id', async (c) =>
    c.json(await backend.readings.correct(c.req.param('id'), await bodyOf(c, measurement.partial()))),
  );
  api.delete('/readings/:id', async (c) => c.json(await backend.readings.delete(c.req.param('id'))));
  api.get('/scores', (c) => c.json(backend.readings.scores()));
  api.get('/verdicts', (c) => {
    const { machine } = parseInput(scope, c.req.query());
    return c.json(verdictRecord(readingsOf(machine)));
  });

  api.post('/readings/file', async (c) => {
    const query = parseInput(z.object({ name: name.default('the file') }), c.req.query());
    return c.json(await readUpload(query.name, new Uint8Array(await c.req.arrayBuffer())));
  });
  api.post('/readings/import', async (c) => {
    const { rows, dryRun } = await bodyOf(c, importing);
    return c.json(
      await backend.importReadings(
        rows.map((row, i) => ({ where: `row ${i + 1}`, ...row })),
        dryRun,
      ),
    );
  });

  api.get('/gauges', (c) => {
    const { machine } = parseInput(scope, c.req.query());
    return c.json(backend.gauges.states().filter((gauge) => !machine || (gauge.machine ?? machine) === machine));
  });
  api.post('/gauges/results/:id', async (c) =>
    c.json(await backend.gauges.give(c.req.param('id'), await bodyOf(c, target)), 201),
  );
  api.delete('/gauges/results/:id', async (c) => c.json(await backend.gauges.discard(c.req.param('id'))));
  return api;
}
