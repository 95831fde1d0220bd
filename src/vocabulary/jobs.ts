import type { PassListing, Reported } from './parts.js';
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

/** What the CNC reported, each in a few words. */
export const reportedWords = ({ diameter, z, feed, speed }: Reported): string[] =>
  [
    diameter !== undefined && `Ø ${diameter} mm`,
    z && `Z ${z[0]} to ${z[1]}`,
    feed !== undefined && `${feed} mm/rev`,
    speed !== undefined && `${speed} m/min`,
  ].filter((words) => typeof words === 'string');

export interface JobSummary {
  program: Program;
  running: boolean;
  surfaces: string[];
}

/** The keys of an operation that the page asks for. A surface may have the others too. */
export interface SurfaceKeys {
  at?: { pass: number; from?: number; to?: number };
  direction?: 'turning' | 'facing';
  speed: number;
  feed: number;
  depth: number;
  noseRadius: number;
  limits: { ra?: number; force?: number };
  material?: string;
  insert?: string;
}

export interface SurfaceListing {
  name: string;
  keys: SurfaceKeys;
  /** Where it is judged, in seconds. Null while the job is not taught, or its stretch is not found. */
  place: { pass: number; from: number; to: number } | null;
  /** Present while its stretch is not found: where confirming would put it, and how that differs, in words. */
  doubt?: string;
  /** Why it cannot be changed here, in words; null if it can. */
  readOnly: string | null;
  /** How many other surfaces learn from the same readings. */
  sharedWith: number;
  warnings: string[];
}

export interface JobDetail extends Omit<JobSummary, 'surfaces'> {
  taught: boolean;
  /** While teaching, from the parts so far. `course` is Fz at even steps, in N. */
  passes: (PassListing & { course: number[] })[];
  surfaces: SurfaceListing[];
  /** Each pair that a surface of this lathe names, the newest first. */
  pairings: { material: string; insert: string; noseRadius: number }[];
}

/** What a person can change of a lathe's jobs. Without `program`, it is about the running one. */
export type JobRequest<Keys, File> = { program?: Program } & (
  | { type: 'set-surface'; name: string; keys: Keys }
  | { type: 'delete-surface'; name: string }
  | { type: 'rename' | 'copy'; to: string }
  | { type: 'teach' | 'delete' }
  | { type: 'import'; file: File; replace: boolean }
);

/** Which lathes a reload has changed, and which of them still wait for their running part or cut to end. */
export interface Reloaded {
  changed: string[];
  waiting: string[];
}
