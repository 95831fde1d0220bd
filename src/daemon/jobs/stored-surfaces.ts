import * as z from 'zod';
import { describeError, InputError } from '../../common/errors.js';
import { lookSchema, surfaceSchema } from '../../config/surface-schema.js';
import { isAdaptive } from '../../models/adaptive/adaptive-model.js';
import { machineSettings } from '../../pipeline/machine/machine-settings.js';
import type { MachineSettings, OperationSettings } from '../../pipeline/stream/settings.js';
import { jobWords } from '../../vocabulary/jobs.js';
import type { MachinePlan } from '../machine-runner.js';

const storedSurface = z.object({
  id: z.string(),
  keys: surfaceSchema,
  placing: z.int(),
  look: lookSchema.optional(),
});
const storedJob = z.object({ number: z.int(), program: z.string().nullable(), surfaces: z.array(storedSurface) });

/** One machine's row in the `state` table. `counted` is the last number given to a job or a placing. `lost` says that an earlier row was damaged. */
export const STORED_SURFACES = z.object({ counted: z.int(), jobs: z.array(storedJob), lost: z.boolean().optional() });
export const LOST_SURFACES = JSON.stringify({ counted: 0, jobs: [], lost: true });

export type StoredSurface = z.output<typeof storedSurface>;
export type JobOfSurfaces = z.output<typeof storedJob>;
export type StoredSurfaces = z.output<typeof STORED_SURFACES>;

export const SURFACES_KEY_PREFIX = 'surfaces:';
export const surfacesKey = (machine: string): string => SURFACES_KEY_PREFIX + machine;

export function storedSurfaces(states: ReadonlyMap<string, string>, machine: string): StoredSurfaces {
  const json = states.get(surfacesKey(machine));
  return json ? (JSON.parse(json) as StoredSurfaces) : { counted: 0, jobs: [] };
}

/** People write "CNMG 120408" and "cnmg120408" for one insert. */
const spelling = (label: string): string => label.toLowerCase().replace(/\s+/g, '');

/** The name that a surface learns under. Without both a material and an insert, nothing says that another is like it. */
function learningName(machine: string, job: JobOfSurfaces, { id, keys }: StoredSurface): string {
  const { material, insert, model, learnAs } = keys;
  if (learnAs) return learnAs;
  if (!material || !insert) return `${machine}/job-${job.number}/${id}`;
  return `${machine}/${spelling(material)} with ${spelling(insert)}${model === 'adaptive' ? '' : ` from ${model}`}`;
}

const placed = (
  job: JobOfSurfaces,
  { placing, look }: StoredSurface,
): Pick<OperationSettings, 'program' | 'stored'> => ({
  program: job.program,
  stored: { job: job.number, placing, look },
});

/** Throws if the machine cannot run it. */
export function operationFor(plan: MachinePlan, job: JobOfSurfaces, surface: StoredSurface): OperationSettings {
  const config = { ...plan.config, operations: [{ ...surface.keys, id: surface.id }] };
  const [operation] = machineSettings(config, plan.settings.signal.sampleRate, plan.loadModel).operations;
  const learns = operation.model && isAdaptive(operation.model);
  const name = learningName(config.formerly ?? config.id, job, surface);
  return { ...operation, ...placed(job, surface), ...(learns && { modelKey: `adaptive:${name}` }) };
}

/**
 * What a machine runs by: its configuration, and its stored surfaces. One that can no longer be run, as when its model's
 * file is gone, stays without a model, so that its parts ask to be measured.
 */
export function withSurfaces(
  plan: MachinePlan,
  { jobs }: StoredSurfaces,
): { settings: MachineSettings; notes: string[] } {
  const { settings } = plan;
  if (!settings.parts) {
    const notes = jobs.some(({ surfaces }) => surfaces.length)
      ? ['its stored surfaces are not used without "parts"']
      : [];
    return { settings, notes };
  }
  const notes: string[] = [];
  const stored = jobs.flatMap((job) =>
    job.surfaces.map((surface): OperationSettings => {
      try {
        return operationFor(plan, job, surface);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        notes.push(`${surface.id} of ${jobWords(job.program)} gets no Ra: ${describeError(error)}`);
        return {
          ...surface.keys,
          ...placed(job, surface),
          id: surface.id,
          model: null,
          modelKey: null,
          control: undefined,
        };
      }
    }),
  );
  return { settings: { ...settings, operations: [...settings.operations, ...stored] }, notes };
}
