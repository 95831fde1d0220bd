/** A time of maintenance, in which a lathe is not watched. It ends by itself at `until`. */
export interface Pause {
  since: string;
  until: string;
  note: string | null;
}

export const LONGEST_PAUSE_DAYS = 31;

export type PauseRequest =
  { type: 'pause'; end: { minutes: number } | { atMs: number }; note?: string | null } | { type: 'resume' };
