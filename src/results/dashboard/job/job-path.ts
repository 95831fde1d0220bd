import type { Program } from '../../../vocabulary/jobs.js';
import { machinePath } from '../api.js';

export const jobName = (program: Program): string => (program === null ? 'The unnamed job' : `Job ${program}`);

/** The job is always named, since the lathe may go on to another while a dialog is open. */
export const jobPath = (machine: string, program: Program, leaf: string): string =>
  `${machinePath(machine, leaf)}?program=${encodeURIComponent(program ?? '')}`;
