import { InputError, NotFoundError } from '../common/errors.js';
import { keyOf } from '../files/headings.js';
import { surfaceIn, type OfPart, type ReadingTarget } from '../results/learning/readings.js';
import type { Store } from '../results/store/store.js';
import type { CutMessage, PartMessage } from '../vocabulary/messages.js';
import type { Surface } from '../vocabulary/parts.js';
import { allIdsOf, type Machines } from './renamed-machines.js';

type Stored = Machines & { store: Store };

const idsOrAny = (machines: Machines, machine: string | undefined): string[] =>
  machine === undefined ? [] : allIdsOf(machines, machine);

async function findStored<Found extends CutMessage | PartMessage>(
  store: Store,
  type: Found['type'],
  id: string,
  machines: string[] = [],
): Promise<Found> {
  const [found] = (await store.call('messages', { type, id, limit: 1 })) as (Found | undefined)[];
  if (!found || (machines.length && !machines.includes(found.machine)))
    throw new NotFoundError(`no ${type}${machines.length ? ` of ${machines[0]}` : ''} has the id "${id}"`);
  return found;
}

/** A part by its id, or by its number on its machine. */
export async function findPart(name: string, machine: string | undefined, stored: Stored): Promise<PartMessage> {
  const { runners, store } = stored;
  if (!/^\d{1,15}$/.test(name)) return findStored<PartMessage>(store, 'part', name, idsOrAny(stored, machine));
  const counting = [...runners].flatMap(([id, runner]) => (runner.machine.snapshot.parts ? id : []));
  if (machine === undefined && counting.length > 1)
    throw new InputError(`each machine has a part ${name} of its own, so name the machine: ${counting.join(', ')}`);
  const query = { type: 'part', machine: machine ?? counting.at(0), number: Number(name), limit: 2 } as const;
  const found = (await store.call('messages', query)) as PartMessage[];
  for (const former of idsOrAny(stored, query.machine).filter((id) => id !== query.machine))
    if (!found.length) found.push(...((await store.call('messages', { ...query, machine: former })) as PartMessage[]));
  if (found.length > 1)
    throw new InputError(
      `several parts have the number ${name}, so give the id: ${found.map(({ id }) => id).join(', ')}`,
    );
  if (found.length) return found[0];
  throw new NotFoundError(`no part${query.machine ? ` of ${query.machine}` : ''} has the number ${name}`);
}

function latestOf({ runners }: Machines, { machine, surface }: ReadingTarget): CutMessage | PartMessage {
  if (machine === undefined && runners.size > 1)
    throw new InputError(`name the cut, the part or the machine: ${[...runners.keys()].join(', ')}`);
  const runner = runners.get(machine ?? [...runners.keys()][0]);
  if (!runner) throw new NotFoundError(`no machine has the id "${machine}"`);
  const { id } = runner.plan.config;
  const { lastCut, lastPart, parts } = runner.machine.snapshot;
  if (!parts && surface !== undefined) throw new InputError(`${id} does not watch whole parts, so it has no surfaces`);
  const latest = parts ? lastPart : lastCut;
  if (!latest) throw new InputError(`${id} has not finished a ${parts ? 'part' : 'cut'} yet`);
  return latest;
}

function surfaceOf({ id, surfaces }: PartMessage, name: string | undefined): Surface {
  const exact = surfaces.filter(({ operation }) => name === undefined || operation === name);
  // In a table, people write "Bearing seat" for bearing-seat.
  const alike = surfaces.filter(({ operation }) => name && keyOf(name) && keyOf(operation) === keyOf(name));
  const [surface] = [exact, alike].find(({ length }) => length === 1) ?? [];
  if (surface) return surface;
  if (!surfaces.length) throw new InputError(`no surface was seen on the part ${id}`);
  throw new InputError(
    `name one of the surfaces of the part ${id}: ${surfaces.map(({ operation }) => operation).join(', ')}`,
  );
}

export async function targetOfSurface(
  store: Store,
  part: PartMessage,
  name: string | undefined,
): Promise<{ cut: CutMessage; of: OfPart }> {
  const surface = surfaceOf(part, name);
  return {
    cut: await findStored<CutMessage>(store, 'cut', surface.cut),
    of: { part: part.id, verdict: part.firstVerdict, surface },
  };
}

/** Without a CNC, the teaching parts are announced together, so a cut's part need not be the next one. */
const PARTS_AHEAD = 50;

/** The part that has a surface in this cut, once it has ended. */
async function partOfCut(store: Store, cut: CutMessage): Promise<PartMessage | undefined> {
  const query = { type: 'part', machine: cut.machine, after: cut.seq, limit: PARTS_AHEAD } as const;
  const parts = (await store.call('messages', query)) as PartMessage[];
  return parts.find((part) => surfaceIn(part, cut));
}

/** A reading of a cut that made a part's surface is a reading of that surface. */
async function targetOfCut(store: Store, cut: CutMessage): Promise<{ cut: CutMessage; of?: OfPart }> {
  const part = cut.pass === undefined ? undefined : await partOfCut(store, cut);
  return { cut, of: part && surfaceIn(part, cut) };
}

/** Finds the cut that a reading belongs to and, for a reading of a part, the surface. */
export async function findTarget(target: ReadingTarget, stored: Stored): Promise<{ cut: CutMessage; of?: OfPart }> {
  const { store } = stored;
  const { machine, cut, part } = target;
  if (cut !== undefined && (part ?? target.surface) !== undefined)
    throw new InputError('name a cut, or a part and its surface, not both');
  if (cut !== undefined)
    return targetOfCut(store, await findStored<CutMessage>(store, 'cut', cut, idsOrAny(stored, machine)));
  const found = part === undefined ? latestOf(stored, target) : await findPart(part, machine, stored);
  return found.type === 'cut' ? { cut: found } : targetOfSurface(store, found, target.surface);
}
