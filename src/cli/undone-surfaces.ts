import { existsSync } from 'node:fs';
import { describeError } from '../common/errors.js';
import { readStored } from '../common/stored.js';
import type { SurfaceConfig } from '../config/surface-schema.js';
import { differenceWords, surfaceWords } from '../daemon/jobs/change-words.js';
import { STORED_SURFACES, SURFACES_KEY_PREFIX } from '../daemon/jobs/stored-surfaces.js';
import { openForReading } from '../results/store/data-folder.js';
import { select, type Database } from '../results/store/database.js';
import { jobWords } from '../vocabulary/jobs.js';

/** Every stored surface, by the words that name it. Throws if some cannot be read. */
function surfacesIn(db: Database): Map<string, SurfaceConfig> {
  const rows = select<[string, string]>(db, `SELECT key, body FROM state WHERE key GLOB '${SURFACES_KEY_PREFIX}*'`);
  const surfaces = new Map<string, SurfaceConfig>();
  for (const [key, body] of rows.filter(([, json]) => json)) {
    const machine = key.slice(SURFACES_KEY_PREFIX.length);
    const { value, problem } = readStored(STORED_SURFACES, body);
    if (!value) throw new Error(`those of ${machine} are damaged: ${problem}`);
    for (const job of value.jobs)
      for (const { id, keys } of job.surfaces)
        surfaces.set(`${machine}: the surface ${id} of ${jobWords(job.program)}`, keys);
  }
  return surfaces;
}

function differences(present: Map<string, SurfaceConfig>, restored: Map<string, SurfaceConfig>): string[] {
  const undone = [...present].flatMap(([name, keys]) => {
    const old = restored.get(name);
    if (!old) return `${name} is gone (${surfaceWords(keys)})`;
    const difference = differenceWords(keys, old);
    return difference ? `${name} goes back to ${difference}` : [];
  });
  const returned = [...restored].filter(([name]) => !present.has(name));
  return [...undone, ...returned.map(([name, keys]) => `${name} is back (${surfaceWords(keys)})`)];
}

/** What it does to surfaces and their limits when `backup` replaces the database at `path`, as lines to print. */
export function undoneSurfaces(path: string, backup: Database): string[] {
  const unknown = (why: string): string[] => [
    `Surfaces and their limits are those of the backup, and could not be compared (${why}): check them with "jobs show".`,
  ];
  if (!existsSync(path)) return unknown('there was no database');
  try {
    const { db } = openForReading(path);
    try {
      const lines = differences(surfacesIn(db), surfacesIn(backup)).map((line) => `  ${line}`);
      return lines.length ? ['Parts are now judged by the surfaces of the backup. Set these again:', ...lines] : [];
    } finally {
      db.close();
    }
  } catch (error) {
    // A database that cannot be read is the usual reason to restore.
    return unknown(describeError(error));
  }
}
