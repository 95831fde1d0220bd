import { isAbsolute, normalize } from 'node:path';
import { InputError } from '../../common/errors.js';
import { rounded } from '../../common/numbers.js';
import { keyName } from '../../common/schema-problems.js';
import { checkOperationKeys } from '../../config/cross-checks.js';
import { BUILT_INS } from '../../models/catalogue.js';
import { checkAgainstModels } from '../../pipeline/machine/machine-settings.js';
import type { SurfaceSpot } from '../../pipeline/parts/surfaces.js';
import type { MachinePlan } from '../machine-runner.js';
import { operationFor, type JobOfSurfaces, type StoredSurface } from './stored-surfaces.js';

type Stretch = Pick<SurfaceSpot, 'operation' | 'pass' | 'from' | 'to'>;

/** A request must not make the daemon open any file that it names. */
function mayLoad(model: string, { config }: MachinePlan): boolean {
  const named = config.operations.flatMap((one) => [one.model, one.control?.model]);
  const isBeside = !isAbsolute(model) && !normalize(model).startsWith('..') && model.endsWith('.json');
  return isBeside || named.includes(model) || BUILT_INS.some(({ name }) => name === model);
}

/** Throws what the configuration's checks would say of this surface. `others` are those of all machines. */
export function checkSurface(
  plan: MachinePlan,
  job: JobOfSurfaces,
  surface: StoredSurface,
  others: readonly { learnAs?: string; model: string }[],
): void {
  const { id, keys } = surface;
  const foreign = [keys.model, keys.control?.model].find((model) => model !== undefined && !mayLoad(model, plan));
  if (foreign !== undefined)
    throw new InputError(
      `${id}: the model "${foreign}" is neither built in (see "lathewatch models") nor a .json file in the configuration's folder`,
    );
  const problems: string[] = [];
  checkOperationKeys({ ...keys, id }, checkAgainstModels(plan.loadModel), (path, message) =>
    problems.push(`${keyName(path)}: ${message}`),
  );
  if (keys.learnAs && others.some(({ learnAs, model }) => learnAs === keys.learnAs && model !== keys.model))
    problems.push('model: surfaces that share a learnAs must start from the same model');
  if (problems.length) throw new InputError(`${id}: ${problems.join('; ')}`);
  operationFor(plan, job, surface);
}

/** A shorter stretch can fall between two slices of the forces, above all when the feed is turned up. */
const SHORTEST_SECONDS = 0.2;

export function refuseTooShort({ operation, from, to }: Pick<Stretch, 'operation' | 'from' | 'to'>): void {
  if (rounded(to - from, 3) < SHORTEST_SECONDS)
    throw new InputError(
      `${operation}: its stretch is too short to be measured: give it at least ${SHORTEST_SECONDS} s`,
    );
}

export function refuseOverlap(one: Stretch, others: readonly Stretch[]): void {
  const other = others.find(
    ({ operation, pass, from, to }) =>
      operation !== one.operation && pass === one.pass && from < one.to && one.from < to,
  );
  if (other) throw new InputError(`the stretch of ${one.operation} overlaps that of ${other.operation}`);
}

export const stretchOf = ({ id, keys: { at } }: Pick<StoredSurface, 'id' | 'keys'>): SurfaceSpot => ({
  operation: id,
  pass: at?.pass ?? 1,
  from: at?.from ?? 0,
  to: at?.to ?? Infinity,
  facing: false,
});
