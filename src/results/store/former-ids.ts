import { z } from 'zod';
import { readStored, text } from '../../common/stored.js';
import type { MessageFinder } from './csv-export.js';
import { MACHINE_KEY_PREFIX } from './types.js';

type States = Iterable<readonly [key: string, json: string]>;

const MOVED = z.object({ movedTo: text });

/** A machine's id and all its earlier ones. The row of a renamed machine says in `movedTo` what became of it. */
export function idsOf(machine: string, states: States): string[] {
  const moves = [...states]
    .filter(([key, json]) => key.startsWith(MACHINE_KEY_PREFIX) && json.includes('"movedTo"'))
    .map(([key, json]) => ({
      from: key.slice(MACHINE_KEY_PREFIX.length),
      to: readStored(MOVED, json).value?.movedTo,
    }));
  const ids = new Set([machine]);
  for (const id of ids) for (const { from, to } of moves) if (to === id) ids.add(from);
  return [...ids];
}

/** Stored messages keep the id that their machine had, so a search for one machine must ask for each of its ids. */
export const acrossRenames =
  (find: MessageFinder, states: States) =>
  async (query: Parameters<MessageFinder>[0]): Promise<Awaited<ReturnType<MessageFinder>>> => {
    if (query.machine === undefined) return find(query);
    const pages = await Promise.all(idsOf(query.machine, states).map(async (machine) => find({ ...query, machine })));
    const order = query.after === undefined ? -1 : 1;
    return pages
      .flat()
      .sort(({ seq: a = 0 }, { seq: b = 0 }) => order * (a - b))
      .slice(0, query.limit);
  };
