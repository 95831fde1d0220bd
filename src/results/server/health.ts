import type { OutputHealth } from '../outputs/delivery/delivery-queue.js';

export interface Health {
  ok: boolean;
  /** Each thing that is wrong, in words. */
  problems: string[];
  machines: { id: string; link: string; reason: string | null }[];
  outputs: OutputHealth[];
  store: { problem: string | null; unsavedLost: number };
}
