import type { Forces } from './quantities.js';

/** A job is named by its program. Null is the job that has no name. */
export type Program = string | null;

export const jobWords = (program: Program): string => (program === null ? 'the unnamed job' : `the job ${program}`);

/** A list of things that each belong to a job, after that job has been renamed. */
export const afterRename = <One extends { program?: unknown }>(
  list: readonly One[],
  { from, to }: { from: Program; to: string },
): One[] => list.map((one) => (one.program === from ? { ...one, program: to } : one));

/**
 * Tells apart the surfaces of one name in different jobs. `job` is the number that a job with stored surfaces keeps
 * through a rename. No name holds a backslash.
 */
export const surfaceKey = (name: string, job: number | undefined): string =>
  job === undefined ? name : `${job}\\${name}`;
export const surfaceName = (key: string): string => key.slice(key.indexOf('\\') + 1);
export const isStoredKey = (key: string): boolean => key.includes('\\');

/** What a surface's stretch looked like. Stored, so plain data. */
export interface SurfaceLook {
  from: number;
  to: number;
  forces: Forces;
  /** Of its pass. */
  seconds: number;
  tool: string | null;
  passesAfter: number;
}
