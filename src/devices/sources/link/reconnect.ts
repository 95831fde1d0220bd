import { catchError, concatWith, defer, map, Observable, of, repeat, throwError, timer } from 'rxjs';
import type { MonoTypeOperatorFunction, OperatorFunction } from 'rxjs';
import { backoffMs } from '../../../common/deadline.js';
import { describeError } from '../../../common/errors.js';

export type LinkEvent<T> = { up: true; value: T } | { up: false; reason: string };

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 3000;
const CHECKS = 4;

/** Subscribes to a connection again whenever it ends, for ever, and reports each end. */
export function reconnecting<T>(): OperatorFunction<T, LinkEvent<T>> {
  return (connection) =>
    defer(() => {
      let failures = 0;
      return connection.pipe(
        concatWith(throwError(() => new Error('the connection was closed'))),
        map((value): LinkEvent<T> => {
          failures = 0;
          return { up: true, value };
        }),
        catchError((error) => of<LinkEvent<T>>({ up: false, reason: describeError(error) })),
        repeat({ delay: () => timer(backoffMs(++failures, FIRST_RETRY_MS, LONGEST_RETRY_MS)) }),
      );
    });
}

/**
 * Fails a connection that yields nothing for `ms`. It counts idle checks and not time, so a stall of our own process
 * is not blamed on the device. The first value may take `extraMs` longer.
 */
export function failWhenSilent<T>(
  ms: number,
  explain: () => string,
  extraMs = Math.min(2000, 2 * ms),
): MonoTypeOperatorFunction<T> {
  return (connection) =>
    new Observable<T>((subscriber) => {
      let idleChecks = -Math.ceil((CHECKS * extraMs) / ms);
      const watchdog = setInterval(() => {
        if (++idleChecks > CHECKS) subscriber.error(new Error(explain()));
      }, ms / CHECKS);
      subscriber.add(() => clearInterval(watchdog));
      return connection.subscribe({
        next(value) {
          idleChecks = 0;
          subscriber.next(value);
        },
        error: (error: unknown) => subscriber.error(error),
        complete: () => subscriber.complete(),
      });
    });
}

/** Wraps an asynchronous loop as an observable. Unsubscribing aborts the loop's signal. */
export function fromLoop<T>(loop: (emit: (value: T) => void, signal: AbortSignal) => Promise<void>): Observable<T> {
  return new Observable<T>((subscriber) => {
    const stop = new AbortController();
    loop((value) => subscriber.next(value), stop.signal).then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.error(error),
    );
    return () => stop.abort();
  });
}
