import { InputError, UnavailableError } from '../../common/errors.js';
import type { JobBackend } from '../../results/server/job-routes.js';
import { jobWords } from '../../vocabulary/jobs.js';
import type { DaemonComponents } from '../wiring.js';
import { refuseDroppingHeld } from './held-surfaces.js';
import { editJobs } from './job-edits.js';
import { JobShelf } from './job-shelf.js';
import { storedSurfaces } from './stored-surfaces.js';
import { checkSurface } from './surface-checks.js';

/** `inTurn` keeps an edit from overlapping another, a reload or a restore. The last replaces some `components`. */
export function jobBackend(
  components: DaemonComponents,
  inTurn: <T>(work: () => T | Promise<T>) => Promise<T>,
): JobBackend {
  const shelfOf = (machine: string): JobShelf => new JobShelf(components.fleet.find(machine), components.states);
  const allSurfaces = (): { learnAs?: string; model: string }[] =>
    [...components.fleet.runners].flatMap(([id, { plan }]) => [
      ...plan.config.operations,
      ...storedSurfaces(components.states, id).jobs.flatMap(({ surfaces }) => surfaces.map(({ keys }) => keys)),
    ]);
  const withShelf = <T>(machine: string, use: (shelf: JobShelf) => T): Promise<T> =>
    inTurn(() => use(shelfOf(machine)));

  return {
    list: (machine) => withShelf(machine, (shelf) => shelf.list()),
    detail: (machine, name) => withShelf(machine, (shelf) => shelf.detail(shelf.find(name))),
    file: (machine, name) =>
      withShelf(machine, (shelf) => {
        const program = shelf.find(name);
        const surfaces = shelf.portable(program);
        if (!surfaces.length) throw new InputError(`${jobWords(program)} has no surfaces to export`);
        return { lathewatchJob: 1, program, surfaces };
      }),
    async edit(machine, request) {
      const detail = await inTurn(async () => {
        const { fleet, writes, readings } = components;
        // A limit that a restart would take back is worse than one that is refused.
        if (writes.health.problem) throw new UnavailableError(writes.health.problem);
        const workOut = (): [JobShelf, ReturnType<typeof editJobs>] => {
          const shelf = shelfOf(machine);
          const edit = editJobs(shelf, request, (job, one) => checkSurface(shelf.runner.plan, job, one, allSurfaces()));
          refuseDroppingHeld(shelfOf(machine).stored, shelf.stored, readings.recordsOf(machine));
          return [shelf, edit];
        };
        // The lathe goes on while the models learn, so the edit is worked out again, and applied in the same moment.
        await fleet.learnFor(machine, workOut()[0].stored, readings.learners);
        const [{ stored }, { program, change, taught = [], action }] = workOut();
        if (change) {
          fleet.storeJobs(machine, stored, taught, action, readings.learners);
          fleet.find(machine).record(change);
        }
        return shelfOf(machine).detail(program);
      });
      return components.publisher.whenStored(detail);
    },
  };
}
