import type { Pause } from './pause.js';

/** What a person has changed on a lathe. To record one, publish `changeMessage(...)`. */
export interface Change {
  kind: 'paused' | 'resumed' | 'part-accepted' | 'acceptance-undone' | 'job-changed' | 'reloaded';
  /** The change in a sentence. */
  message: string;
  /** Of a change to a job: its program. Of one about a part: the part's id. */
  program?: string | null;
  part?: string;
  /** The pause that began, was altered or ended. */
  pause?: Pause;
}
