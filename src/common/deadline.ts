export class DeadlineError extends Error {}

/** Several of our libraries can leave a promise pending for ever. */
export async function withDeadline<T>(work: Promise<T>, ms: number, message: string): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    // After a stall of the event loop, timers fire before the reply that came in time is read. Let it be read.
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
