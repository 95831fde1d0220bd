import { setTimeout as sleep } from 'node:timers/promises';

/** A poll that is up to this late is still made, since timers are often a few ms late. Later ones count as missed. */
const CATCH_UP_MS = 20;

/** Polls on a fixed schedule, so that lateness never adds up, and tells of the polls for which there was no time. */
export async function onSchedule(
  periodMs: number,
  signal: AbortSignal,
  poll: () => Promise<void>,
  onMissed: (count: number) => void,
): Promise<void> {
  for (let dueAt = performance.now(); !signal.aborted; dueAt += periodMs) {
    const lateMs = performance.now() - dueAt;
    if (lateMs < 0) await sleep(Math.ceil(-lateMs));
    else if (lateMs > Math.max(CATCH_UP_MS, periodMs)) {
      const missed = Math.floor(lateMs / periodMs);
      onMissed(missed);
      dueAt += missed * periodMs;
    }
    if (!signal.aborted) await poll();
  }
}
