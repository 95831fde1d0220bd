export class DeadlineError extends Error {}

/** Rejects with a DeadlineError after `ms`. Needed because several libraries can leave a promise pending for ever. */
export async function withDeadline<T>(work: Promise<T>, ms: number, message: string): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    // After an event loop stall, timers run before pending I/O. `setImmediate` lets a reply that has arrived win.
    timer = setTimeout(() => setImmediate(() => reject(new DeadlineError(message))), ms);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Doubles from `firstMs` to `longestMs`, with jitter so that many daemons do not retry in step. */
export const backoffMs = (failures: number, firstMs: number, longestMs: number): number =>
  Math.min(longestMs, firstMs * 2 ** Math.min(failures - 1, 20)) * (0.75 + 0.25 * Math.random());
