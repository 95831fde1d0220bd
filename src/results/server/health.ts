import type { Pause } from '../../vocabulary/pause.js';
import type { OutputHealth } from '../outputs/delivery/delivery-queue.js';

export interface Health {
  ok: boolean;
  /** Each thing that is wrong, in words. */
  problems: string[];
  machines: { id: string; link: string; reason: string | null; paused?: Pause }[];
  outputs: OutputHealth[];
  store: { problem: string | null; unsavedLost: number };
}
