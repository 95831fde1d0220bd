import * as z from 'zod';
import { id } from '../common/config-fields.js';
import { operationSchema } from './machine-schema.js';

const label = z.string().trim().pipe(id);

/** A surface that is stored, and not in the configuration. */
export const surfaceSchema = operationSchema.omit({ id: true, formerly: true, program: true }).extend({
  model: operationSchema.shape.model.default('adaptive'),
  /** A lathe's surfaces that name the same material and insert learn from each other's readings. */
  material: label.optional(),
  insert: label.optional(),
});

export const lookSchema = z.strictObject({
  from: z.number().min(0),
  to: z.number().positive(),
  forces: z.strictObject({ fx: z.number(), fy: z.number(), fz: z.number() }),
  seconds: z.number().positive(),
  tool: z.string().nullable(),
  passesAfter: z.int().min(0),
});

/** Of a job, as a person or a file gives it. */
export const programName = z.union([z.int().min(0).transform(String), label]);
export const surfaceNameSchema = label;

export const jobFileSchema = z.strictObject({
  lathewatchJob: z.literal(1),
  program: programName.nullable(),
  surfaces: z
    .array(surfaceSchema.extend({ id: label, look: lookSchema.optional() }))
    .min(1)
    .max(200),
});

export type SurfaceConfig = z.output<typeof surfaceSchema>;
export type JobFile = z.output<typeof jobFileSchema>;
