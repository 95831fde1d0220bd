import { InputError, NotFoundError } from '../../common/errors.js';
import type { JobFile, SurfaceConfig } from '../../config/surface-schema.js';
import type { SavedJob } from '../../pipeline/parts/stored-job.js';
import { lookOf } from '../../pipeline/parts/surface-look.js';
import { sameProgram } from '../../pipeline/parts/surfaces.js';
import type { Action } from '../../pipeline/stream/inputs.js';
import { keyOf } from '../../pipeline/stream/settings.js';
import type { Change } from '../../vocabulary/changes.js';
import { jobWords, type JobRequest, type Program } from '../../vocabulary/jobs.js';
import { differenceWords, jobChange, surfaceWords } from './change-words.js';
import type { JobShelf } from './job-shelf.js';
import type { JobOfSurfaces, StoredSurface } from './stored-surfaces.js';
import { refuseOverlap, refuseTooShort, stretchOf } from './surface-checks.js';

/** What a request comes to, besides what it has changed in the shelf's `stored`. */
export interface JobEdit {
  /** The job to show afterwards. */
  program: Program;
  /** Absent if nothing has changed. */
  change?: Change;
  /** What was taught, to be stored for each of these jobs. Null deletes it. */
  taught?: [Program, SavedJob | null][];
  action?: Action;
}

type Check = (job: JobOfSurfaces, surface: StoredSurface) => void;

function surfacesOf({ stored }: JobShelf, program: Program): JobOfSurfaces {
  const known = stored.jobs.find((job) => sameProgram(job.program, program));
  if (known) return known;
  const job = { number: ++stored.counted, program, surfaces: [] };
  stored.jobs.push(job);
  return job;
}

function refuseReadOnly(shelf: JobShelf, program: Program, name: string): void {
  const operation = shelf.operations(program).find(({ id }) => id === name);
  const why = operation && shelf.whyReadOnly(program, operation);
  if (why) throw new InputError(`the surface ${name} ${why}, and can be changed only there`);
}

function refuseKnown(shelf: JobShelf, name: string): void {
  const known = shelf.known(name);
  if (known !== undefined) throw new InputError(`${jobWords(known)} exists already`);
}

/** Notes how the stretch looks now, so that the surface is not left on another one after the job is taught again. */
function place(shelf: JobShelf, program: Program, id: string, keys: SurfaceConfig): StoredSurface {
  const [signature, stretch] = [shelf.signature(program), stretchOf({ id, keys })];
  const look = (signature && lookOf(stretch, signature)) ?? undefined;
  const passes = shelf.saved(program)?.signature?.passes;
  if (passes && !keys.at && passes.length > 1)
    throw new InputError(`${id}: expected its place, since the part has ${passes.length} passes`);
  if (passes && !look) {
    const seconds = passes.at(stretch.pass - 1)?.seconds.toFixed(1);
    const has = seconds ? `pass ${stretch.pass} takes ${seconds} s` : `the part has ${passes.length} passes`;
    throw new InputError(`${id}: the part has no such place: ${has}`);
  }
  refuseTooShort({ ...stretch, to: look?.to ?? stretch.to });
  refuseOverlap(stretch, shelf.spots(program, signature));
  return { id, keys, look, placing: ++shelf.stored.counted };
}

function setSurface(shelf: JobShelf, program: Program, name: string, keys: SurfaceConfig, check: Check): JobEdit {
  refuseReadOnly(shelf, program, name);
  const job = surfacesOf(shelf, program);
  const before = job.surfaces.find(({ id }) => id === name);
  const stays = before && JSON.stringify(before.keys.at) === JSON.stringify(keys.at);
  const surface = stays ? { ...before, keys } : place(shelf, program, name, keys);
  check(job, surface);
  job.surfaces = before ? job.surfaces.map((one) => (one === before ? surface : one)) : [...job.surfaces, surface];
  const what = before ? differenceWords(before.keys, keys) : surfaceWords(keys);
  const words = `the surface ${name} of ${jobWords(program)} was ${before ? 'changed' : 'added'}: ${what}`;
  return { program, change: what ? jobChange(program, words) : undefined };
}

function deleteSurface(shelf: JobShelf, program: Program, name: string): JobEdit {
  const job = surfacesOf(shelf, program);
  const surface = job.surfaces.find(({ id }) => id === name);
  if (!surface) {
    refuseReadOnly(shelf, program, name);
    throw new NotFoundError(`${jobWords(program)} has no surface "${name}"`);
  }
  job.surfaces = job.surfaces.filter((one) => one !== surface);
  const words = `the surface ${name} of ${jobWords(program)} was deleted (${surfaceWords(surface.keys)})`;
  return { program, change: jobChange(program, words) };
}

/** The forces do not come along: wear is measured against them, so another job or lathe must teach its own. */
function fill(shelf: JobShelf, program: Program, surfaces: JobFile['surfaces'], check: Check): void {
  const job = surfacesOf(shelf, program);
  job.surfaces = [];
  for (const { id, look, ...keys } of surfaces) {
    const surface = { id, keys, look, placing: ++shelf.stored.counted };
    if (job.surfaces.some((one) => one.id === id)) throw new InputError(`two surfaces are named ${id}`);
    refuseReadOnly(shelf, program, id);
    refuseTooShort(stretchOf(surface));
    if (keys.at) refuseOverlap(stretchOf(surface), job.surfaces.filter((one) => one.keys.at).map(stretchOf));
    check(job, surface);
    job.surfaces.push(surface);
  }
}

function importJob(shelf: JobShelf, program: Program, file: JobFile, replace: boolean, check: Check): JobEdit {
  const own = surfacesOf(shelf, program).surfaces.map(({ id }) => id);
  if (own.length && !replace)
    throw new InputError(
      `${jobWords(program)} has surfaces already (${own.join(', ')}): replace them, or give another name`,
    );
  fill(shelf, program, file.surfaces, check);
  const all = file.surfaces.map((one) => `${one.id} (${surfaceWords(one)})`).join(', ');
  return { program, change: jobChange(program, `${jobWords(program)} was imported, with ${all}`) };
}

function rename(shelf: JobShelf, from: Program, to: string): JobEdit {
  refuseKnown(shelf, to);
  const { plan, machine } = shelf.runner;
  if (from === shelf.running && machine.snapshot.lathe.cnc?.values.program)
    throw new InputError(`the CNC names the running job (${from}), so it cannot be renamed now`);
  const bound = plan.config.operations.filter(({ program }) => program !== undefined && sameProgram(program, from));
  if (bound.length)
    throw new InputError(
      `the configuration file names this job, for ${bound.map(({ id }) => id).join(', ')}, so it cannot be renamed`,
    );
  const saved = shelf.saved(from);
  surfacesOf(shelf, from).program = to;
  return {
    program: to,
    change: jobChange(to, `${jobWords(from)} was renamed ${to}`),
    taught: [
      [from, null],
      [to, saved && { ...saved, program: to }],
    ],
    action: { type: 'rename-job', from, to },
  };
}

function forgetting(shelf: JobShelf, program: Program, deleted: boolean): Action {
  const own = shelf.operations(program).filter((one) => !deleted || !shelf.whyReadOnly(program, one));
  return { type: 'forget-job', program, surfaces: own.map(keyOf), deleted };
}

function teachAgain(shelf: JobShelf, program: Program): JobEdit {
  const change = jobChange(program, `${jobWords(program)} is to be taught again`);
  if (program === shelf.running) return { program, change, action: { type: 'teach', operation: null } };
  const untaught: SavedJob = { format: 2, program, signature: null };
  return { program, change, taught: [[program, untaught]], action: forgetting(shelf, program, false) };
}

function deleteJob(shelf: JobShelf, program: Program): JobEdit {
  if (sameProgram(program, shelf.running))
    throw new InputError('the running job cannot be deleted: choose another one first');
  const borrowers = shelf.borrowers(program);
  if (borrowers.length)
    throw new InputError(
      `its surfaces are also those of ${borrowers.map(jobWords).join(' and ')}, so it cannot be deleted`,
    );
  const { stored } = shelf;
  const action = forgetting(shelf, program, true);
  stored.jobs = stored.jobs.filter((job) => !sameProgram(job.program, program));
  const change = jobChange(program, `${jobWords(program)} was deleted`);
  return { program: shelf.running, change, taught: [[program, null]], action };
}

/** Works out a request on the shelf's copy of the stored surfaces. Throws if it is invalid. */
export function editJobs(shelf: JobShelf, request: JobRequest<SurfaceConfig, JobFile>, check: Check): JobEdit {
  const knownOrNew = (name: Program | undefined): Program => {
    const known = shelf.known(name);
    return known === undefined ? (name ?? null) : known;
  };
  if (request.type === 'set-surface')
    return setSurface(shelf, knownOrNew(request.program), request.name, request.keys, check);
  if (request.type === 'import') {
    const { file, program = file.program, replace } = request;
    return importJob(shelf, knownOrNew(program), file, replace, check);
  }
  const program = shelf.find(request.program);
  switch (request.type) {
    case 'delete-surface':
      return deleteSurface(shelf, program, request.name);
    case 'rename':
      return rename(shelf, program, request.to);
    case 'copy':
      refuseKnown(shelf, request.to);
      fill(shelf, request.to, shelf.portable(program), check);
      return { program: request.to, change: jobChange(request.to, `${jobWords(program)} was copied as ${request.to}`) };
    case 'teach':
      return teachAgain(shelf, program);
    case 'delete':
      return deleteJob(shelf, program);
  }
}
