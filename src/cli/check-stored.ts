import { existsSync } from 'node:fs';
import { describeError } from '../common/errors.js';
import { checkStates } from '../daemon/damaged-records.js';
import { storedSurfaces, withSurfaces } from '../daemon/jobs/stored-surfaces.js';
import type { Plan } from '../daemon/plan.js';
import { followRenames, startingState } from '../daemon/stored-machines.js';
import { openForReading } from '../results/store/data-folder.js';
import { databasePath, select } from '../results/store/database.js';

/** Warnings about stored state that this configuration would reset or no longer use. Writes nothing. */
export function warningsOnStored({ config, machines }: Plan): string[] {
  const path = databasePath(config.dataDir);
  if (!existsSync(path)) return [];
  try {
    const { db } = openForReading(path);
    const stored = checkStates(select<[string, string]>(db, 'SELECT key, body FROM state'));
    db.close();
    const states = new Map(stored.states);
    const damage = stored.edits.announcements.filter(({ active }) => active);
    const { rows, notes } = followRenames(states, config.machines, config.machines);
    for (const [key, json] of rows) states.set(key, json);
    return [
      ...damage.map(({ machine, message }) => `${machine ?? 'daemon'}: ${message}`),
      ...notes,
      ...machines.flatMap((plan) => {
        const { settings, notes: unused } = withSurfaces(plan, storedSurfaces(states, plan.config.id));
        return [...unused, ...startingState(states, settings).notes].map((note) => `${plan.config.id}: ${note}`);
      }),
    ];
  } catch (error) {
    return [`what is stored could not be compared with this configuration: ${describeError(error)}`];
  }
}
