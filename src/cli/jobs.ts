import { readFileSync } from 'node:fs';
import { fileError, InputError } from '../common/errors.js';
import type { JobDetail, JobSummary, SurfaceKeys, SurfaceListing } from '../vocabulary/jobs.js';
import { askDaemon } from './ask-daemon.js';
import { machinePath, type MachineOptions } from './machine-path.js';
import { print, printJson, remark } from './output.js';

interface Options extends MachineOptions {
  program?: string;
}

interface SurfaceOptions extends Options, Partial<Omit<SurfaceKeys, 'at' | 'limits'> & NonNullable<SurfaceKeys['at']>> {
  limit?: number;
  forceLimit?: number;
  model?: string;
}

const given = <T extends object>(values: T): Partial<T> =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<T>;

async function ask<Answer = JobDetail>(
  options: Options & { replace?: boolean },
  method: string,
  leaf: string,
  body?: object,
): Promise<Answer> {
  const query = new URLSearchParams(given({ program: options.program, replace: options.replace?.toString() }));
  return askDaemon<Answer>(options, method, `${await machinePath(options)}/${leaf}?${String(query)}`, body);
}

const nameOf = ({ program, running }: Omit<JobSummary, 'surfaces'>): string =>
  `${program ?? '(unnamed)'}${running ? ', running' : ''}`;

function surfaceLine({ name, keys, place, readOnly }: SurfaceListing, taught: boolean): string {
  const { limits, speed, feed, depth, material, insert } = keys;
  const facts = [
    place
      ? `pass ${place.pass}, ${place.from} to ${place.to} s`
      : taught
        ? 'its stretch is not found'
        : 'not placed yet',
    limits.ra ? `Ra limit ${limits.ra} um` : 'no Ra limit',
    `${speed} m/min, ${feed} mm/rev, ${depth} mm deep`,
    [material, insert].filter(Boolean).join(' with '),
    readOnly && `it ${readOnly}`,
  ];
  return `  ${name}: ${facts.filter(Boolean).join('; ')}`;
}

function show(job: JobDetail, { json }: Options): void {
  remark(...job.surfaces.flatMap(({ name, warnings }) => warnings.map((warning) => `warning: ${name}: ${warning}`)));
  if (json) return printJson(job);
  print(
    `${nameOf(job)}: ${job.taught ? `${job.passes.length} passes are known` : 'to be taught from its next good parts'}`,
    ...job.surfaces.flatMap((surface) => [
      surfaceLine(surface, job.taught),
      ...(surface.doubt ? [`    ${surface.doubt}.`] : []),
    ]),
  );
}

export async function listJobs(options: Options): Promise<void> {
  const jobs = await ask<JobSummary[]>(options, 'GET', 'jobs');
  if (options.json) printJson(jobs);
  else print(...jobs.map((job) => `${nameOf(job)}: ${job.surfaces.join(', ') || 'no surfaces'}`));
}

export async function setSurface(name: string, options: SurfaceOptions): Promise<void> {
  const { pass, from, to, limit, forceLimit, speed, feed, depth, noseRadius, direction, material, insert, model } =
    options;
  // The job may be new, and any other fault shows again below.
  const job = await ask(options, 'GET', 'job').catch(() => null);
  const { keys: before, place } = job?.surfaces.find((one) => one.name === name) ?? {};
  const moved = given({ pass, from, to });
  const keys = {
    ...before,
    ...given({ speed, feed, depth, noseRadius, direction, material, insert, model }),
    ...(Object.keys(moved).length > 0 && { at: { ...(pass === undefined && (place ?? before?.at)), ...moved } }),
    limits: { ...before?.limits, ...given({ ra: limit, force: forceLimit }) },
  };
  show(await ask(options, 'PUT', `surfaces/${encodeURIComponent(name)}`, keys), options);
}

export async function importJob(file: string, options: Options & { replace?: boolean }): Promise<void> {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw fileError(file, error);
  }
  const job = await ask(options, 'POST', 'job/import', bytes).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  });
  show(job, options);
}

export const exportJob = async (options: Options): Promise<void> =>
  print(...JSON.stringify(await ask(options, 'GET', 'job/export'), null, 2).split('\n'));
export const showJob = async (options: Options): Promise<void> => show(await ask(options, 'GET', 'job'), options);
export const deleteSurface = async (name: string, options: Options): Promise<void> =>
  show(await ask(options, 'DELETE', `surfaces/${encodeURIComponent(name)}`), options);
export const renameJob = async (to: string, options: Options): Promise<void> =>
  show(await ask(options, 'POST', 'job/rename', { to }), options);
export const copyJob = async (to: string, options: Options): Promise<void> =>
  show(await ask(options, 'POST', 'job/copy', { to }), options);
export const teachJob = async (options: Options): Promise<void> =>
  show(await ask(options, 'POST', 'job/teach'), options);

export async function deleteJob(options: Options): Promise<void> {
  await ask(options, 'DELETE', 'job');
  await listJobs({ ...options, program: undefined });
}
